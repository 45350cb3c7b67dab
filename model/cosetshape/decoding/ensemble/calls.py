"""Sorting candidates into groups that can share a kernel call, and what each call needs."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from cosetshape.codes.code import Code
from cosetshape.decoding.ensemble.candidates import (
    Candidates,
    Lists,
    has,
    layering,
    order_of,
    plan_of_each,
)
from cosetshape.decoding.ensemble.lanes import LANES, lane_plans, lane_tables
from cosetshape.decoding.ensemble.steps import Memory, Shared
from cosetshape.decoding.order import Order, layer_numbers
from cosetshape.decoding.rules.bp import correction_table
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.matrices.address_table import block_row_count
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.simd.compile import elements_of, vector_memory
from cosetshape.simd.lookup import lookup_table
from cosetshape.support.arrays import Flags, Integers, largest_magnitude

_WIDEST_WORD, _ORDERS_KEPT = 16, 2048


def groups_of(candidates: Candidates) -> Iterator[Flags]:
    """Masks of the candidates that can share a call: same check order, schedule and kind of rule."""
    order = candidates["layer_order"].astype(np.int64) << 32 | layering(candidates)
    kinds = 32 * order + 8 * candidates["block_rows"] + 4 * candidates["algorithm"]
    kinds += 2 * (candidates["tables"] > 0) + has(candidates, "rule", "bp")
    return (kinds == kind for kind in np.unique(kinds))


class Ensemble:
    """The memory and the tables for any decoder of one code and one format of LLRs."""

    def __init__(self, code: Code, formats: DemapperSettings) -> None:
        self.lists, self._code, checks = Lists(), code, code.checks
        self.block_stride, self.checks = (
            block_row_count(checks),
            lru_cache(_ORDERS_KEPT)(self._in_order),
        )
        self.can_skip = self.checks(Order(skip_layers=1)).count < checks.count
        n, edges, degree = checks.length, len(checks.columns), int(np.diff(checks.starts).max())
        sizes = np.array([n, n, n, edges, edges, degree, degree, degree])
        vectors = sizes * (LANES // elements_of(np.int32))
        self.memory = Memory._make(vector_memory(count, np.int32) for count in vectors)
        self._table = correction_table(formats.llr_frac, largest_magnitude(_WIDEST_WORD))
        self._largest_llr, self._frac = largest_magnitude(formats.llr_bits), formats.llr_frac

    def _in_order(self, order: Order) -> ParityChecks:
        if order.layer_order:
            return order.reordered(self.checks(order._replace(layer_order=())))
        return order.checks_of(self._code)

    def prepare(self, group: Candidates) -> tuple[Shared, Integers]:
        """What the candidates of one group share in a call, and their plans with any tables after them."""
        plan, checks = (
            plan_of_each(group, self.lists, self._frac),
            self.checks(order_of(group, self.lists)),
        )
        by_layer, q_scale = group["layer_scales"].any(), plan.q_scale
        layers = layer_numbers(checks) if by_layer else np.zeros(checks.count, np.int64)
        plans, tables = (
            lane_plans(plan, group["negated"] > 0, int(layers.max()) + 1),
            lane_tables(plan),
        )
        shared = Shared(
            starts=checks.starts.astype(np.int32),
            columns=checks.columns.astype(np.uint32),
            layers=layers,
            parallel_checks=checks.layer_size if plan.parallel_layers[0] else 0,
            flooding=bool(plan.flooding[0]),
            bp=bool(plan.rule.box_plus[0]),
            changes_q=bool((plan.self_corrects | (q_scale.factor != q_scale.divisor)).any()),
            shifts=int((q_scale.divisor * q_scale.by_shifts).max()).bit_length(),
            tables_at=plans.shape[1] * LANES,
            tables=tables.shape[1],
            table_size=tables.shape[2] * LANES,
            corrections=lookup_table(self._table, np.int32),
            last_correction=len(self._table) - 1,
            largest_llr=self._largest_llr,
        )
        return shared, np.hstack([plans, tables.reshape(len(group), -1)])
