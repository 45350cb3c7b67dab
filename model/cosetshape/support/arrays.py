"""Array types, and input checks for arrays, since the compiled kernels check nothing."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosetshape.support.errors import InputError

Bits = NDArray[np.uint8]
"""One 0 or 1 in each byte."""
Flags = NDArray[np.bool_]
Integers = NDArray[np.integer[Any]]
"""Positions, counts or fixed-point words, as wide as they need to be."""
WideIntegers = Integers
"""The words of a tap. Words too wide for numpy are Python integers, in an object array."""
Reals = NDArray[np.floating[Any]]
Numbers = NDArray[np.integer[Any] | np.floating[Any]]
"""Integers in fixed point, and reals in floating point."""
_Element = TypeVar("_Element", bound=np.generic)


def _as_array(values: ArrayLike, what: str) -> Numbers:
    try:
        return np.asarray(values)
    except ValueError:
        raise InputError(f"{what} is ragged; allowed: rows of equal length") from None


def as_batch(values: ArrayLike, length: int, what: str) -> tuple[Numbers, bool]:
    """Return one frame or a batch as a 2-D array, and whether it was one frame."""
    array = _as_array(values, what)
    if array.ndim not in (1, 2) or array.shape[-1] != length:
        raise InputError(
            f"{what} has shape {array.shape}; allowed: ({length},) or (frames, {length})"
        )
    return np.atleast_2d(array), array.ndim == 1


def in_pairs(values: ArrayLike, what: str) -> Numbers:
    """The values as an array in which a complex number is two reals along the last axis, I then Q."""
    array = _as_array(values, what)
    return np.ascontiguousarray(array).view(array.real.dtype) if np.iscomplexobj(array) else array


def as_reals(values: ArrayLike, what: str) -> Numbers:
    """Return finite real numbers: a NaN would otherwise saturate without a trace."""
    array = _as_array(values, what)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} has type {array.dtype}; allowed: real numbers")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise InputError(f"{what} holds NaN or infinity; allowed: finite numbers")
    return array


def as_integers(values: ArrayLike, low: int, high: int, what: str) -> Numbers:
    """Return whole numbers within [low, high], refusing anything a cast would change."""
    array = as_reals(values, what)
    allowed = f"allowed: whole numbers from {low} to {high}"
    if array.dtype.kind == "f" and (fractions := array[array != np.floor(array)]).size:
        raise InputError(f"{what} holds {fractions[0]}; {allowed}")
    if not array.size:
        return array
    for extreme in array.min(), array.max():
        if not low <= int(extreme) <= high:
            raise InputError(f"{what} holds {extreme}; {allowed}")
    return array


def require_real(value: float, what: str, low: float, high: float, unit: str = "") -> float:
    if (
        not isinstance(value, Real | np.number | np.ndarray)
        or np.ndim(value)
        or not low <= value <= high
    ):
        raise InputError(f"{what} = {value}; allowed: {low:g} to {high:g}{unit}")
    return float(value)


def largest_magnitude(bits: int) -> int:
    """2^(bits − 1) − 1: the saturation limit of a symmetric two's-complement format."""
    return (1 << (bits - 1)) - 1


def capped(value: float, dtype: type) -> Any:
    """The value as a scalar of `dtype`, saturated to that type's symmetric range."""
    largest = np.inf if dtype is np.float32 else np.iinfo(dtype).max
    return dtype(max(min(value, largest), -largest))


def as_bits(values: ArrayLike, length: int, what: str) -> tuple[Bits, bool]:
    """Like `as_batch`, for arrays of 0 and 1."""
    batch, single = as_batch(values, length, what)
    if batch.dtype == bool:
        return np.ascontiguousarray(batch).view(np.uint8), single
    return np.ascontiguousarray(as_integers(batch, 0, 1, what), np.uint8), single


def frozen(array: NDArray[_Element]) -> NDArray[_Element]:
    """Make an array read-only: schemes share their tables with every caller."""
    array.setflags(write=False)
    return array


def sparse_rows(rows: Sequence[Sequence[int] | Integers]) -> tuple[Integers, Integers]:
    """Pack lists of indices in CSR form: row i is `values[starts[i]:starts[i + 1]]`."""
    starts = np.cumsum([0, *map(len, rows)], dtype=np.uint32)
    values = [np.empty(0, np.uint32), *(np.asarray(row, np.uint32) for row in rows)]
    return starts, np.concatenate(values)


def bits_to_words(bits: Bits | Flags) -> list[int]:
    """Turn each row of bits into an integer, element i in bit i."""
    packed = np.packbits(bits.reshape(-1, bits.shape[-1]), axis=-1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def words_to_bits(words: list[int] | tuple[int, ...], width: int) -> Bits:
    """The inverse of `bits_to_words`."""
    size = -(-width // 8)
    packed = np.frombuffer(b"".join(word.to_bytes(size, "little") for word in words), np.uint8)
    return np.unpackbits(packed.reshape(len(words), size), axis=1, count=width, bitorder="little")
