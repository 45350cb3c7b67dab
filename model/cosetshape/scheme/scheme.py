"""The one immutable description of a link, which the model, vectors and RTL all take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from cosetshape.bitmap.bit_map import BitMap
from cosetshape.channels.channel import Channel
from cosetshape.channels.front_end import FrontEnd
from cosetshape.codes.code import Code
from cosetshape.decoding.arithmetic import Arithmetic
from cosetshape.decoding.schedules.schedule import Schedule
from cosetshape.demapping.demapper import Demapper
from cosetshape.demapping.stage import Demapping
from cosetshape.modem.constellation import Constellation
from cosetshape.modem.pam import Pam, PamSettings, require_pam
from cosetshape.scheme.amplitudes import amplitude_probabilities
from cosetshape.scheme.keys import default_value, is_per_mode
from cosetshape.scheme.sections import SchemeSettings
from cosetshape.scheme.stages import keys_of
from cosetshape.shaping.code import ShapingCode
from cosetshape.shaping.shaper import Shaper
from cosetshape.support.arrays import Reals, require_real
from cosetshape.support.errors import InputError, floating_only
from cosetshape.support.kinds import Kind
from cosetshape.support.notebook import html_facts
from cosetshape.support.settings import format_value

if TYPE_CHECKING:
    from scipy.sparse import csr_array

SNR_RANGE_DB = (-50, 100)
_SIGMA_RANGE = (1e-6, 1e6)
_DESIGN_MARGIN_DB, _LONG_MARGIN_DB, _LONG_BITS = 3.75, 2.5, 16_200


@dataclass(frozen=True, eq=False, repr=False)
class Scheme:
    """A link: a code, a modulation, a shaper, a channel and a receiver. `load_scheme` makes one.

    Attributes:
        name: The name of the preset, the code or the scheme file. "SET:MODE" for a set's mode.
        mode: The name of that mode, or "".
        settings: Every setting, read-only: `settings.decoder.rule` is the key `decoder.rule`.

    Example:
        >>> scheme = cs.load_scheme("M3")
        >>> scheme.n, scheme.k, scheme.symbols, scheme.blocks
        (648, 432, 216, 6)
        >>> round(scheme.energy_gain_db, 2), scheme.settings.decoder.rule
        (2.38, 'bp')
    """

    name: str
    settings: SchemeSettings
    bit_map: BitMap
    shaper: Shaper
    channel: Channel
    front_end: FrontEnd
    demapping: Demapping
    decoder: Schedule
    reading_notes: tuple[str, ...] = field(default=())
    mode: str = ""

    @property
    def set_name(self) -> str:
        return self.name.removesuffix(f":{self.mode}") if self.mode else self.name

    @property
    def code(self) -> Code:
        """The error-correcting code: `n`, `k`, `information_positions` and `encode`."""
        return self.shaper.code

    @property
    def parity_check_matrix(self) -> "csr_array":
        """H over GF(2), as a sparse SciPy array of uint8. Its columns are the bits of one codeword."""
        from scipy.sparse import csr_array

        checks = self.code.single.checks
        ones = np.ones(len(checks.columns), np.uint8)
        positions = checks.columns.astype(np.int64), checks.starts.astype(np.int64)
        return csr_array((ones, *positions), shape=(checks.count, checks.length))

    @property
    def constellation(self) -> Constellation:
        return self.bit_map.constellation

    @property
    def pam(self) -> Pam:
        return require_pam(self.constellation, "an RTL core")

    @property
    def arithmetic(self) -> Arithmetic:
        return self.decoder.arithmetic

    @property
    def stages(self) -> list[Kind]:
        return [
            self.code,
            self.constellation,
            self.bit_map,
            self.shaper,
            self.channel,
            self.front_end,
            self.demapping,
            self.decoder,
            self.decoder.rule,
        ]

    @property
    def n(self) -> int:
        """Codeword bits a frame, punctured ones included."""
        return self.code.n

    @property
    def k(self) -> int:
        """Message bits a frame: the code's dimension less the shaping bits."""
        return self.shaper.k

    @property
    def symbols(self) -> int:
        """PAM symbols a frame. Two make a QAM symbol, I then Q, as they do a PSK or APSK symbol."""
        return self.bit_map.symbols * self.constellation.reals

    @property
    def soft_length(self) -> int:
        return self.code.codewords * self.decoder.soft_length

    @property
    def widest_stage(self) -> int:
        return max(self.n, len(self.code.sent_positions))

    @property
    def blocks(self) -> int:
        """Shaping blocks a frame."""
        return self.shaper.blocks

    @property
    def shaping(self) -> ShapingCode | None:
        """The shaping code: `n`, `k`, `distance`, `pivots` and the (k, n) bits of `generator`.

        None without one. For whole words it is the encoded code.
        """
        return self.shaper.shaping_code

    @property
    def stand_ins(self) -> dict[str, str]:
        """The parts that stand in for codes which the paper does not give, each described."""
        return self.code.stand_ins | self.shaper.stand_ins

    @property
    def notes(self) -> list[str]:
        """What a user should know before trusting results of this scheme."""
        return [*self.reading_notes, *(note for stage in self.stages for note in stage.notes)]

    @cached_property
    def identity(self) -> dict[str, str]:
        """The settings that differ from their defaults, as text. Equal identities give equal results.

        Leaving the defaults out keeps an identity valid when a later release adds a setting.
        """
        values, qam = self.settings.by_key(), self.settings.of(PamSettings).qam
        for stage in self.stages:
            values |= stage.identity()
        return {
            key: format_value(value)
            for key, value in values.items()
            if value != default_value(key, qam)
        }

    def identity_of(self, *stages: str) -> dict[str, str]:
        """The part of the identity that these stages own."""
        keys = keys_of(*stages)
        return {key: value for key, value in self.identity.items() if key in keys}

    @property
    def bits_per_symbol(self) -> float:
        """Message bits per QAM symbol, or per BPSK symbol."""
        return self.k / self.symbols * self.constellation.dimensions

    @cached_property
    def amplitude_probabilities(self) -> Reals:
        return amplitude_probabilities(self.shaper)

    @cached_property
    def mean_energy(self) -> float:
        """Mean energy of a PAM symbol after shaping. It does not depend on the user's seed."""
        return math.fsum(self.amplitude_probabilities * self.constellation.energies)

    @property
    def energy_gain_db(self) -> float:
        """The mean energy without shaping over that with it, in dB."""
        return 10 * math.log10(self.constellation.uniform_energy / self.mean_energy)

    @property
    def energy_gain_margin_db(self) -> float:
        """The half-width of the measured gain's 95% interval."""
        return 10 * math.log10(1 + 1.96 * self.shaper.energy_error)

    @property
    def design_snr_db(self) -> float:
        """A default SNR in the waterfall, to the nearest half dB: Shannon's limit plus a margin.

        The limit is taken at the code's rate, less the energy gain.
        """
        bits = self.code.k / self.symbols
        limit_db = self.constellation.limit_db(bits) - self.energy_gain_db
        # Most of an NR codeword may never be sent.
        length = len(self.code.sent_positions) if self.code.rate_matched else self.n
        margin_db = (
            _LONG_MARGIN_DB if length // self.code.codewords >= _LONG_BITS else _DESIGN_MARGIN_DB
        )
        return round(2 * (limit_db + margin_db + self.channel.design_margin_db)) / 2

    def sigma(self, snr_db: float) -> float:
        """The noise deviation per real dimension, where PAM points are the odd integers.

        DVB-S2's constellations have a mean energy of 16 on that scale.

        Args:
            snr_db: Es/N0 in dB, from −50 to 100.

        Example:
            >>> round(cs.load_scheme("M1").sigma(10) ** 2, 6)
            2.1
        """
        require_real(snr_db, "snr", *SNR_RANGE_DB, " dB")
        energy = self.mean_energy * self.constellation.dimensions / 2
        # Twelve digits hide the last bit of pow, which differs between C libraries.
        return float(f"{math.sqrt(energy / 10 ** (snr_db / 10)):.12g}")

    def ebn0_db(self, snr_db: float) -> float:
        """Eb/N0 in dB, per message bit.

        Args:
            snr_db: Es/N0 in dB.

        Example:
            >>> round(cs.load_scheme("M3").ebn0_db(15), 2)
            8.98
        """
        return snr_db - 10 * math.log10(self.bits_per_symbol)

    def snr_db(self, ebn0_db: float) -> float:
        """Es/N0 in dB.

        Args:
            ebn0_db: Eb/N0 in dB, per message bit.

        Example:
            >>> round(cs.load_scheme("M3").snr_db(9), 2)
            15.02
        """
        return ebn0_db + 10 * math.log10(self.bits_per_symbol)

    def demapper(self, sigma: float) -> Demapper:
        """The demapper on a link with this σ, which it knows as well as the front end does."""
        estimate = self.front_end.estimated_sigma(require_sigma(sigma))
        return self.demapping.at(estimate, lambda: self.amplitude_probabilities)

    def refuse_reference_link(self) -> None:
        if not self.decoder.has_fixed_point:
            raise floating_only(self.name)

    def require_fixed_point(self, purpose: str) -> None:
        self.refuse_reference_link()
        if not self.arithmetic.fixed:
            raise InputError(f"decoder.arithmetic = 'float'; allowed for {purpose}: fixed")

    def facts(self) -> dict[str, str]:
        """What `info` prints, by label."""
        modulation, unit = self.constellation.label, self.constellation.unit
        return {
            "scheme": self.name,
            **self.code.facts(),
            "modulation": f"{modulation}, {self.symbols} {unit} a frame",
            **{label: fact for stage in self.stages[1:] for label, fact in stage.facts().items()},
            **{f"{name} is a stand-in": text for name, text in self.stand_ins.items()},
            "message": f"{self.k} bits a frame, {self.bits_per_symbol:.4g} a {modulation} symbol",
            "mean energy": f"{self.mean_energy:.3f} (unshaped {self.constellation.uniform_energy:g})",
            "energy gain": f"{self.energy_gain_db:.3f} dB",
            "design SNR": f"{self.design_snr_db:g} dB",
        }

    def __repr__(self) -> str:
        changed = ", ".join(f"{key}={value}" for key, value in self.identity.items())
        size = f"{self.k} bits in {self.symbols} {self.constellation.unit}"
        return f"<Scheme {self.name}: {size}; {changed}>"

    def _repr_html_(self) -> str:
        return html_facts(self.facts())


def require_sigma(sigma: float) -> float:
    return require_real(sigma, "sigma", *_SIGMA_RANGE)


def as_modes(schemes: Scheme | Sequence[Scheme]) -> list[Scheme]:
    """One scheme in a list, or the modes of a set, which must have names and share a receiver."""
    if isinstance(schemes, Scheme):
        return [schemes]
    modes = list(schemes) if isinstance(schemes, list | tuple) else []
    names = {each.mode for each in modes if isinstance(each, Scheme) and each.mode}
    if not modes or len(names) < len(modes) or len({receiver_identity(each) for each in modes}) > 1:
        raise InputError("allowed as scheme: one from load_scheme, or modes of one load_modes")
    return modes


def receiver_identity(scheme: Scheme) -> str:
    # A channel function's digest depends on the frame that it was tried on.
    values = scheme.settings.by_key() | {"channel.function": None}
    return str({key: value for key, value in values.items() if not is_per_mode(key)})
