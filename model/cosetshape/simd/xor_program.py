"""A fixed sequence of XORs on bit slices. Every linear map of the link runs as one."""

from collections.abc import Sequence

import numpy as np

from cosetshape.simd.compile import kernel
from cosetshape.simd.slices import Slices
from cosetshape.simd.vector import element_count, fill, load, store
from cosetshape.support.arrays import Integers, sparse_rows

Step = tuple[int, Sequence[int] | Integers]


@kernel
def _run(rows: Slices, targets: Integers, starts: Integers, sources: Integers) -> None:
    words = rows.shape[1]
    whole = words - words % element_count(rows)
    for step in range(len(targets)):
        for word in range(0, whole, element_count(rows)):
            total = fill(rows, 0)
            for term in range(starts[step], starts[step + 1]):
                total ^= load(rows, sources[term] * words + word)
            store(rows, targets[step] * words + word, total)
        for word in range(whole, words):
            single = np.uint64(0)
            for term in range(starts[step], starts[step + 1]):
                single ^= rows[sources[term], word]
            rows[targets[step], word] = single


class XorProgram:
    """Each step `(target, sources)` sets one row to the XOR of some rows, in order."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self.targets = np.array([target for target, _ in steps], np.uint32)
        self.starts, self.sources = sparse_rows([sources for _, sources in steps])
        self.rows = int(max(self.targets.max(initial=0), self.sources.max(initial=0))) + 1

    def run(self, rows: Slices) -> Slices:
        """Return the rows after the last step. Rows beyond those given are zeroed scratch."""
        work = np.zeros((max(self.rows, len(rows)), rows.shape[1]), np.uint64)
        work[: len(rows)] = rows
        _run(work, self.targets, self.starts, self.sources)
        return work[: len(rows)]
