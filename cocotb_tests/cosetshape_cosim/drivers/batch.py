"""Many items of one shape as arrays, so that a soak need not make a Python object for each beat."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosetshape_cosim.drivers.items import Item, Tolerance
from cosetshape_cosim.drivers.ports import Beat

WORD = 64
Words = NDArray[np.uint64]
"""(items, beats, words): each beat's value of one field, its lowest 64 bits first."""


def from_bits(bits: NDArray[Any]) -> Words:
    """Pack bits into 64-bit words. Each value's bits lie along the last axis, the lowest first."""
    packed = np.packbits(bits.astype(np.uint8, copy=False), axis=-1, bitorder="little")
    padded = np.zeros((*packed.shape[:-1], packed.shape[-1] + -packed.shape[-1] % 8), np.uint8)
    padded[..., : packed.shape[-1]] = packed
    return padded.view("<u8")


def from_numbers(values: NDArray[Any]) -> Words:
    """Convert (items, beats) values of up to 64 bits to `Words`."""
    return values.astype(np.uint64)[..., None]


def constant_beats(fields: Mapping[str, int], like: Words) -> dict[str, Words]:
    """Each field's value on every beat. `like` gives the items and the beats."""
    beats = {}
    for name, value in fields.items():
        words = np.frombuffer(value.to_bytes(8 * (value.bit_length() // WORD + 1), "little"), "<u8")
        beats[name] = np.tile(words, (*like.shape[:2], 1))
    return beats


def to_numbers(words: Words) -> list[int]:
    """Convert one item's (beats, words) array to an integer per beat."""
    if words.shape[1] == 1:
        return words[:, 0].tolist()
    return [int.from_bytes(row.tobytes(), "little") for row in words]


def _beats(fields: dict[str, Words], row: int) -> list[Beat]:
    columns = (to_numbers(words[row]) for words in fields.values())
    return [dict(zip(fields, beat, strict=True)) for beat in zip(*columns, strict=True)]


@dataclass(frozen=True, eq=False)
class Batch:
    """Items as arrays. The attributes are those of `Item`, given per item or once for all.

    Attributes:
        silent: Which items give no output at all, if any.
    """

    label: Callable[[int], str]
    inputs: dict[str, Words]
    outputs: dict[str, Words]
    latencies: Sequence[int] | None = None
    masks: list[Beat] = field(default_factory=list)
    once: Sequence[bool] | None = None
    silent: NDArray[np.bool_] | None = None
    tolerance: Tolerance | None = None
    mode: int = 0

    def __len__(self) -> int:
        return len(self.inputs["data"])

    def item_with_outputs(self, row: int) -> Item:
        """The item with its outputs, even if it is silent."""
        return Item(
            self.label(row),
            _beats(self.inputs, row),
            _beats(self.outputs, row),
            latency=None if self.latencies is None else self.latencies[row],
            masks=self.masks,
            once=self.once is not None and self.once[row],
            tolerance=self.tolerance,
            mode=self.mode,
        )

    def item(self, row: int) -> Item:
        item = self.item_with_outputs(row)
        is_silent = self.silent is not None and self.silent[row]
        return replace(item, outputs=[], masks=[]) if is_silent else item

    def items(self) -> list[Item]:
        return list(map(self.item, range(len(self))))


@dataclass(frozen=True, eq=False)
class MixedBatch:
    """Items of several shapes. Item i is row `rows[i]` of the batch `owners[i]`."""

    batches: Sequence[Batch]
    owners: NDArray[np.int64]
    rows: NDArray[np.int64]

    @classmethod
    def of(cls, batches: Sequence[Batch], places: Sequence[NDArray[np.int64]]) -> "MixedBatch":
        """`places` has, for each batch, the ascending numbers of its items."""
        owners, rows = np.empty((2, sum(map(len, places))), np.int64)
        for number, own in enumerate(places):
            owners[own], rows[own] = number, range(len(own))
        return cls(batches, owners, rows)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def silent(self) -> NDArray[np.bool_] | None:
        flags = np.zeros(len(self), bool)
        for number, batch in enumerate(self.batches):
            flags[self.owners == number] = False if batch.silent is None else batch.silent
        return flags if flags.any() else None

    def item(self, number: int) -> Item:
        return self.batches[self.owners[number]].item(int(self.rows[number]))

    def items(self) -> list[Item]:
        return list(map(self.item, range(len(self))))


Items = Batch | MixedBatch
