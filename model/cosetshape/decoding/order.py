"""Which checks a decoder visits, and in which order. That decides what its layers are."""

from typing import NamedTuple

import numpy as np

from cosetshape.codes.code import Code
from cosetshape.matrices.address_table import block_row_count, by_block_rows
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.arrays import Integers


class Order(NamedTuple):
    """The check order, as given by the settings `row_stride` and `skip_layers`.

    A stride equal to the code's number of block rows makes each block row a layer.
    """

    row_stride: int = 1
    skip_layers: int = 0

    def checks_of(self, code: Code) -> ParityChecks:
        if 1 < self.row_stride == block_row_count(code.checks):
            return by_block_rows(code.checks)
        checks = code.reached_checks() if self.skip_layers else code.checks
        return checks.with_row_stride(self.row_stride)


def layer_numbers(checks: ParityChecks) -> Integers:
    """The layer of each check. A check without edges is put in layer 0."""
    layers, sizes = np.zeros(checks.count, np.int64), list(map(len, checks.layers))
    layers[np.diff(checks.starts) > 0] = np.repeat(range(len(sizes)), sizes)
    return layers
