"""One measured point of an error-rate curve."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

from cosetshape.measure.tally import Tally
from cosetshape.modem.pam import PamSettings
from cosetshape.scheme.corrections import model_revision, why_outdated
from cosetshape.scheme.keys import default_value
from cosetshape.scheme.presets import bare_codes
from cosetshape.scheme.profiles import PROFILES
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.names import name_key, plain_name
from cosetshape.support.notebook import html_facts
from cosetshape.support.settings import format_value

CONFIDENCE = 0.95
KEPT_FAILURES = 100
# A spreadsheet keeps this many decimals, so a point saved by one is still the same point.
SNR_DECIMALS = 6


def clopper_pearson(errors: int, frames: int) -> tuple[float, float]:
    """The exact binomial interval. With no errors it is a one-sided upper bound."""
    from scipy.special import betaincinv

    if errors == 0:
        return 0.0, 1 - (1 - CONFIDENCE) ** (1 / frames) if frames else 1.0
    tail = (1 - CONFIDENCE) / 2
    high = betaincinv(errors + 1, frames - errors, 1 - tail) if errors < frames else 1.0
    return float(betaincinv(errors, frames - errors + 1, tail)), float(high)


@dataclass(frozen=True)
class FerPoint:
    """One point of an error-rate curve: the counts of frames 0, 1, 2, … of one seed.

    Attributes:
        scheme: The scheme's name.
        mode: The name of its mode if it is one of a set, or "".
        snr_db: Es/N0 in dB. NaN in a plotted file that gives Eb/N0 alone.
        ebn0_db: Eb/N0 in dB, per message bit.
        failing_frames: The numbers of the first 100 frames in error.

    Example:
        >>> point = cs.measure_fer(cs.load_scheme("M3"), 14, errors=10)
        >>> low, high = point.interval
        >>> low < point.fer < high
        True
    """

    scheme: str
    settings: dict[str, str]  # those that differ from their defaults
    snr_db: float
    ebn0_db: float | None = None
    seed: int = 0
    n: int = 0  # n to energy_gain_db are copied from the scheme
    k: int = 0
    symbols: int = 0
    code_k: int = 0
    energy_gain_db: float = 0.0
    tally: Tally = field(default_factory=Tally)
    seconds: float = 0.0
    failing_frames: tuple[int, ...] = ()
    model_revision: int = 0
    mode: str = ""

    @classmethod
    def unmeasured(cls, scheme: Scheme, snr_db: float, seed: int) -> "FerPoint":
        snr_db = round(snr_db, SNR_DECIMALS) + 0.0
        ebn0_db = round(scheme.ebn0_db(snr_db), SNR_DECIMALS - 1) + 0.0
        sizes = scheme.n, scheme.k, scheme.symbols, scheme.code.k, round(scheme.energy_gain_db, 5)
        point = cls(plain_name(scheme.name), scheme.identity, snr_db, ebn0_db, seed, *sizes)
        return replace(point, model_revision=model_revision(scheme.identity), mode=scheme.mode)

    @property
    def outdated(self) -> str | None:
        """Why its counts are wrong, if they were made before a correction of its scheme's bits."""
        return why_outdated(self.settings, self.model_revision)

    @property
    def set_name(self) -> str:
        return self.scheme.removesuffix(f":{self.mode}") if self.mode else self.scheme

    @property
    def label(self) -> str:
        # A code's name alone does not tell how the code was sent.
        qam = self.setting("modulation.qam")
        if self.scheme not in bare_codes() or not self.n or not qam.isdecimal():
            return self.scheme
        if (constellation := self.setting("modulation.constellation")) != "qam":
            return f"{self.scheme} {constellation.upper()}"
        return f"{self.scheme} {PamSettings.model_construct(qam=int(qam)).label}"

    @property
    def profile(self) -> str:
        # Rows do not store a profile's name, so recognize it by its settings.
        for name, profile in PROFILES.items():
            if all(
                self.setting(key) == format_value(value) for key, value in profile.values.items()
            ):
                return name
        return "none"

    @property
    def curve_key(self) -> Hashable:
        settings = tuple(sorted(self.settings.items()))
        return name_key(self.scheme), settings, self.seed, self.model_revision

    @property
    def key(self) -> Hashable:
        """Points with one key count the same sequence of frames."""
        return self.curve_key, self.snr_db

    def setting(self, key: str) -> str:
        """A setting's value as text, whether or not it is the default.

        Args:
            key: A dotted key.

        Example:
            >>> cs.measure_fer(cs.load_scheme("M3"), 14, errors=1).setting("decoder.rule")
            'bp'
        """
        if key == "profile":
            return self.profile
        qam = self.settings.get("modulation.qam", "")
        default = default_value(key, int(qam) if qam.isdecimal() else 64)
        return self.settings.get(key, "" if default is None else format_value(default))

    @property
    def frames(self) -> int:
        """Frames simulated."""
        return self.tally.frames

    @property
    def frame_errors(self) -> int:
        """Frames with at least one wrong message bit."""
        return self.tally.frame_errors

    @property
    def fer(self) -> float:
        """The frame error rate."""
        return self.frame_errors / self.frames

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of the FER; from 0 to a one-sided bound where no frame failed."""
        return clopper_pearson(self.frame_errors, self.frames)

    @property
    def ber(self) -> float | None:
        """The share of message bits in error. None if a plotted file does not give it."""
        return self.tally.bit_errors / (self.frames * self.k) if self.k else None

    @property
    def mean_iterations(self) -> float:
        """Decoder iterations a frame."""
        return self.tally.iterations / self.frames

    @property
    def saturation(self) -> dict[str, float]:
        """The shares of samples, LLRs and final posteriors at a limit of their format."""
        if self.setting("decoder.arithmetic") != "fixed" or not self.n:
            return {}
        return {
            "sample": self.tally.saturated_samples / (self.frames * self.symbols),
            "llr": self.tally.saturated_llrs / (self.frames * self.n),
            "posterior": self.tally.saturated_posteriors / (self.frames * self.n),
        }

    def _repr_html_(self) -> str:
        return html_facts(
            {
                "scheme": self.scheme,
                **self.settings,
                "SNR": f"{self.snr_db:g} dB",
                "frame errors": f"{self.frame_errors:,} in {self.frames:,}",
                "FER": f"{self.fer:.3g}",
                "95% interval": "{:.3g} to {:.3g}".format(*self.interval),
            }
        )


@dataclass(frozen=True)
class StatedPoint(FerPoint):
    """A point read from a table of rates, with no counts or interval. `rate` is its FER or BER."""

    rate: float = 0.0
