"""The words of a block of text, with repeats found by hashing so that they share one string."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cosetshape.support.arrays import Integers

_LONGEST_HASHED = 32
_SLOT_BITS = 18
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)


class Words(NamedTuple):
    """Word i is `texts[order[i]]`."""

    texts: Sequence[str]
    order: Integers

    def strings(self) -> list[str]:
        return [self.texts[at] for at in self.order.tolist()]


def words_of(texts: Sequence[str]) -> Words:
    return Words(texts, np.arange(len(texts)))


def _keys(data: bytes, starts: Integers, lengths: Integers) -> list[Integers]:
    """Each word's bytes, packed eight to a uint64: one array for each group of eight."""
    padded = data + bytes(_LONGEST_HASHED + 8)
    eights: Integers = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    return [
        eights[starts + offset] & _LOW_BYTES.take(lengths - offset, mode="clip")
        for offset in range(0, lengths.max(), 8)
    ]


def words_at(data: bytes, starts: Integers, ends: Integers) -> Words:
    """The words in these spans of UTF-8 text."""
    order, lengths = np.arange(len(starts)), ends - starts
    if len(starts) and lengths.max() <= _LONGEST_HASHED:
        keys, hashes = _keys(data, starts, lengths), np.zeros(len(starts), np.uint64)
        for key in keys:
            hashes = (hashes ^ key) * _MULTIPLIER
        slots = (hashes >> np.uint64(64 - _SLOT_BITS)).view(np.int64)
        # One word in each hash slot represents all that equal it. Colliding words stay separate.
        holders = np.empty(1 << _SLOT_BITS, np.intp)
        holders[slots] = order
        representatives = holders.take(slots)
        for key in keys:
            unlike = np.flatnonzero(key.take(representatives) != key)
            representatives[unlike] = unlike
        kept = np.flatnonzero(representatives == order)
        order[kept] = np.arange(len(kept))
        order, starts, ends = order.take(representatives), starts[kept], ends[kept]
    spans = zip(starts.tolist(), ends.tolist(), strict=True)
    return Words([data[start:end].decode() for start, end in spans], order)
