"""How each quantizer of the receiver uses its format, and the information that is left behind it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from cosetshape.chain.link import Frames, simulate, through_channel
from cosetshape.chain.receive import soft_values
from cosetshape.channels.received import Received
from cosetshape.matrices.parity_checks import ABSENT
from cosetshape.measure.gmi import gmi
from cosetshape.modem.sampler import sample_range
from cosetshape.randomness.streams import require_count
from cosetshape.scheme.loading import IDEAL_DEMAPPER, with_receiver_settings
from cosetshape.scheme.scheme import Scheme, as_modes
from cosetshape.support.arrays import Integers, Numbers, largest_magnitude
from cosetshape.vectors.taps import standard_taps

_BITS, _BITS_OF_A_MODE, _MOST_BITS = 1 << 21, 1 << 17, 1 << 25
# An estimate of the slow reference decoder's time decides how much is traced, so every machine agrees.
_TRACED_SECONDS = 2.0


@dataclass(frozen=True, eq=False)
class Histogram:
    """The words of one signal.

    Attributes:
        bits: The width of its format.
        frac: The fractional bits of its format.
        low: The lowest raw word of the format.
        counts: How often each raw word occurred, from `low` to the highest.

    Example:
        >>> llr = cs.measure_ranges(cs.load_scheme("M3"), 14, frames=1).taps["llr"]
        >>> llr.bits, llr.frac, llr.low, len(llr.counts)
        (6, 2, -31, 63)
    """

    bits: int
    frac: int
    low: int
    counts: Integers

    @classmethod
    def of(cls, words: Numbers, bits: int, frac: int, limits: tuple[float, float]) -> "Histogram":
        low, high = map(int, limits)
        places = np.clip(np.ravel(words).astype(np.int64), low, high) - low
        return cls(bits, frac, low, np.bincount(places, minlength=high - low + 1))

    def __add__(self, other: "Histogram") -> "Histogram":
        return replace(self, counts=self.counts + other.counts)

    @property
    def words(self) -> Integers:
        return self.low + np.arange(len(self.counts))

    @property
    def saturated(self) -> float:
        """The share of the words that are at a limit. The 0 of an unsigned format is no limit."""
        at_limits = self.counts[-1] + self.counts[0] * (self.low < 0)
        return float(at_limits / max(self.counts.sum(), 1))

    @property
    def unused_bits(self) -> list[int]:
        """The bits, from 0, that never differed from 0, or at the top from the sign."""
        seen = self.words[self.counts > 0]
        needed = int(np.maximum(seen, ~seen).max(initial=0)).bit_length()
        ever_set, top = int(np.bitwise_or.reduce(seen, initial=0)), self.bits - (self.low < 0)
        return [bit for bit in range(top) if bit >= needed or not ever_set >> bit & 1]


@dataclass(frozen=True, eq=False)
class Ranges:
    """What `measure_ranges` found. A GMI is in bits a QAM symbol, or a BPSK symbol.

    Attributes:
        name: The scheme's.
        snr_db: Es/N0 in dB.
        taps: A `Histogram` for `samples`, `gains` or `weights`, `llr`, `check_inputs` (q as the
            check nodes clip it), `messages` and the final `posterior`, where the scheme has them.
        gmi_ideal: The GMI of the exact demapper with nothing quantized.
        gmi_sampled: The same from the quantized samples.
        gmi: The GMI of the LLRs that the decoder gets.
        modes: For a mode set, the `Ranges` of each mode. The set's own histograms are their sums,
            and its figures their means.

    Example:
        >>> found = cs.measure_ranges(cs.load_scheme("M1"), 15)
        >>> round(found.gmi, 1), found.taps["samples"].unused_bits
        (4.7, [])
    """

    name: str
    snr_db: float
    taps: dict[str, Histogram]
    gmi_ideal: float
    gmi_sampled: float
    gmi: float
    modes: tuple["Ranges", ...] = ()


def _decoder_histograms(frames: Frames, seconds: float) -> dict[str, Histogram]:
    scheme = frames.sent.scheme
    decoder, formats = scheme.decoder, scheme.arithmetic
    if not decoder.trace_taps():
        return {}
    words = frames.soft.reshape(-1, decoder.soft_length)
    iterations = max(int(seconds / decoder.reference_seconds), 2)
    traced = (state for word in words for state in decoder.trace(word))
    states = list(islice(traced, iterations * len(decoder.checks.layers)))
    bits, largest = formats.settings.message_bits, int(formats.largest_message)
    limits = -largest - (formats.variant.range == "twos-complement"), largest
    taps = {"check_inputs": "q"} if formats.variant.clip != "output" else {}
    return {
        name: Histogram.of(
            np.concatenate([[], *(getattr(each, part)[each.columns != ABSENT] for each in states)]),
            bits,
            formats.frac,
            limits,
        )
        for name, part in (taps | {"messages": "messages"}).items()
    }


def _histograms(frames: Frames, traced_seconds: float) -> dict[str, Histogram]:
    scheme = frames.sent.scheme
    taps, formats = standard_taps(scheme), scheme.settings.demapper

    def histogram(name: str, words: Numbers, limits: tuple[float, float]) -> dict[str, Histogram]:
        return {name: Histogram.of(words, taps[name].width, taps[name].frac, limits)}

    found = histogram("samples", frames.samples, sample_range(formats.sample_bits))
    for name, tap in scheme.demapping.taps().items():
        found |= histogram(name, frames.received.side[name], (0, (1 << tap.width) - 1))
    # Known and unsent bits have the same LLR in any format.
    sent, largest = np.unique(scheme.code.sent_positions), largest_magnitude(formats.llr_bits)
    found |= histogram("llr", frames.llr[:, sent[sent < scheme.n]], (-largest, largest))
    found |= _decoder_histograms(frames, traced_seconds)
    return found | histogram(
        "posterior", frames.decoding.posterior, scheme.arithmetic.posterior_limits
    )


def _ranges(scheme: Scheme, snr_db: float, count: int, seed: int, traced_seconds: float) -> Ranges:
    frames, sigma = simulate(scheme, snr_db, count, seed=seed), scheme.sigma(snr_db)
    ideal = with_receiver_settings(scheme, IDEAL_DEMAPPER)
    received = through_channel(scheme, frames.sent.symbols, sigma, seed, 0)
    demapper, formats = scheme.demapper(sigma), scheme.settings.demapper
    sampled = frames.samples * demapper.shrinkage(received.side) / 2**formats.sample_frac
    llrs = [
        soft_values(ideal, Received(values, received.side), sigma, "fast").demapped
        for values in (received.values, np.clip(sampled, -1e6, 1e6).astype(np.float32))
    ]
    llrs.append(frames.demapped / np.float32(2**formats.llr_frac))
    first, second, last = (gmi(scheme, frames.sent.codeword, demapper.sign * each) for each in llrs)
    return Ranges(scheme.name, snr_db, _histograms(frames, traced_seconds), first, second, last)


def ranges_at(
    modes: Sequence[Scheme], snrs_db: Sequence[float], frames: int | None, seed: int
) -> list[Ranges]:
    found = []
    for scheme, snr_db in zip(modes, snrs_db, strict=True):
        scheme.require_fixed_point("ranges")
        usual = max(_BITS // len(modes), _BITS_OF_A_MODE) // scheme.widest_stage + 1
        most = _MOST_BITS // scheme.widest_stage
        count = require_count(usual if frames is None else frames, "frames", 1, most)
        found.append(_ranges(scheme, snr_db, count, seed, _TRACED_SECONDS / len(modes)))
    return found


def pooled(name: str, modes: Sequence[Ranges]) -> Ranges:
    taps: dict[str, Histogram] = {}
    for tap, histogram in (pair for each in modes for pair in each.taps.items()):
        taps[tap] = taps[tap] + histogram if tap in taps else histogram
    figures = [(each.snr_db, each.gmi_ideal, each.gmi_sampled, each.gmi) for each in modes]
    snr_db, ideal, sampled, demapped = np.mean(figures, axis=0).tolist()
    return Ranges(name, snr_db, taps, ideal, sampled, demapped, tuple(modes))


def measure_ranges(
    scheme: Scheme | Sequence[Scheme],
    snr_db: float | None = None,
    *,
    frames: int | None = None,
    seed: int = 0,
) -> Ranges:
    """Find how each quantizer from sample to posterior uses its format.

    Args:
        scheme: A fixed-point scheme, or the modes of a set.
        snr_db: Es/N0 in dB. The default is the design SNR. For a set, it counts from each mode's.
        frames: How many, of each mode. The default has about two million bits in all.
            Messages come from the first few.
        seed: From 0 to 2^63 − 1.

    Example:
        >>> narrow = cs.load_scheme("M1", {"demapper.sample_bits": 6})
        >>> round(cs.measure_ranges(narrow, 15, frames=5).taps["samples"].saturated, 1)
        0.5
    """
    modes = as_modes(scheme)
    if isinstance(scheme, Scheme):
        return ranges_at(modes, [scheme.design_snr_db if snr_db is None else snr_db], frames, seed)[
            0
        ]
    snrs_db = [each.design_snr_db + (snr_db or 0) for each in modes]
    return pooled(modes[0].set_name, ranges_at(modes, snrs_db, frames, seed))
