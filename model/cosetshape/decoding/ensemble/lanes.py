"""The plans of many candidates, laid out for the kernel: a vector per constant, a lane per candidate."""

from typing import Any, NamedTuple

import numpy as np

from cosetshape.decoding.fast.edge_steps import EdgeLimits
from cosetshape.decoding.plan import DecoderPlan
from cosetshape.decoding.rules.magnitude import Scale, tables_of
from cosetshape.simd.target import LINE_BYTES
from cosetshape.support.arrays import Flags, Integers

# Fixed for all CPUs: a search's budget counts batches, and its result must not depend on the CPU.
LANES = LINE_BYTES // np.dtype(np.int32).itemsize
RECIPROCAL_FRAC, TERMS_FRAC = 30, 10


class LaneOptions(NamedTuple):
    """Each lane's options. A flag is 0 or −1. The syndrome check ignores a check that is not `tested`."""

    load_low: Any
    load_high: Any
    negates_llr: Any
    opposite_sign: Any
    stores_effective: Any
    adds_unclipped: Any
    sums_stepwise: Any
    self_corrects: Any
    remembers_first_q: Any
    offset: Any
    tested: Any


class LaneScale(NamedTuple):
    """Each lane's scale: either a `factor`, or in `terms` a bit for each shifted copy that is added."""

    factor: Any
    bias: Any
    divisor: Any
    reciprocal: Any
    terms: Any

    @classmethod
    def of(cls, scale: Scale) -> "LaneScale":
        factor, divisor, bias, by_shifts = scale
        terms = np.where(by_shifts, (factor << TERMS_FRAC) // divisor, 0)
        return cls(
            np.where(by_shifts, 0, factor), bias, divisor, (1 << RECIPROCAL_FRAC) // divisor, terms
        )


ENTRIES = (*EdgeLimits._fields, *LaneOptions._fields)
"""The names of a lane plan's first vectors. The scale of q follows, and then each layer's scale."""
OPTIONS_AT, Q_SCALE_AT = len(EdgeLimits._fields) * LANES, len(ENTRIES) * LANES
SCALE_SIZE = len(LaneScale._fields) * LANES
SCALES_AT = Q_SCALE_AT + SCALE_SIZE


def lane_plans(plan: DecoderPlan, negated: Flags, layers: int) -> Integers:
    """The plans as (candidates, vectors). `negated` marks candidates that are fed negated LLRs."""
    options = LaneOptions(
        load_low=plan.posterior.low,
        load_high=plan.posterior.high,
        negates_llr=-1 * (plan.negates_llr | negated),
        opposite_sign=-1 * plan.opposite_sign,
        stores_effective=-1 * plan.stores_effective,
        adds_unclipped=-1 * plan.adds_unclipped,
        sums_stepwise=-1 * plan.sums_stepwise,
        self_corrects=-1 * plan.self_corrects,
        remembers_first_q=-1 * plan.remembers_first_q,
        offset=plan.rule.offset,
        tested=-1,
    )
    factors = np.tile(plan.rule.scale.factor, (layers, 1))
    for lane in np.flatnonzero(plan.rule.layer_factors):
        factors[:, lane] = plan.rule.layer_factors[lane]
    scales = plan.q_scale, *(plan.rule.scale._replace(factor=row) for row in factors)
    vectors = [
        *EdgeLimits.of(plan),
        *options,
        *(each for scale in scales for each in LaneScale.of(scale)),
    ]
    plans = np.empty((len(vectors), len(negated)), np.int32)
    for row, values in zip(plans, vectors, strict=True):
        row[:] = values
    return plans.T


def lane_tables(plan: DecoderPlan) -> Integers:
    """(candidates, iterations, entries) of `interleaved` tables. Either all have tables, or none."""
    if not np.any(plan.rule.values):
        return np.empty((len(plan.flooding), 0, 0), np.int32)
    each = list(map(tables_of, plan.rule.thresholds, plan.rule.values))
    count, levels = max(map(len, each)), max(len(t.values) for tables in each for t in tables)
    kept = ([*tables, *tables[-1:] * (count - len(tables))] for tables in each)
    return np.array([[t.padded(levels, np.inf).interleaved for t in row] for row in kept], np.int32)


def in_batches(plans: Integers) -> Integers:
    """Plans as (batches, vectors, LANES). The last candidate is repeated to fill the last batch."""
    padded = np.minimum(np.arange(len(plans) + -len(plans) % LANES), len(plans) - 1)
    return np.ascontiguousarray(plans[padded].reshape(-1, LANES, plans.shape[1]).swapaxes(1, 2))
