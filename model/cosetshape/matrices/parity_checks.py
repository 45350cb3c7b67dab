"""A sparse binary parity-check matrix."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from cosetshape.support.arrays import Bits, Flags, Integers, frozen, sparse_rows

_MOST_BLOCKS = 1 << 20

ABSENT = -1
"""The column index that pads a layer's checks of lower degree."""
Run = tuple[slice, slice]
"""An index into a layer: checks of one degree that share no column, and the edges they have."""


def _run_starts(rows: list[list[int]]) -> list[int]:
    """Where each longest run of consecutive rows of one degree that share no column begins."""
    firsts, degree, used = [], -1, set[int]()
    for number, row in enumerate(rows):
        if len(row) != degree or not used.isdisjoint(row):
            firsts.append(number)
            degree, used = len(row), set()
        used.update(row)
    return firsts


def _runs(layer: Integers) -> list[Run]:
    rows = [[column for column in row if column != ABSENT] for row in layer.tolist()]
    bounds = pairwise([*_run_starts(rows), len(rows)])
    return [(slice(first, end), slice(len(rows[first]))) for first, end in bounds]


@dataclass(frozen=True, eq=False)
class ParityChecks:
    """Check i covers `columns[starts[i]:starts[i + 1]]`, ascending. That order numbers the edges.

    `base` and `lifting` are set for a quasi-cyclic matrix of single circulants. `layer_size` is set
    where every layer has that many checks even though they share columns. `layer_starts` is set
    where layers were reordered, so that neighbours do not merge.
    """

    length: int
    starts: Integers
    columns: Integers
    base: Integers | None = None
    lifting: int = 1
    layer_size: int = 0
    layer_starts: tuple[int, ...] = ()

    @classmethod
    def from_rows(cls, rows: Iterable[Iterable[int]], length: int) -> "ParityChecks":
        starts, columns = sparse_rows([sorted(row) for row in rows])
        return cls(length, frozen(starts), frozen(columns))

    @classmethod
    def from_ones(
        cls, rows: Integers, columns: Integers, count: int, length: int
    ) -> "ParityChecks":
        """Build the matrix from the distinct coordinates of its ones, in any order."""
        starts = np.cumsum([0, *np.bincount(rows, minlength=count)], dtype=np.uint32)
        ordered = columns[np.lexsort((columns, rows))].astype(np.uint32)
        return cls(length, frozen(starts), frozen(ordered))

    @classmethod
    def from_base(cls, base: Sequence[Sequence[int]] | Integers, lifting: int) -> "ParityChecks":
        """Lift a base matrix: shift s ≥ 0 puts row r's 1 in column (r + s) mod `lifting`."""
        shifts = np.array(base, np.int64, order="C")
        row = np.arange(lifting)[:, None]
        layers = []
        for block_row in shifts:
            blocks = np.flatnonzero(block_row >= 0)
            layers.append((blocks * lifting + (row + block_row[blocks]) % lifting).ravel())
        degrees = np.repeat((shifts >= 0).sum(axis=1), lifting)
        starts = np.cumsum([0, *degrees], dtype=np.uint32)
        columns = np.concatenate(layers).astype(np.uint32)
        length = shifts.shape[1] * lifting
        return cls(length, frozen(starts), frozen(columns), frozen(shifts), lifting)

    @property
    def count(self) -> int:
        return len(self.starts) - 1

    def with_rows_as_columns(self) -> "ParityChecks":
        """The transpose. Of a base matrix only the table is transposed: its shifts are kept."""
        if self.base is not None:
            return ParityChecks.from_base(self.base.T, self.lifting)
        rows = np.repeat(np.arange(self.count), np.diff(self.starts))
        return ParityChecks.from_ones(self.columns, rows, self.length, self.count)

    def with_row_stride(self, stride: int) -> "ParityChecks":
        """Reorder the rows as 0, s, 2s, …, then 1, s + 1, …, where s is the stride."""
        order = np.argsort(np.arange(self.count) % stride, kind="stable")
        if np.array_equal(order, np.arange(self.count)):
            return self
        rows = np.repeat(np.argsort(order), np.diff(self.starts))
        return ParityChecks.from_ones(rows, self.columns, self.count, self.length)

    def with_layer_order(self, order: Sequence[int]) -> "ParityChecks":
        """Layer i of the result is layer `order[i]` of this matrix. Checks without edges go last."""
        layers = [np.arange(*self._layer_bounds[layer]) for layer in order]
        moved = np.concatenate(layers)
        old = np.append(moved, np.setdiff1d(range(self.count), moved))
        if self.base is not None:
            return ParityChecks.from_base(
                self.base[old[:: self.lifting] // self.lifting], self.lifting
            )
        rows = np.repeat(np.argsort(old), np.diff(self.starts))
        return replace(
            ParityChecks.from_ones(rows, self.columns, self.count, self.length),
            layer_size=self.layer_size,
            layer_starts=tuple(np.cumsum([0, *map(len, layers)]).tolist()),
        )

    def with_circulants(self) -> "ParityChecks":
        """The same matrix with `base` set, if it is made of single circulants of size 2 or more."""
        degrees = np.diff(self.starts)
        common = math.gcd(self.length, self.count) if self.base is None else 1
        for lifting in (size for size in range(common, 1, -1) if common % size == 0):
            shape = self.count // lifting, self.length // lifting
            if (
                math.prod(shape) > _MOST_BLOCKS
                or (degrees[::lifting] != degrees.reshape(-1, lifting).T).any()
            ):
                continue
            base = np.full(shape, -1)
            for block_row, first in zip(base, range(0, self.count, lifting), strict=True):
                blocks, shifts = np.divmod(
                    self.columns[self.starts[first] : self.starts[first + 1]], lifting
                )
                block_row[blocks] = shifts
            lifted = ParityChecks.from_base(base, lifting)
            if np.array_equal(lifted.columns, self.columns):
                return lifted
        return self

    @cached_property
    def digest(self) -> str:
        """A SHA-256 of the matrix, which is independent of the file format it came from."""
        parts = np.concatenate([[self.length, self.count], self.starts, self.columns]).astype("<u4")
        return hashlib.sha256(parts.tobytes()).hexdigest()

    def rows(self) -> list[list[int]]:
        columns = self.columns.tolist()
        return [columns[start:end] for start, end in pairwise(self.starts.tolist())]

    def words(self) -> list[int]:
        """Each row as an integer, column j in bit j."""
        return [sum(1 << j for j in row) for row in self.rows()]

    @cached_property
    def _layer_bounds(self) -> list[tuple[int, int]]:
        """The first check of each layer, and the check after its last."""
        size = self.layer_size or (0 if self.base is None else self.lifting)
        firsts = (
            range(0, self.count, size) if size else self.layer_starts or _run_starts(self.rows())
        )
        bounds = pairwise([*firsts, self.count])
        return [(first, end) for first, end in bounds if self.starts[end] > self.starts[first]]

    @cached_property
    def layers(self) -> tuple[Integers, ...]:
        """The checks that a decoder takes as one step, each as (checks, degree) columns.

        A layer is `layer_size` checks, or a block row of a quasi-cyclic matrix. Otherwise it is
        the longest run of consecutive checks of one degree that share no column.
        """
        if self.layer_size:
            return tuple(self._padded_layer(first) for first, _ in self._layer_bounds)
        return tuple(
            self.columns[self.starts[first] : self.starts[end]].reshape(end - first, -1)
            for first, end in self._layer_bounds
        )

    def _padded_layer(self, first: int) -> Integers:
        starts = self.starts[first : first + self.layer_size + 1]
        degrees = np.diff(starts)
        layer = np.full((len(degrees), degrees.max()), ABSENT)
        layer[np.arange(degrees.max()) < degrees[:, None]] = self.columns[starts[0] : starts[-1]]
        return frozen(layer)

    @cached_property
    def runs(self) -> list[list[Run]]:
        """Each layer, cut into parts whose checks can be updated at once."""
        whole = [(slice(None), slice(None))]
        return [_runs(layer) if self.layer_size else whole for layer in self.layers]

    @cached_property
    def layer_edges(self) -> list[int]:
        """How many edges each layer has."""
        return [
            int((layer != ABSENT).sum()) if self.layer_size else layer.size for layer in self.layers
        ]

    def satisfied(self, words: Bits | Flags) -> Flags:
        """Whether each word, along the last axis, passes every check."""
        starts = self.starts[:-1][np.diff(self.starts) > 0]
        parities = np.bitwise_xor.reduceat(words[..., self.columns], starts, axis=-1)
        return np.asarray(~parities.any(axis=-1))
