"""The flooding schedule's compiled steps on one edge, and between iterations."""

from typing import NamedTuple

import numpy as np

from cosetshape.decoding.fast.check import Memory
from cosetshape.decoding.fast.edge_steps import (
    Steps,
    clipped_message,
    difference,
    magnitude,
    saturated_sum,
    self_corrected,
)
from cosetshape.decoding.fast.scaling import Scaling, scale_vector, scaling_in
from cosetshape.decoding.plan import DecoderPlan
from cosetshape.simd.compile import elements_of, vector_memory
from cosetshape.simd.ops import where
from cosetshape.simd.vector import Vector, element_count, fill, load, store
from cosetshape.support.arrays import Numbers


class FloodingEdges(NamedTuple):
    memory: Memory
    steps: Steps
    channel: Numbers  # a vector per position: the LLR
    sums: Numbers  # likewise: the LLR plus this iteration's messages
    adds_unclipped: bool
    stepwise: bool
    scales: bool
    scaling: Scaling
    corrects: bool
    remembers_first_q: bool
    previous: Numbers  # a vector per edge: the q of the iteration before

    def begin_iteration(self, has_messages: Vector) -> None:
        for at in range(0, len(self.sums), element_count(self.sums)):
            llr = where(has_messages, load(self.channel, at), load(self.memory.posteriors, at))
            store(self.channel, at, llr)
            store(self.sums, at, llr)

    def read_edge(self, edge: int, has_messages: Vector) -> Vector:
        at = edge * element_count(self.sums)
        posterior = load(self.memory.posteriors, self.memory.places[np.uint64(edge)])
        q = difference(
            self.steps, posterior, where(has_messages, load(self.memory.messages, at), 0)
        )
        if self.scales:
            q = where(has_messages, scale_vector(self.scaling, 0, q), q)
        if self.corrects:
            q = self_corrected(q, where(has_messages, load(self.previous, at), 0))
            store(self.previous, at, q if self.remembers_first_q else where(has_messages, q, 0))
        return q

    def magnitude_of(self, q: Vector) -> Vector:
        return magnitude(self.steps, q)

    def write_edge(self, edge: int, q: Vector, r: Vector) -> None:
        clipped, place = clipped_message(self.steps, r), self.memory.places[np.uint64(edge)]
        store(self.memory.messages, edge * element_count(self.sums), clipped)
        r = r if self.adds_unclipped else clipped
        total = load(self.sums, place)
        store(self.sums, place, saturated_sum(self.steps, total, r) if self.stepwise else total + r)

    def end_iteration(self) -> None:
        for at in range(0, len(self.sums), element_count(self.sums)):
            total = load(self.sums, at)
            store(self.memory.posteriors, at, saturated_sum(self.steps, total, fill(total, 0)))


def flooding_edges(plan: DecoderPlan, steps: Steps, memory: Memory) -> FloodingEdges:
    dtype = memory.posteriors.dtype.type
    columns, scale = len(memory.posteriors) // elements_of(dtype), plan.q_scale
    return FloodingEdges(
        memory,
        steps,
        channel=vector_memory(columns, dtype),
        sums=vector_memory(columns, dtype),
        adds_unclipped=plan.adds_unclipped,
        stepwise=plan.sums_stepwise,
        scales=scale.factor != scale.divisor,
        scaling=scaling_in(dtype, plan, [scale]),
        corrects=plan.self_corrects,
        remembers_first_q=plan.remembers_first_q,
        previous=vector_memory(len(memory.places) * plan.self_corrects, dtype),
    )
