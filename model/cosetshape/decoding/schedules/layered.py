"""Row-layered decoding of a binary code."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from cosetshape.codes.code import Code
from cosetshape.decoding.fast.check import Edges, Memory
from cosetshape.decoding.fast.circulant.lanes import CirculantLanes
from cosetshape.decoding.fast.edge_steps import plan_steps
from cosetshape.decoding.fast.layered_edges import DefaultEdges, FullWordEdges, VariantEdges
from cosetshape.decoding.fast.shared_columns import SharedColumns, plan_shared
from cosetshape.decoding.result import LayerState
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.decoding.schedules.message_passing import MessagePassing
from cosetshape.decoding.schedules.schedule import Schedule
from cosetshape.matrices.parity_checks import ABSENT
from cosetshape.support.arrays import Numbers
from cosetshape.support.errors import InputError
from cosetshape.support.settings import Settings

_DEFAULT_STEPS = "symmetric", "saturate", "saturated", "input"


class Layered(MessagePassing):
    algorithm = "layered"

    def __init__(self, settings: Settings, code: Code, rule: CheckRule) -> None:
        super().__init__(settings, code, rule)
        if self.arithmetic.stores_effective and self.arithmetic.overflow != "saturate":
            raise InputError(
                "decoder.saturation = effective; "
                f"allowed with decoder.overflow = {self.arithmetic.overflow}: plain"
            )

    @property
    def _parallel(self) -> bool:
        return self.arithmetic.variant.block_rows == "parallel"

    def iterate(self, llr: Numbers) -> Iterator[LayerState]:
        layers, posterior = self.checks.layers, llr.copy()
        stored = [np.zeros(columns.shape, llr.dtype) for columns in layers]
        for iteration in range(1, self.arithmetic.settings.iterations + 1):
            for layer, columns in enumerate(layers):
                q, stored[layer] = self._update(layer, posterior, stored[layer])
                yield LayerState(iteration, layer, columns, q, stored[layer], posterior.copy())

    def _update(self, layer: int, posterior: Numbers, old: Numbers) -> tuple[Numbers, Numbers]:
        """Change the posteriors by one layer, and return its q and its new R.

        The checks of a run share no column, so updating them at once equals one by one.
        """
        arithmetic, columns = self.arithmetic, self.checks.layers[layer]
        seen = posterior.copy() if self._parallel else posterior
        q, written, stored = (np.zeros_like(old) for _ in range(3))
        for run in self.checks.runs[layer]:
            q[run] = arithmetic.difference(seen[columns[run]], old[run])
            r = self.rule.in_layer(layer).messages(q[run])
            posterior[columns[run]] = written[run] = arithmetic.fitted(q[run] + r)
            stored[run] = written[run] - q[run] if arithmetic.stores_effective else r
        if self._parallel:
            hit, changes = columns[columns != ABSENT], np.zeros_like(seen)
            np.add.at(changes, hit, written[columns != ABSENT] - seen[hit])
            shared = np.flatnonzero(np.bincount(hit) > 1)
            posterior[shared] = arithmetic.fitted(seen[shared] + changes[shared])
        return q, stored

    @cached_property
    def shared_columns(self) -> SharedColumns | None:
        if not self._parallel:
            return None
        dtype = self.working_dtype
        return plan_shared(self.checks, plan_steps(self.arithmetic, dtype), dtype)

    @cached_property
    def circulant_lanes(self) -> CirculantLanes | None:
        return CirculantLanes(self.checks, self._kernel_checks, self._parallel)

    def edges(self, memory: Memory) -> Edges:
        arithmetic, variant = self.arithmetic, self.arithmetic.variant
        effective, dtype = arithmetic.stores_effective, self.working_dtype
        if not arithmetic.fixed:
            return DefaultEdges(memory, effective, None, None)
        if (variant.range, variant.overflow, variant.difference, variant.clip) != _DEFAULT_STEPS:
            steps = plan_steps(arithmetic, dtype)
            is_usual = not (steps.wraps or steps.sticky or steps.wide or steps.abs_wraps)
            if is_usual and variant.clip != "signed-input" and memory.lowest == np.iinfo(dtype).min:
                return FullWordEdges(memory, effective, steps.inputs[0], steps.message)
            return VariantEdges(memory, effective, steps)
        highest = None if memory.highest == np.iinfo(dtype).max else memory.highest
        return DefaultEdges(memory, effective, memory.lowest, highest)

    @property
    def compresses(self) -> bool:
        """Whether a check's stored messages take only two magnitudes.

        Effective messages do not: each is cut short by its own posterior's saturation.
        """
        return self.rule.sends_two_magnitudes and self.arithmetic.settings.saturation == "plain"

    @property
    def memory_bits(self) -> int:
        """Posteriors plus messages. A compressed check keeps its signs, two magnitudes and a place."""
        settings = self.arithmetic.settings
        degrees = np.diff(self.checks.starts).astype(np.int64)
        per_check = degrees * settings.message_bits
        if self.compresses:
            place_bits = np.ceil(np.log2(np.maximum(degrees, 1))).astype(np.int64)
            # Only an input that is not clipped first can give the most negative message.
            variant = self.arithmetic.variant
            reaches_lowest = variant.range == "twos-complement" and variant.clip != "input"
            size_bits = settings.message_bits - 1 + reaches_lowest
            per_check = np.minimum(per_check, degrees + 2 * size_bits + place_bits)
        skips = self.checks.count < self.code.checks.count
        posteriors = len(np.unique(self.checks.columns)) if skips else self.code.n
        return posteriors * settings.posterior_bits + int(per_check.sum())


def require_layered(decoder: Schedule, purpose: str) -> Layered:
    """A kind derived from `Layered` is refused too: it computes something else."""
    if type(decoder) is not Layered:
        raise decoder.refusal(purpose)
    return decoder
