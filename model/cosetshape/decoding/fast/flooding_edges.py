"""The flooding schedule's compiled steps on one edge, and between iterations."""

from typing import NamedTuple

import numpy as np

from cosetshape.decoding.fast.check import Memory, write_along_q
from cosetshape.decoding.fast.edge_steps import (
    Steps,
    clamp,
    difference,
    fitted_sum,
    magnitude,
)
from cosetshape.decoding.fast.scaling import Scaling, scale_vector
from cosetshape.simd.ops import sign_bit, where
from cosetshape.simd.vector import Vector, element_count, fill, load, store
from cosetshape.support.arrays import Numbers


class FloodingEdges(NamedTuple):
    memory: Memory
    steps: Steps
    channel: Numbers  # a vector per position: the LLR, and it with this iteration's messages
    sums: Numbers
    scales: bool
    scaling: Scaling
    corrects: bool
    remembers_llr: bool
    previous: Numbers  # a vector per edge: the q of the iteration before

    def write_along(self, edge: int, q: Vector, r: Vector) -> None:
        write_along_q(self, edge, q, r)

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
            before = where(has_messages, load(self.previous, at), 0)
            q = where(before == 0, q, where(sign_bit(before ^ q), 0, q))
            store(self.previous, at, q if self.remembers_llr else where(has_messages, q, 0))
        return q

    def magnitude_of(self, q: Vector) -> Vector:
        return magnitude(self.steps, q)

    def write_edge(self, edge: int, q: Vector, r: Vector) -> None:
        r, place = clamp(r, self.steps.message), self.memory.places[np.uint64(edge)]
        store(self.memory.messages, edge * element_count(self.sums), r)
        store(self.sums, place, load(self.sums, place) + r)

    def end_iteration(self) -> None:
        for at in range(0, len(self.sums), element_count(self.sums)):
            total = load(self.sums, at)
            store(self.memory.posteriors, at, fitted_sum(self.steps, total, fill(total, 0)))
