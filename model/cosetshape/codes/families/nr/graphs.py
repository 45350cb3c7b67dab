"""The two base graphs of TS 38.212, and the choice of a lifting size."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cosetshape.codes.families.tables import standard_table
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.matrices.shift_table import SET_OF_LIFTING, base_of


@dataclass(frozen=True)
class BaseGraph:
    """An NR base graph. `starts` holds each redundancy version's first block column in a full buffer."""

    number: int
    columns: int
    information_columns: int
    starts: tuple[int, ...]

    @property
    def largest_block(self) -> int:
        return self.information_columns * max(SET_OF_LIFTING)

    def lifting(self, message_bits: int) -> int:
        """The lifting size Z (5.2.2). Graph 2 uses fewer information columns for a short block."""
        used = self.information_columns
        if self.number == 2:
            limits = (192, 6), (560, 8), (640, 9)
            used = next((columns for most, columns in limits if message_bits <= most), used)
        return min(size for size in SET_OF_LIFTING if used * size >= message_bits)

    def lifted(self, lifting: int) -> ParityChecks:
        return _lifted(self, lifting)


GRAPHS = {1: BaseGraph(1, 68, 22, (0, 17, 33, 56)), 2: BaseGraph(2, 52, 10, (0, 13, 25, 43))}


@lru_cache(maxsize=32)
def _lifted(graph: BaseGraph, lifting: int) -> ParityChecks:
    table = np.array(standard_table(__package__, f"graph-{graph.number}"))
    return ParityChecks.from_base(base_of(table, SET_OF_LIFTING[lifting], lifting), lifting)
