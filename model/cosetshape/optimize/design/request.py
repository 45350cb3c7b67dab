"""What a user asks of a design, and the links that could meet it."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from pathlib import Path

from cosetshape.modem.pam import QAM_SIZES
from cosetshape.optimize.design.families import Family, whole_symbols
from cosetshape.optimize.design.frames import Carrier
from cosetshape.optimize.design.kinds.kind import DesignKind, Proposal
from cosetshape.optimize.design.kinds.registry import DESIGN_KINDS
from cosetshape.scheme.building import build_scheme
from cosetshape.scheme.mode_sets import WIFI_RECEIVER
from cosetshape.scheme.overrides import overridden, relative_to, settings_over
from cosetshape.scheme.presets import bare_codes
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.errors import InputError, SelfCheckError
from cosetshape.support.settings import Values

_CHOSEN_SECTIONS = "code.", "modulation.", "shaping."
_TWELFTHS = [Fraction(count, 12) for count in range(1, 12 * 12)]


def parse_rate(text: str) -> Fraction:
    """A number or a fraction. Thirds that are rounded to two decimals or more, as in 6.67, are exact."""
    try:
        rate = Fraction(text.replace(",", ".")) if len(text) < 30 and "e" not in text.lower() else 0
    except (ValueError, ZeroDivisionError):
        rate = 0
    if not rate > 0:
        raise InputError(f"rate = {text!r}; allowed: message bits a symbol, such as 7.5 or 20/3")
    thirds = Fraction(round(rate * 3), 3)
    is_rounded = thirds.denominator == 3 and abs(rate - thirds) < Fraction(1, 250)
    return thirds if is_rounded and whole_symbols(Fraction(rate)) == 1 else Fraction(rate)


def rate_text(rate: Fraction | float) -> str:
    return f"{float(rate):.4g}"


@dataclass(frozen=True)
class Request:
    """`changes` has the user's settings of the channel and the receiver, and the shapers' limits."""

    family: Family
    max_qam: int
    changes: Values

    def __post_init__(self) -> None:
        if self.max_qam not in QAM_SIZES[1:]:
            sizes = ", ".join(map(str, QAM_SIZES[1:]))
            raise InputError(f"--max-qam = {self.max_qam}; allowed: {sizes}")
        limits = [key for kind in DESIGN_KINDS.values() for key in kind.limit_keys]
        for key in self.changes:
            if key.startswith(_CHOSEN_SECTIONS) and key not in limits:
                raise InputError(
                    f"{key} is set, but a design chooses it; allowed: --code, --max-qam, "
                    f"{', '.join(limits)}, and the keys of the channel and the receiver"
                )
        for method, kind in self.kinds.items():
            if kind.limits:
                settings_over({"code.name": "nr", "shaping.method": method}, kind.limits)

    @property
    def kinds(self) -> dict[str, DesignKind]:
        return {name: kind(self.changes) for name, kind in DESIGN_KINDS.items()}

    def proposals(self, kind: DesignKind, rate: Fraction) -> list[Proposal]:
        sizes = [qam for qam in QAM_SIZES[1:] if qam <= self.max_qam]
        carriers = (
            Carrier(self.family, code, qam, rate) for qam, code in product(sizes, self.family.codes)
        )
        return [each for carrier in carriers for each in kind.proposals(carrier)]

    def require_rate(self, rate: Fraction) -> None:
        """Refuse a rate that no unshaped link has. Shaping can only lower a link's rate."""
        unshaped = self.kinds["unshaped"]
        if not self.proposals(unshaped, rate):
            nearby = sorted(_TWELFTHS, key=lambda other: abs(other - rate))
            nearest = next(other for other in nearby if self.proposals(unshaped, other))
            exact = f" ({nearest})" * (nearest.denominator % 3 == 0)
            raise InputError(
                f"{self.family.name} up to {self.max_qam}-QAM cannot carry {rate_text(rate)} bits a "
                f"symbol; allowed: the nearest rate that it can, {rate_text(nearest)}{exact}"
            )

    def link(self, name: str, values: Values) -> Scheme:
        """The scheme with this transmitter, and the receiver of `wifi-modes` under the user's changes."""
        own = bare_codes().get(values["code.name"], {})
        base = WIFI_RECEIVER | {key: own[key] for key in own if key.startswith("decoder.")}
        changes = {
            key: value for key, value in self.changes.items() if not key.startswith("shaping.")
        }
        given = overridden(values, relative_to(Path(), changes))
        return build_scheme(name, settings_over(base, given))

    def proposed(self, name: str, proposal: Proposal) -> Scheme:
        frame = proposal.frame
        scheme = self.link(name, frame.settings | proposal.shaping)
        if (scheme.k, scheme.symbols) != (frame.message_bits, frame.symbols):
            raise SelfCheckError(f"{scheme!r} was to carry {frame.message_bits} bits")
        return scheme

    def standard(self, rate: Fraction) -> Scheme | None:
        values = self.family.standard(rate)
        if not values or values["modulation.qam"] > self.max_qam:
            return None
        return self.link("standard", values | {"modulation.bit_map": self.family.unshaped_map})
