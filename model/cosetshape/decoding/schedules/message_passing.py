"""What the message-passing schedules of a binary code share: the order of checks, and when to stop."""

from abc import abstractmethod
from collections import deque
from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from cosetshape.codes.code import Code
from cosetshape.decoding.fast.check import SCRATCH_PER_EDGE, Edges, Memory, RuleKernel
from cosetshape.decoding.fast.circulant.kernel import decode_frames
from cosetshape.decoding.fast.circulant.lanes import CirculantLanes
from cosetshape.decoding.fast.edge_steps import plan_steps
from cosetshape.decoding.fast.runs import plan_runs
from cosetshape.decoding.fast.shared_columns import SharedColumns
from cosetshape.decoding.fast.stream import NO_FRAME, Checks, Stopping, decode_stream
from cosetshape.decoding.result import Decoding, LayerState
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.decoding.schedules.schedule import Schedule
from cosetshape.decoding.variants import LayerScales, VariantSettings
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.matrices.address_table import block_row_count, by_block_rows
from cosetshape.matrices.parity_checks import ABSENT, ParityChecks
from cosetshape.simd.compile import elements_of, vector_memory
from cosetshape.support.arrays import Integers, Numbers, capped, largest_magnitude
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings
from cosetshape.support.taps import Tap


class MessagePassing(Schedule):
    """A kind gives `iterate`, its reference form, and `edges`, its fast form."""

    own_settings: ClassVar[tuple[type[SettingGroup], ...]] = (VariantSettings, LayerScales)

    def __init__(self, settings: Settings, code: Code, rule: CheckRule) -> None:
        super().__init__(settings, code, rule)
        self._largest_llr = largest_magnitude(settings.of(DemapperSettings).llr_bits)
        if self.arithmetic.variant.block_rows != "none":
            self._require_block_rows()
        if rule.layers and rule.layers != len(self.checks.layers):
            raise InputError(
                f"decoder.layer_scales has {rule.layers} scales; "
                f"allowed: {len(self.checks.layers)}, one for each layer of {code.name}"
            )

    def _require_block_rows(self) -> None:
        variant, count = self.arithmetic.variant, block_row_count(self.code.checks)
        if not count:
            raise InputError(
                f"decoder.block_rows = {variant.block_rows} needs a code from a table of parity "
                f"addresses, as DVB-S2's are; allowed with {self.code.name}: none"
            )
        if variant.row_stride not in (1, count):
            raise InputError(
                f"decoder.row_stride = {variant.row_stride}; allowed with decoder.block_rows = "
                f"{variant.block_rows}: 1 or {count}, which is the order of the block rows"
            )

    @abstractmethod
    def iterate(self, llr: Numbers) -> Iterator[LayerState]:
        """One frame's state after every layer, up to the limit of iterations."""

    @abstractmethod
    def edges(self, memory: Memory) -> Edges: ...

    @cached_property
    def checks(self) -> ParityChecks:
        variant, checks = self.arithmetic.variant, self.code.checks
        if variant.block_rows != "none" or 1 < variant.row_stride == block_row_count(checks):
            return by_block_rows(checks)
        checks = self.code.reached_checks() if variant.skip_layers else checks
        return checks.with_row_stride(variant.row_stride)

    def facts(self) -> dict[str, str]:
        if self.checks.count == self.code.checks.count:
            return {}
        visited, whole = len(self.checks.layers), len(self.code.checks.layers)
        return {"layers": f"{visited} of {whole}; no sent bit reaches the others"}

    def _signed(self, llr: Numbers) -> Numbers:
        """LLRs with the sign of the posteriors. The most negative one has no counterpart."""
        if self.arithmetic.variant.llr_sign != "opposite-input":
            return llr
        if not self.arithmetic.fixed:
            return -llr
        return np.where(llr == -self._largest_llr - 1, self._largest_llr, -llr.astype(np.int64))

    def first_posterior(self, llr: Numbers) -> Numbers:
        dtype = np.int64 if self.arithmetic.fixed else np.float32
        return self.arithmetic.saturate(self._signed(llr).astype(dtype))

    def _passes(self, posterior: Numbers, held_during: bool | None = None) -> bool:
        """The decoder's own test. `held_during`: whether the q's met every check."""
        variant = self.arithmetic.variant
        if variant.zero_fails and not posterior.all():
            return False
        if variant.stop_test == "during" and held_during is not None:
            return held_during
        return bool(self.checks.satisfied(self.arithmetic.decisions(posterior)))

    def _run(self, llr: Numbers) -> Iterator[tuple[LayerState, bool]]:
        """Each state until the decoder stops, and whether it ends an iteration that passes."""
        settings, posterior = self.arithmetic.settings, self.first_posterior(llr)
        if settings.early_stop and self.arithmetic.variant.check_first and self._passes(posterior):
            return
        held = True
        for state in self.iterate(posterior):
            ones = self.arithmetic.decisions(state.q) & (state.columns != ABSENT)
            broken = ones.sum(axis=1) % 2
            held = (held or state.layer == 0) and not broken.any()
            last = state.layer == len(self.checks.layers) - 1
            passes = last and self._passes(state.posterior, held)
            yield state, passes
            if passes and settings.early_stop:
                return

    def trace(self, llr: Numbers) -> Iterator[LayerState]:
        return (state for state, _ in self._run(llr))

    def trace_taps(self) -> dict[str, Tap]:
        """After each layer of each iteration: all posteriors, and the messages that it stored."""
        settings, frac = self.arithmetic.settings, self.arithmetic.frac
        return {
            "layer_posterior": Tap(settings.posterior_bits, None, True, frac),
            "layer_messages": Tap(settings.message_bits, None, True, frac),
        }

    def decode_reference(self, soft: Numbers) -> Decoding:
        posterior: Numbers = self.first_posterior(soft).astype(self.arithmetic.dtype)
        iterations, converged = np.zeros(len(soft), np.int32), np.ones(len(soft), bool)
        for frame, llr in enumerate(soft):
            for state, passes in deque(self._run(llr), maxlen=1):
                posterior[frame] = state.posterior
                iterations[frame], converged[frame] = state.iteration, passes
        return Decoding(posterior, iterations, converged)

    @property
    def largest_sum(self) -> float:
        """The most that the fast form must hold, beyond what its formats do."""
        return 0

    @cached_property
    def working_dtype(self) -> type:
        """The narrowest type in which the fast form is exact."""
        arithmetic, rule = self.arithmetic, self.rule
        if not arithmetic.fixed:
            return np.float32
        largest = max(self.largest_sum, arithmetic.difference_limits[1], arithmetic.largest_message)
        layers = [rule.in_layer(layer) for layer in range(rule.layers or 1)]
        for dtype in np.int8, np.int16, np.int32:
            top = np.iinfo(dtype).max
            fits = arithmetic.largest_input <= top or all(r.saturates_from(top) for r in layers)
            if largest <= top and fits:
                return dtype
        raise InputError(f"the sums of {self.code.name} pass 32 bits; allowed: narrower messages")

    @cached_property
    def _kernel_checks(self) -> Checks:
        checks, degrees = self.checks, np.diff(self.checks.starts)
        layers = np.zeros(checks.count, np.int32)
        if self.rule.layers:
            layers[degrees > 0] = np.repeat(range(self.rule.layers), list(map(len, checks.layers)))
        # With the opposite sign, an odd number of edges inverts a check's parity.
        signs = np.where(self.arithmetic.opposite & (degrees % 2 == 1), -1, 0)
        places = checks.columns * np.uint32(elements_of(self.working_dtype))
        return Checks(checks.starts, places, layers, signs.astype(self.working_dtype))

    @cached_property
    def shared_columns(self) -> SharedColumns | None:
        """For the fast form, if the checks of a layer do not see each other's updates."""
        return None

    @cached_property
    def circulant_lanes(self) -> CirculantLanes | None:
        """A second fast form, if its edges write to `Memory.targets`."""
        return None

    def _memory(self, vectors: int, places: Integers, targets: Integers) -> Memory:
        sizes = vectors, len(places), self._scratch_vectors
        posteriors, messages, scratch = (vector_memory(size, self.working_dtype) for size in sizes)
        return Memory(posteriors, messages, scratch, places, targets, *self._limits)

    @cached_property
    def _runs(self) -> Integers:
        checks, shared = self._kernel_checks, self.shared_columns
        places, layer_size = (shared.places, shared.layer_size) if shared else (checks.places, 0)
        return plan_runs(checks.starts, places, checks.layers, layer_size)

    @cached_property
    def _scratch_vectors(self) -> int:
        return SCRATCH_PER_EDGE * int(np.diff(self.checks.starts).max())

    @cached_property
    def _rule_kernel(self) -> RuleKernel:
        return self.rule.kernel(self.working_dtype)

    @cached_property
    def _limits(self) -> tuple[Any, Any, Any, Any]:
        arithmetic, dtype = self.arithmetic, self.working_dtype
        return (
            dtype(arithmetic.posterior_limits[0]),
            dtype(arithmetic.posterior_limits[1]),
            capped(arithmetic.largest_input, dtype),
            dtype(arithmetic.largest_message),
        )

    def decode(self, soft: Numbers) -> Decoding:
        """With frames or the checks of a circulant in a vector's lanes, whichever is faster."""
        arithmetic, dtype, llr = self.arithmetic, self.working_dtype, self._signed(soft)
        if arithmetic.fixed and not np.can_cast(llr.dtype, dtype):
            llr = arithmetic.saturate(llr.astype(np.int64))
        settings, variant = arithmetic.settings, arithmetic.variant
        stopping = Stopping(
            settings.iterations,
            settings.early_stop,
            settings.early_stop and variant.check_first,
            variant.zero_fails,
            variant.stop_test == "during",
        )
        posterior: Numbers = np.empty(llr.shape, dtype)
        iterations, converged = np.empty(len(llr), np.int32), np.empty(len(llr), bool)
        rule = self._rule_kernel
        given: Numbers = np.ascontiguousarray(llr, dtype)
        frames = given, posterior, iterations, converged
        if (lanes := self.circulant_lanes) and lanes.is_faster(len(llr)):
            plan = lanes.plan
            edges = self.edges(self._memory(plan.vectors, plan.updating.places, plan.targets))
            decode_frames(rule, edges, plan_steps(arithmetic, dtype), plan, stopping, *frames)
        else:
            checks, shared = self._kernel_checks, self.shared_columns
            places = shared.places if shared else checks.places
            vectors = shared.vectors if shared else self.checks.length
            edges = self.edges(self._memory(vectors, places, places))
            slots = np.full((3, elements_of(dtype)), NO_FRAME, np.int64)
            decode_stream(rule, edges, checks, self._runs, shared, stopping, slots, *frames)
        return Decoding(posterior.astype(arithmetic.dtype, copy=False), iterations, converged)
