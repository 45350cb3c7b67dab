"""The fast form of a decoder: it picks the kernels for a plan, and gives them their memory."""

from functools import cached_property

import numpy as np

from cosetshape.decoding.fast.bp import bp_kernel
from cosetshape.decoding.fast.check import SCRATCH_PER_EDGE, Edges, Memory
from cosetshape.decoding.fast.circulant.kernel import decode_frames
from cosetshape.decoding.fast.circulant.lanes import CirculantLanes
from cosetshape.decoding.fast.edge_steps import steps_in
from cosetshape.decoding.fast.flooding_edges import flooding_edges
from cosetshape.decoding.fast.layered_edges import layered_edges
from cosetshape.decoding.fast.min_sum import min_sum_kernel
from cosetshape.decoding.fast.runs import plan_runs
from cosetshape.decoding.fast.shared_columns import SharedColumns, plan_shared
from cosetshape.decoding.fast.stream import NO_FRAME, Checks, Stopping, decode_stream
from cosetshape.decoding.order import layer_numbers
from cosetshape.decoding.plan import DecoderPlan
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.simd.compile import elements_of, vector_memory
from cosetshape.support.arrays import Flags, Integers, Numbers, capped
from cosetshape.support.errors import InputError


def _working_type(checks: ParityChecks, plan: DecoderPlan, name: str) -> type:
    """The narrowest type in which the kernels are exact."""
    if not plan.fixed_point:
        return np.float32
    largest = max(plan.q.high, plan.message.high)
    largest_r = plan.check_input.largest if plan.adds_unclipped else plan.message.high + 1
    if plan.flooding:
        degree = int(np.bincount(checks.columns, minlength=1).max())
        largest = max(largest, plan.posterior.high + degree * largest_r)
    for dtype in np.int8, np.int16, np.int32:
        top = np.iinfo(dtype).max
        # The most negative q's magnitude exceeds `top` by 1, which is harmless if r saturates anyway.
        saturates = not plan.rule.box_plus and plan.rule.corrected(np.array(top)).min() >= largest_r
        if largest <= top and (plan.check_input.largest <= top or saturates):
            return dtype
    raise InputError(f"the sums of {name} exceed 32 bits; allowed: narrower messages")


class FastDecoder:
    """A SIMD decoder with a frame in each lane, or a check of a circulant if that is faster."""

    def __init__(self, checks: ParityChecks, plan: DecoderPlan, code_name: str) -> None:
        self._checks, self._plan = checks, plan
        self._dtype = dtype = _working_type(checks, plan, code_name)
        self._steps, self._stopping = steps_in(dtype, plan), Stopping.of(plan)
        self._rule = (bp_kernel if plan.rule.box_plus else min_sum_kernel)(dtype, plan)
        degrees = np.diff(checks.starts)
        self._scratch_vectors = SCRATCH_PER_EDGE * int(degrees.max())
        layers = layer_numbers(checks) if plan.rule.layer_factors else np.zeros(checks.count)
        # With the opposite sign, an odd number of edges inverts a check's parity.
        signs: Numbers = np.where(plan.opposite_sign & (degrees % 2 == 1), -1, 0).astype(dtype)
        places = checks.columns * np.uint32(elements_of(dtype))
        self.kernel_checks = Checks(checks.starts, places, layers.astype(np.int32), signs)

    @cached_property
    def circulant_lanes(self) -> CirculantLanes | None:
        if self._plan.flooding:
            return None
        return CirculantLanes(self._checks, self.kernel_checks, self._plan.parallel_layers)

    @cached_property
    def _shared_columns(self) -> SharedColumns | None:
        if self._plan.flooding or not self._plan.parallel_layers:
            return None
        return plan_shared(self._checks, self._steps, self._dtype)

    @cached_property
    def _runs(self) -> Integers:
        checks, shared = self.kernel_checks, self._shared_columns
        if self._stopping.as_read:  # each check is tested just before its own update
            return np.arange(len(checks.starts))
        places, layer_size = (shared.places, shared.layer_size) if shared else (checks.places, 0)
        return plan_runs(checks.starts, places, checks.layers, layer_size)

    def _edges(self, vectors: int, places: Integers, targets: Integers) -> Edges:
        plan, limits, sizes = (
            self._plan,
            self._steps.limits,
            (vectors, len(places), self._scratch_vectors),
        )
        posteriors, messages, scratch = (vector_memory(size, self._dtype) for size in sizes)
        memory = Memory(
            posteriors,
            messages,
            scratch,
            places,
            targets,
            lowest=limits.posterior_low,
            highest=limits.posterior_high,
            largest_input=capped(plan.check_input.largest, self._dtype),
            largest_message=self._dtype(plan.message.high),
        )
        return (flooding_edges if plan.flooding else layered_edges)(plan, self._steps, memory)

    def decode(self, llr: Numbers) -> tuple[Numbers, Integers, Flags]:
        """Posteriors, iterations and convergence, from (frames, n) LLRs in the posteriors' sign."""
        dtype, rule, stopping = self._dtype, self._rule, self._stopping
        if self._plan.rule.tables:  # its kernel has a state, which threads must not share
            rule = min_sum_kernel(dtype, self._plan)
        if self._plan.fixed_point and not np.can_cast(llr.dtype, dtype):
            llr = np.clip(llr.astype(np.int64), *self._plan.posterior)
        given: Numbers = np.ascontiguousarray(llr, dtype)
        results = np.empty_like(given), np.empty(len(llr), np.int32), np.empty(len(llr), bool)
        if (lanes := self.circulant_lanes) and lanes.is_faster(len(llr)):
            placement = lanes.placement
            edges = self._edges(placement.vectors, placement.updating.places, placement.targets)
            decode_frames(rule, edges, self._steps, placement, stopping, given, *results)
        else:
            checks, shared = self.kernel_checks, self._shared_columns
            places = shared.places if shared else checks.places
            edges = self._edges(shared.vectors if shared else self._checks.length, places, places)
            slots = np.full((3, elements_of(dtype)), NO_FRAME, np.int64)
            decode_stream(rule, edges, checks, self._runs, shared, stopping, slots, given, *results)
        return results
