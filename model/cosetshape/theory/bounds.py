"""The SNR that a link needs in theory: limits, and Gallager's random coding bound (RCB)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.special import softmax

from cosetshape.modem.pam import require_qam
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Reals
from cosetshape.support.errors import InputError
from cosetshape.theory.information import gallager_e0, mutual_information

BOUNDS = {
    "limit": "SNR limit, best input",
    "uniform_limit": "SNR limit, uniform input",
    "rcb_uniform": "RCB, uniform input",
    "rcbc": "RCBC, input that reaches capacity",
    "rcbe": "RCBE, input best at FER 1e-6",
    "rcbo": "RCBO, input best at each SNR",
    "mrcb": "MRCB, from the energy gain",
}
LIMITS = ("limit", "uniform_limit")
_RCBE_FER = 1e-6
_SEARCH_DB = (-40.0, 50.0)


def require_awgn(scheme: str, identity: Mapping[str, str]) -> None:
    if model := identity.get("channel.model"):
        raise InputError(f"{scheme} has channel.model = {model}; allowed for bounds: awgn")
    for key in (key for key in identity if key.startswith("frontend.")):
        raise InputError(f"{scheme} sets {key}; allowed for bounds: an ideal front end")


@dataclass(frozen=True)
class Link:
    """What the bounds depend on. `code_k` counts the shaping bits too."""

    qam: int
    symbols: int
    k: int
    code_k: int
    energy_gain_db: float

    @classmethod
    def of(cls, scheme: Scheme) -> "Link":
        require_awgn(scheme.name, scheme.identity)
        require_qam(scheme.settings.modulation.constellation, "bounds")
        sizes = scheme.symbols, scheme.k, scheme.code.k
        return cls(scheme.settings.modulation.qam, *sizes, scheme.energy_gain_db)


def _exponent(amplitudes: Reals, snr: float, rate: float) -> float:
    def loss(rho: float) -> float:
        return rho * rate - gallager_e0(amplitudes, snr, rho)

    inside = minimize_scalar(loss, bounds=(0, 1), method="bounded", options={"xatol": 1e-6})
    return max(-float(inside.fun), -loss(1), 0.0)


def _least_snr_db(surplus: Callable[[float], float]) -> float:
    """Where a rising function of the SNR crosses zero. Infinite if it never does."""
    low, high = _SEARCH_DB
    if surplus(10 ** (high / 10)) <= 0:
        return math.inf
    if surplus(10 ** (low / 10)) >= 0:
        return -math.inf
    return float(brentq(lambda snr_db: surplus(10 ** (snr_db / 10)), low, high, xtol=1e-6))


class _Theory:
    """For one modulation, length and rate. SNRs are E/σ² in dB."""

    def __init__(self, amplitudes: int, symbols: int, bits: int) -> None:
        self._symbols, self._rate = symbols, bits * math.log(2) / symbols
        self.uniform = np.full(amplitudes, 1 / amplitudes)

    def limit(self, amplitudes: Reals) -> float:
        return _least_snr_db(lambda snr: mutual_information(amplitudes, snr) - self._rate)

    def rcb(self, amplitudes: Reals, fer: float) -> float:
        wanted = -math.log(fer) / self._symbols
        return _least_snr_db(lambda snr: _exponent(amplitudes, snr, self._rate) - wanted)

    def _best_input(
        self, needs: Callable[[Reals], float], merit: Callable[[Reals, float, float], float]
    ) -> Reals:
        """Optimize the input in turns: maximize `merit` at an SNR, then find the SNR that it `needs`."""
        best, snr_db = self.uniform, needs(self.uniform)
        guess = np.append(np.zeros(len(best) - 1), 0.3)

        def loss(x: Reals, snr: float) -> float:
            return -1e3 * merit(softmax(np.append(0, x[:-1])), snr, x[-1])

        while len(best) > 1 and math.isfinite(snr_db):
            limits = [(-40, 10)] * (len(best) - 1) + [(1e-4, 1)]
            guess = minimize(loss, guess, (10 ** (snr_db / 10),), "L-BFGS-B", bounds=limits).x
            better = softmax(np.append(0, guess[:-1]))
            if (lower := needs(better)) > snr_db - 1e-5:
                break
            best, snr_db = better, lower
        return best

    @cached_property
    def capacity_input(self) -> Reals:
        return self._best_input(self.limit, lambda q, snr, _: mutual_information(q, snr))

    def input_for(self, fer: float) -> Reals:
        return self._best_input(
            lambda q: self.rcb(q, fer),
            lambda q, snr, rho: (
                gallager_e0(q, snr, rho) / rho - self._rate + math.log(fer) / self._symbols / rho
            ),
        )

    @cached_property
    def rcbe_input(self) -> Reals:
        return self.input_for(_RCBE_FER)


@cache
def _theory(qam: int, symbols: int, bits: int) -> _Theory:
    return _Theory(max(math.isqrt(qam) // 2, 1), symbols, bits)


def bound_snr_db(link: Link, name: str, fer: float) -> float:
    """The Es/N0 at which a bound reaches `fer`. Infinite where it never does."""
    if name not in BOUNDS:
        raise InputError(f"bound = {name!r}; allowed: {', '.join(BOUNDS)}")
    # The decoder sees the shaping bits as data, so the modified bound is at the code's rate.
    theory = _theory(link.qam, link.symbols, link.code_k if name == "mrcb" else link.k)
    snr_db = {
        "limit": lambda: theory.limit(theory.capacity_input),
        "uniform_limit": lambda: theory.limit(theory.uniform),
        "rcb_uniform": lambda: theory.rcb(theory.uniform, fer),
        "rcbc": lambda: theory.rcb(theory.capacity_input, fer),
        "rcbe": lambda: theory.rcb(theory.rcbe_input, fer),
        "rcbo": lambda: theory.rcb(theory.input_for(fer), fer),
        "mrcb": lambda: theory.rcb(theory.uniform, fer) - link.energy_gain_db,
    }[name]()
    return snr_db - (10 * math.log10(2) if link.qam == 2 else 0)
