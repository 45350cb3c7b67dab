"""Sorting candidates into groups that can share a kernel call, and what each call needs."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from cosetshape.codes.code import Code
from cosetshape.decoding.ensemble.candidates import Candidates, Order, ScaleLists, has
from cosetshape.decoding.ensemble.plans import plans_of
from cosetshape.decoding.ensemble.steps import LANES, Memory, Shared
from cosetshape.decoding.rules.bp import correction_table
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.matrices.address_table import block_row_count, by_block_rows
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.simd.compile import elements_of, vector_memory
from cosetshape.simd.lookup import lookup_table
from cosetshape.support.arrays import Flags, Integers, largest_magnitude

_WIDEST_WORD = 16


def groups_of(candidates: Candidates) -> Iterator[Flags]:
    """The candidates of a group visit the same checks in the same way."""
    order = 2 * candidates["row_stride"] + candidates["skip_layers"]
    kinds = 16 * order + 4 * candidates["block_rows"]
    kinds += 2 * candidates["algorithm"] + has(candidates, "rule", "bp")
    return (kinds == kind for kind in np.unique(kinds))


def layer_numbers(checks: ParityChecks) -> Integers:
    """The layer of each check. A check without edges counts to layer 0."""
    layers, sizes = np.zeros(checks.count, np.int64), list(map(len, checks.layers))
    layers[np.diff(checks.starts) > 0] = np.repeat(range(len(sizes)), sizes)
    return layers


class Ensemble:
    """The memory and the tables for any decoder of one code and one format of LLRs."""

    def __init__(self, code: Code, formats: DemapperSettings) -> None:
        self.lists, self._code, checks = ScaleLists(), code, code.checks
        self.block_stride, self.checks = block_row_count(checks), cache(self._in_order)
        self.can_skip = self.checks(Order(skip_layers=1)).count < checks.count
        n, edges, degree = checks.length, len(checks.columns), int(np.diff(checks.starts).max())
        sizes = np.array([n, n, n, edges, edges, degree, degree, degree])
        vectors = sizes * (LANES // elements_of(np.int32))
        self.memory = Memory._make(vector_memory(count, np.int32) for count in vectors)
        self._table = correction_table(formats.llr_frac, largest_magnitude(_WIDEST_WORD))
        self._largest_llr = largest_magnitude(formats.llr_bits)

    def _in_order(self, order: Order) -> ParityChecks:
        code, stride = self._code, order.row_stride
        checks = code.reached_checks() if order.skip_layers else code.checks
        by_blocks = 1 < stride == self.block_stride
        return by_block_rows(checks) if by_blocks else checks.with_row_stride(stride)

    def shared(self, group: Candidates) -> Shared:
        checks = self.checks(Order.of(group))
        by_layer = group["layer_scales"].any()
        divisors = np.lcm(group["scale_divisor"], group["variable_divisor"])
        return Shared(
            checks.starts.astype(np.int32),
            checks.columns.astype(np.uint32),
            layer_numbers(checks) if by_layer else np.zeros(checks.count, np.int64),
            checks.layer_size if has(group, "block_rows", "parallel")[0] else 0,
            bool(has(group, "algorithm", "flooding")[0]),
            bool(has(group, "rule", "bp")[0]),
            bool(group["self_correction"].any() or (group["variable_divisor"] > 1).any()),
            int((divisors * has(group, "rounding", "shifts")).max()).bit_length(),
            lookup_table(self._table, np.int32),
            len(self._table) - 1,
            self._largest_llr,
        )

    def plans(self, group: Candidates, shared: Shared) -> Integers:
        """(batches, entries, LANES). The last candidate is repeated to fill the last batch."""
        padded = np.minimum(np.arange(len(group) + -len(group) % LANES), len(group) - 1)
        return plans_of(group[padded], self.lists, int(shared.layers.max()) + 1)
