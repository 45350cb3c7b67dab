"""Which checks a decoder visits, and in which order. That decides what its layers are."""

from typing import NamedTuple

import numpy as np

from cosetshape.codes.code import Code
from cosetshape.matrices.address_table import block_row_count, by_block_rows
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.arrays import Integers
from cosetshape.support.errors import InputError
from cosetshape.support.settings import format_value


class Order(NamedTuple):
    """The check order, as given by the settings of these names.

    A stride equal to the code's number of block rows makes each block row a layer. `layer_order`
    then reorders the layers that the other two leave.
    """

    row_stride: int = 1
    skip_layers: int = 0
    layer_order: tuple[int, ...] = ()

    def checks_of(self, code: Code) -> ParityChecks:
        return self.reordered(self._strided(code))

    def reordered(self, checks: ParityChecks) -> ParityChecks:
        if not self.layer_order:
            return checks
        if sorted(self.layer_order) != list(range(count := len(checks.layers))):
            raise InputError(
                f"decoder.layer_order = {format_value(self.layer_order)[:80]}; "
                f"allowed: each of the layers 0 to {count - 1} once"
            )
        return checks.with_layer_order(self.layer_order)

    def _strided(self, code: Code) -> ParityChecks:
        if 1 < self.row_stride == block_row_count(code.checks):
            return by_block_rows(code.checks)
        checks = code.reached_checks() if self.skip_layers else code.checks
        return checks.with_row_stride(self.row_stride)


def layer_numbers(checks: ParityChecks) -> Integers:
    """The layer of each check. A check without edges is put in layer 0."""
    layers, sizes = np.zeros(checks.count, np.int64), list(map(len, checks.layers))
    layers[np.diff(checks.starts) > 0] = np.repeat(range(len(sizes)), sizes)
    return layers
