"""A user's own messages, samples or LLRs as the start of a vector set."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosetshape.chain.link import send
from cosetshape.chain.receive import soft_values
from cosetshape.channels.received import Received, SideInformation
from cosetshape.modem.pam import PamSettings
from cosetshape.modem.sampler import quantize_samples, sample_range
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import (
    Integers,
    Numbers,
    as_integers,
    as_reals,
    in_pairs,
    largest_magnitude,
)
from cosetshape.support.errors import InputError
from cosetshape.support.taps import Tap
from cosetshape.vectors.given.layouts import Buffer, Filled, Layout, Sent, choose_layout, layouts_of
from cosetshape.vectors.given.side import GivenSide, Side
from cosetshape.vectors.manifest import GivenEntry
from cosetshape.vectors.taps import (
    TapValues,
    decoded_values,
    frame_values,
    llr_values,
    side_values,
    standard_taps,
)

QUANTIZED_TAPS = "llr", "samples"
_WORDS_AT_ONCE, _FIRST_FRAMES = 1 << 19, 4


@dataclass(frozen=True)
class Reading:
    """The user's --read-as, --layout and --scale. None means that it is inferred from the data."""

    read_as: str | None = None
    layout: str | None = None
    scale: float | None = None
    side: GivenSide = field(default_factory=GivenSide)

    @property
    def options(self) -> list[str]:
        """The names of those that are given."""
        names = (name for name in ("read_as", "layout", "scale") if getattr(self, name) is not None)
        return [*(name.replace("_", "-") for name in names), *self.side.options]


@dataclass(frozen=True)
class Given:
    """A user's frames, as (frames, words) raw words of one tap.

    `saturated` counts the clipped values, and is None unless they were quantized. `first_values`
    are the first frames in real units, before any scale, in the user's `layout`.
    """

    tap: str
    words: Integers
    layout: Layout
    first_values: Numbers
    saturated: int | None = None
    notes: tuple[str, ...] = ()
    file: Path | None = None
    side: SideInformation = field(default_factory=dict)

    @property
    def entry(self) -> GivenEntry:
        return {"tap": self.tap, "saturated": self.saturated}


def require_start(scheme: Scheme, name: str) -> Tap:
    """The tap `name`, if a set can start there: the rest of the chain must follow from it alone."""
    scheme.require_fixed_point("a vector set")
    if name == "llr" and scheme.soft_length != scheme.n:
        raise InputError(
            f"the decoder of the nonbinary {scheme.code.name} takes symbol costs, not LLRs; "
            "allowed with it: your own messages or samples"
        )
    return standard_taps(scheme)[name]


def _array(values: ArrayLike, what: str) -> NDArray[Any]:
    try:
        return np.asarray(values)
    except ValueError:
        raise InputError(f"{what} is ragged; allowed: rows of equal length") from None


def are_whole(values: Numbers) -> bool:
    flat = values.reshape(-1)
    parts = (flat[first : first + _WORDS_AT_ONCE] for first in range(0, len(flat), _WORDS_AT_ONCE))
    return all(np.array_equal(part, np.round(part)) for part in parts)


def require_complex(scheme: Scheme, name: str, what: str) -> None:
    if name != "samples" or scheme.settings.of(PamSettings).dimensions == 1:
        raise InputError(f"{what} holds complex numbers; allowed: only as samples of a QAM scheme")


def _in_pairs(scheme: Scheme, name: str, values: ArrayLike, what: str) -> Numbers:
    """The values as a real array. A complex number becomes two along the last axis, I then Q."""
    array = _array(values, what)
    if array.dtype.kind == "c":
        require_complex(scheme, name, what)
        if array.ndim == 2 and array.shape[1] == 1:
            array = array[:, 0]
        return in_pairs(array, what)
    return array if array.dtype.kind == "f" else as_reals(array, what)


def quantized(scheme: Scheme, name: str, reals: Numbers) -> tuple[Integers, int]:
    """The raw words of the tap for these reals, and how many of them saturated."""
    tap = standard_taps(scheme)[name]
    limit = largest_magnitude(tap.width)
    # Anything this large saturates in every format, and scaling it could overflow.
    reals = np.clip(reals.astype(np.float64), -(2.0**32), 2.0**32)
    scaled = reals * 2**tap.frac
    if name == "samples":
        beyond = (scaled >= limit + 0.5) | (scaled < -limit - 1.5)
        return quantize_samples(reals, tap.width, tap.frac), int(beyond.sum())
    words = scheme.demapper(1).quantized(reals.ravel()) if reals.size else np.empty(0, np.int8)
    return words.reshape(reals.shape), int((abs(scaled) >= limit + 0.5).sum())


def quantize(scheme: Scheme, values: ArrayLike, tap: str) -> Integers:
    """Turn real values into the raw words of a tap, as the chain does.

    LLRs round half away from zero and stop at ±(2^(`llr_bits`−1) − 1). Samples round half up and
    stop at the limits of two's complement, as in `sample`.

    Args:
        scheme: A fixed-point scheme, which gives the format.
        values: Reals of any shape: LLRs in nats, or samples on the scale on which PAM points are
            the odd integers. A complex sample becomes two along the last axis, I then Q.
        tap: "llr" or "samples".

    Returns:
        Integers in units of 2^−`llr_frac` or 2^−`sample_frac`.

    Example:
        >>> scheme = cs.load_scheme("M3")
        >>> cs.quantize(scheme, [0.375, -0.375, 99], "llr").tolist()
        [2, -2, 31]
        >>> cs.quantize(scheme, [1 - 2.94j], "samples").tolist()
        [8, -24]
    """
    if tap not in QUANTIZED_TAPS:
        raise InputError(f"tap = {tap!r}; allowed: {', '.join(QUANTIZED_TAPS)}")
    scheme.require_fixed_point("quantizing")
    return quantized(scheme, tap, as_reals(_in_pairs(scheme, tap, values, "values"), "values"))[0]


def _fitting(array: Numbers, name: str, layouts: list[Layout], what: str) -> list[Layout]:
    """The layouts that fit the array: a row for each frame, one flat run, or rows of I and Q."""
    unit = {"message": "bits", "llr": "LLRs"}.get(name, f"real {name}")
    length = layouts[0].length
    others = "".join(f", or of {each.length}: {each.meaning}" for each in layouts[1:])
    if not array.size:
        raise InputError(f"{what} is empty; allowed: frames of {length} {unit}")
    pairs = name == "samples" and array.shape[-1:] == (2,)
    in_rows = [each for each in layouts if array.size == len(np.atleast_1d(array)) * each.length]
    if in_rows and (array.ndim == 2 or (array.ndim == 3 and pairs)):
        return in_rows
    if array.ndim > 2 or (array.ndim == 2 and 1 not in array.shape and not pairs):
        upright = any(len(array) in (each.length, each.length / 2) for each in layouts)
        raise InputError(
            f"{what} has {' × '.join(map(str, array.shape))} {unit}; allowed: a row of {length} for "
            f"each frame, or all in one row or column{'; transpose it' * (array.ndim == 2 and upright)}"
        )
    if fitting := [each for each in layouts if not array.size % each.length]:
        return fitting
    order = ", in codeword order with any punctured bits" * (layouts[0].name == "codeword")
    raise InputError(
        f"{what} has {array.size} {unit}, which leaves a last frame of {array.size % length}; "
        f"allowed: whole frames of {length}{order}{others}"
    )


def _bits(layout: Layout, frames: Numbers, what: str) -> Integers:
    if not np.isin(frames[:, layout.fillers], (-1, 0)).all():
        raise InputError(f"{what}: a filler is not -1 or 0; is a frame of it {layout.meaning}?")
    as_integers(frames[:, ~layout.fillers], 0, 1, what)
    return layout.to_tap(frames.astype(np.int8))


def _finite(layout: Layout, frames: Numbers, certain: float, what: str) -> Numbers:
    """Replace ±Inf at filler positions with ±`certain`, and refuse any other non-finite value."""
    marked = np.isinf(frames) & layout.fillers
    return as_reals(
        np.where(marked, np.sign(frames) * certain, frames) if marked.any() else frames, what
    )


def _raw_words(frames: Numbers, tap: Tap, what: str) -> Integers:
    try:
        return as_integers(frames, *sample_range(tap.width), what).astype(np.int16)
    except InputError as error:
        raise InputError(f"{error}, or other values with --scale") from None


def given_array(
    scheme: Scheme, name: str, values: ArrayLike, what: str, reading: Reading, raw: bool | None
) -> Given:
    """Turn an array into a tap's words. If `raw` is None, integers are raw and floats are reals."""
    tap, array = require_start(scheme, name), _in_pairs(scheme, name, values, what)
    fitting = _fitting(array, name, layouts_of(scheme, name, reading.layout), what)
    layout = choose_layout(fitting, array := array.reshape(-1), what)
    frames, step = array.reshape(-1, layout.length), max(_WORDS_AT_ONCE // layout.length, 1)
    notes = (f"each frame is read as {layout.meaning}",) * isinstance(
        layout, Buffer | Sent | Filled
    )
    parts = (frames[first : first + step] for first in range(0, len(frames), step))
    if tap.bit_vector:
        bits = np.concatenate([_bits(layout, part, what).astype(np.uint8) for part in parts])
        return Given(name, bits, layout, bits[:0], notes=notes)
    if array.dtype.kind == "b":
        raise InputError(f"{what} has type bool; allowed: raw integers, or floats to quantize")
    is_raw = array.dtype.kind != "f" if raw is None else raw
    limit, unit = largest_magnitude(tap.width), 2.0**-tap.frac if is_raw else 1.0
    scale = 1.0 if reading.scale is None else reading.scale
    certain = limit * 2.0**-tap.frac / unit / abs(scale)
    is_exact = is_raw and reading.scale is None
    words = np.empty((len(frames), tap.per_frame or 0), np.min_scalar_type(-limit))
    saturated, side = 0, Side({})
    if name == "samples":
        side = reading.side.fitted(scheme, len(frames), is_exact, reading.read_as == "hex")
    for first, part in enumerate(_finite(layout, each, certain, what) for each in parts):
        if is_exact:
            done = _raw_words(part, tap, what)
        else:
            reals = side.divided(part.astype(float) * (unit * scale), first * step)
            done, beyond = quantized(scheme, name, reals)
            saturated += beyond
        words[first * step : (first + 1) * step] = layout.to_tap(done)
    first_values = _finite(layout, frames[:_FIRST_FRAMES], certain, what).astype(float) * unit
    first_values = first_values if is_exact else side.divided(first_values, 0)
    counted = None if is_exact else saturated
    return Given(name, words, layout, first_values, counted, notes + side.notes, side=side.known)


def given_batches(
    scheme: Scheme, given: Given, snr_db: float, seed: int, batch: int
) -> Iterator[TapValues]:
    """Batches of the taps from the given one on. Given message i gets the noise of random frame i."""
    for first in range(0, len(given.words), batch):
        words = given.words[first : first + batch]
        words = words if given.tap == "message" else words.astype(np.int16)
        if given.tap == "message":
            yield frame_values(send(scheme, words, snr_db, seed, first))
        elif given.tap == "samples":
            side = {name: rows[first : first + len(words)] for name, rows in given.side.items()}
            demapped, llr, soft = soft_values(
                scheme, Received(words, side), scheme.sigma(snr_db), "fast"
            )
            yield (
                {"samples": words}
                | side_values(scheme, side)
                | llr_values(scheme, demapped, llr)
                | decoded_values(scheme, llr, soft)
            )
        else:
            yield decoded_values(scheme, words, words)
