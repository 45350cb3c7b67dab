"""The one immutable description of a link, which the model, vectors and RTL all take."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cosetshape.arrays import Array, bits_to_words, frozen
from cosetshape.codes.code import Code
from cosetshape.codes.named import stand_in
from cosetshape.decoding.arithmetic import Arithmetic
from cosetshape.errors import InputError
from cosetshape.modem.demapper import Demapper
from cosetshape.modem.pam import Pam
from cosetshape.ranges import format_ranges
from cosetshape.settings import Settings, default_value, format_value, names_shaping_file
from cosetshape.shaping.code import SHAPING_STAND_INS, ShapingCode
from cosetshape.shaping.layout import Layout
from cosetshape.shaping.statistics import Statistics, measure_shaping
from cosetshape.shaping.walsh import CosetSearch

SNR_RANGE_DB = (-50, 100)
_SIGMA_RANGE = (1e-6, 1e6)
_DESIGN_MARGIN_DB, _LONG_MARGIN_DB, _LONG_BITS = 3.75, 2.5, 16_200


@dataclass(frozen=True, eq=False)
class Scheme:
    """A code, a modulation, a shaping code and a receiver. `load_scheme` makes one."""

    name: str
    settings: Settings = field(repr=False)
    code: Code = field(repr=False)
    pam: Pam = field(repr=False)
    search: CosetSearch | None = field(repr=False)
    layout: Layout = field(repr=False)
    reading_notes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def n(self) -> int:
        """Codeword bits a frame, punctured ones included."""
        return self.code.n

    @property
    def k(self) -> int:
        """Message bits a frame: the code's dimension less the shaping bits."""
        return len(self.layout.message)

    @property
    def symbols(self) -> int:
        """PAM symbols a frame. Two make a QAM symbol, I then Q."""
        return len(self.code.sent_positions) // self.pam.planes

    @property
    def blocks(self) -> int:
        """Shaping blocks a frame."""
        return len(self.layout.blocks)

    @property
    def shaping(self) -> ShapingCode | None:
        return self.search.code if self.search else None

    @property
    def shapes_whole_words(self) -> bool:
        return bool(self.search and self.search.whole)

    @property
    def given_shaping(self) -> ShapingCode | None:
        """The code that the settings name. For whole words, `shaping` is this one encoded."""
        if self.shaping is None or not self.shapes_whole_words:
            return self.shaping
        rows = bits_to_words(self.shaping.generator[:, self.code.information_positions])
        return ShapingCode.from_rows(self.shaping.name, rows, self.code.k)

    @property
    def stand_ins(self) -> dict[str, str]:
        """The parts that stand in for codes which the paper does not give, each described."""
        code, shaping = self.settings.code.name, self.shaping and self.shaping.name
        found = {str(code): stand_in(code), str(shaping): SHAPING_STAND_INS.get(str(shaping))}
        return {name: text for name, text in found.items() if text}

    @property
    def shaped_symbols(self) -> int:
        return self.blocks * self.search.symbols if self.search else 0

    @cached_property
    def identity(self) -> dict[str, str]:
        """The settings that differ from their defaults, as text. Equal identities, equal results.

        Leaving the defaults out keeps an identity valid when a later release adds a setting.
        """
        values = self.settings.by_key()
        # A file counts by what it holds, not by where it is or how it is written.
        if "code.file" in values:
            values["code.file"] = f"sha256:{self.code.checks.digest[:16]}"
            values |= {"code.lifting": None, "code.transpose": None}
        values["code.punctured"] = format_ranges(self.code.punctured.tolist()) or None
        if self.shaping and names_shaping_file(values["shaping.code"]):
            values["shaping.code"] = f"sha256:{self.shaping.digest[:16]}"
        qam = self.settings.modulation.qam
        return {
            key: format_value(value)
            for key, value in values.items()
            if value != default_value(key, qam)
        }

    @property
    def notes(self) -> list[str]:
        """What a user should know before trusting results of this scheme."""
        notes = list(self.reading_notes)
        if self.search and self.shaped_symbols < self.symbols:
            notes.append(
                f"{self.name} shapes {self.shaped_symbols} of its {self.symbols} symbols: "
                f"{self.blocks} blocks of {self.search.symbols} fit the frame's information positions"
            )
        return notes

    @property
    def bits_per_symbol(self) -> float:
        """Message bits per QAM symbol, or per BPSK symbol."""
        return self.k / self.symbols * (1 if self.settings.modulation.qam == 2 else 2)

    @property
    def _statistics(self) -> Statistics:
        return measure_shaping(
            self.require_search(), self.code if self.shapes_whole_words else None
        )

    @cached_property
    def amplitude_probabilities(self) -> Array:
        """How often each word of amplitude bits is sent, over all symbols of a frame."""
        uniform = np.full(len(self.pam.energies), 1 / len(self.pam.energies))
        if self.search is None:
            return frozen(uniform)
        counts = self._statistics.amplitude_counts
        share = self.shaped_symbols / self.symbols
        return frozen(share * counts / counts.sum() + (1 - share) * uniform)

    @cached_property
    def mean_energy(self) -> float:
        """Mean energy of a PAM symbol after shaping. It does not depend on the user's seed."""
        return math.fsum(self.amplitude_probabilities * self.pam.energies)

    @property
    def energy_gain_db(self) -> float:
        return 10 * math.log10(self.pam.uniform_energy / self.mean_energy)

    @property
    def energy_gain_margin_db(self) -> float:
        """The half-width of the measured gain's 95% interval."""
        return 10 * math.log10(1 + 1.96 * self._statistics.relative_error) if self.search else 0.0

    @property
    def design_snr_db(self) -> float:
        """A default SNR in the waterfall, to the nearest half dB: Shannon's limit plus a margin.

        The limit is taken at the code's rate, less the energy gain.
        """
        bits = self.code.k / self.symbols
        limit_db = 10 * math.log10(4**bits - 1) - self.energy_gain_db
        bpsk_db = 10 * math.log10(2) if self.settings.modulation.qam == 2 else 0
        margin_db = _LONG_MARGIN_DB if self.n >= _LONG_BITS else _DESIGN_MARGIN_DB
        return round(2 * (limit_db - bpsk_db + margin_db)) / 2

    def sigma(self, snr_db: float) -> float:
        """The noise deviation per real dimension at Es/N0 = `snr_db`."""
        low, high = SNR_RANGE_DB
        if not low <= snr_db <= high:
            raise InputError(f"snr = {snr_db}; allowed: {low} to {high} dB")
        energy = self.mean_energy / (2 if self.settings.modulation.qam == 2 else 1)
        # Twelve digits hide the last bit of pow, which differs between C libraries.
        return float(f"{math.sqrt(energy / 10 ** (snr_db / 10)):.12g}")

    def ebn0_db(self, snr_db: float) -> float:
        return snr_db - 10 * math.log10(self.bits_per_symbol)

    def snr_db(self, ebn0_db: float) -> float:
        return ebn0_db + 10 * math.log10(self.bits_per_symbol)

    @cached_property
    def arithmetic(self) -> Arithmetic:
        return Arithmetic(self.settings.decoder, self.settings.demapper.llr_frac)

    def demapper(self, sigma: float) -> Demapper:
        log_priors = [0.0] * len(self.pam.energies)
        if self.settings.demapper.priors == "shaped":
            # An amplitude that the measurement never saw is rare, not impossible.
            log_priors = [math.log(max(p, 1e-9)) for p in self.amplitude_probabilities]
        return Demapper(self.pam, self.settings.demapper, require_sigma(sigma), tuple(log_priors))

    def require_search(self) -> CosetSearch:
        """The coset search, for work that has no meaning without shaping."""
        if self.search is None:
            raise InputError(
                f"{self.name} has shaping.code = 'none', so it has no selector; "
                "allowed: a shaped scheme such as M3"
            )
        return self.search

    def require_fixed_point(self, purpose: str) -> None:
        if not self.arithmetic.fixed:
            raise InputError(f"decoder.arithmetic = 'float'; allowed for {purpose}: fixed")

    @property
    def layered_binary(self) -> bool:
        return self.code.nonbinary is None and self.settings.decoder.algorithm == "layered"

    def require_layered_binary(self, purpose: str) -> None:
        if not self.layered_binary:
            has = "a nonbinary code" if self.code.nonbinary else "decoder.algorithm = 'osd'"
            raise InputError(
                f"{self.name} has {has}; allowed for {purpose}: the layered decoder of a binary code"
            )


def require_sigma(sigma: float) -> float:
    low, high = _SIGMA_RANGE
    if not low <= sigma <= high:
        raise InputError(f"sigma = {sigma}; allowed: {low:g} to {high:g}")
    return float(sigma)
