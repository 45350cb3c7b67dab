"""A sparse binary parity-check matrix."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from cosetshape.arrays import Array, frozen, sparse_rows


@dataclass(frozen=True, eq=False)
class ParityChecks:
    """Check i covers `columns[starts[i]:starts[i + 1]]`, ascending. That order numbers the edges.

    `base` and `lifting` are set for a quasi-cyclic matrix of single circulants.
    """

    length: int
    starts: Array
    columns: Array
    base: Array | None = None
    lifting: int = 1

    @classmethod
    def from_rows(cls, rows: Iterable[Iterable[int]], length: int) -> "ParityChecks":
        starts, columns = sparse_rows([sorted(row) for row in rows])
        return cls(length, frozen(starts), frozen(columns))

    @classmethod
    def from_base(cls, base: Sequence[Sequence[int]] | Array, lifting: int) -> "ParityChecks":
        """Lift a base matrix: shift s ≥ 0 puts row r's 1 in column (r + s) mod `lifting`."""
        shifts = np.array(base, np.int64)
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

    def rows(self) -> list[list[int]]:
        columns = self.columns.tolist()
        return [columns[start:end] for start, end in pairwise(self.starts.tolist())]

    @cached_property
    def layers(self) -> tuple[Array, ...]:
        """Runs of checks that can be updated at once, each as (checks, degree) columns.

        A layer is a block row of a quasi-cyclic matrix. Otherwise it is the longest run of
        consecutive checks of one degree that share no column.
        """
        if self.base is not None:
            firsts = list(range(0, self.count, self.lifting))
        else:
            firsts, degree, used = [], -1, set[int]()
            for number, row in enumerate(self.rows()):
                if len(row) != degree or not used.isdisjoint(row):
                    firsts.append(number)
                    degree, used = len(row), set()
                used.update(row)
        return tuple(
            self.columns[self.starts[first] : self.starts[end]].reshape(end - first, -1)
            for first, end in pairwise([*firsts, self.count])
            if self.starts[end] > self.starts[first]
        )

    def satisfied(self, words: Array) -> Array:
        """Whether each word, along the last axis, passes every check."""
        passing = np.ones(words.shape[:-1], bool)
        for layer in self.layers:
            passing &= ~np.bitwise_xor.reduce(words[..., layer], axis=-1).any(axis=-1)
        return passing
