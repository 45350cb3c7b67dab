"""What a min-sum lane makes of a minimum.

A minimum becomes a code, which is what a check stores, and the code becomes a message's magnitude.
What changes with the layer or the iteration is looked up once, and shared by all lanes.
"""

from functools import cache
from typing import Protocol

from amaranth import Module, Signal, Value
from amaranth.lib import data

from cosetshape.decoding.plan import DecoderPlan
from cosetshape_hdl.decoder.lanes.scaling import Scaling
from cosetshape_hdl.decoder.lanes.tables import Tables


class Correction(Protocol):
    coefficient_bits: int
    values_bits: int
    code_bits: int
    stored_bits: int

    def coefficient(self, m: Module, step: data.View) -> Value:
        """What `code` needs of this step, a cycle later."""

    def values(self, m: Module, step: data.View, single_edges: bool, back: int = 0) -> Value:
        """What `size` needs of this step, a cycle later, or of the one `back` iterations before."""

    def code(self, m: Module, least: Signal, coefficient: Value, alone: Value | int = 0) -> Value:
        """A check whose edge is `alone` sends the largest message."""

    def stored(self, m: Module, name: str, code: Value) -> Value:
        """As much of a code as decides the stored message."""

    def size(self, m: Module, code: Value, values: Value) -> Value: ...


@cache
def correction_of(plan: DecoderPlan) -> Correction:
    """One serves all lanes, since finding a scale's factors tries every magnitude."""
    return Tables(plan) if plan.rule.tables else Scaling(plan)
