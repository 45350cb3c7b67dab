"""What every kind of check-node lane does before and after its magnitude rule."""

from typing import Any, ClassVar, NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape.decoding.plan import DecoderPlan
from cosetshape_hdl.decoder.edges import (
    decision,
    difference,
    magnitude,
    magnitude_bits,
    saturated_sum,
    shape_of,
    stored_message,
)
from cosetshape_hdl.decoder.pipeline import ALIGNED, LEAVING
from cosetshape_hdl.lib.storage import delayed, register


class Checked(NamedTuple):
    """The word for the edge buffer in `buffered_stage`, and q and r in `output_stage`."""

    buffered: Value
    q: Value
    r: Value


class Lane(wiring.Component):
    """One check of a layer. It takes in an edge each cycle, and sends out one of the layer before.

    Ports:
        posterior, old_message: in. P and R of an edge, signed, in read stage 3.
        arriving: in. The step in read stage 5, where a = |q| joins its layer.
        gathered: in. The step in the read stage after which a layer is complete.
        buffered: out. What the edge buffer must keep of an edge, until its write is issued.
        recalled: in. That word again, in write stage 2.
        leaving: in. The step in write stage 2.
        tested_bit: out. The hard decision that the stop rule tests, of q or of P as it was read, a
            cycle before new_posterior.
        new_posterior: out. q + r, signed, within the limits of a posterior.
        new_message: out. The R to store, signed: r a cycle before new_posterior, or the effective
            message new_posterior − q a cycle after it.
    """

    buffered_stage: ClassVar[int]
    gathered_stage: ClassVar[int]
    leaving_stage: ClassVar[int] = LEAVING
    output_stage: ClassVar[int]
    """The write stage that holds q and r."""
    turnaround: ClassVar[int]
    """Cycles from a layer's last read to its first write."""
    in_order: ClassVar[bool]
    """Whether the edges must come in column order."""

    def __init__(
        self, plan: DecoderPlan, step: data.Layout, beside_q: int = 0, **own_ports: Any
    ) -> None:
        """`beside_q` is the bits that a kind keeps in the edge buffer, below q."""
        self._plan, posterior, message = plan, shape_of(plan.posterior), shape_of(plan.message)
        self._q_shape, self._a_bits = shape_of(plan.q), magnitude_bits(plan)
        self._tests_as_read = plan.stop.stop_test == "read"
        buffered = beside_q + self._q_shape.width + self._tests_as_read
        super().__init__(
            {
                "posterior": In(posterior),
                "old_message": In(message),
                "arriving": In(step),
                "gathered": In(step),
                "buffered": Out(buffered),
                "recalled": In(buffered),
                "leaving": In(step),
                "tested_bit": Out(1),
                "new_posterior": Out(posterior),
                "new_message": Out(message),
                **own_ports,
            }
        )

    def _check(self, m: Module, q: Value, a: Value, parity: Value, recalled: Value) -> Checked:
        """Apply the rule. `recalled` is the word that was given to the edge buffer.

        `a` comes a cycle after `q`, and a cycle later `parity` is that of the layer's decisions so
        far. Its XOR with the sign bit of an edge's own q is the sign bit of that edge's r.
        """
        raise NotImplementedError

    def elaborate(self, platform: object) -> Module:
        m, plan = Module(), self._plan
        q = Signal(self._q_shape, reset_less=True)
        a = Signal(self._a_bits, reset_less=True)
        parity = Signal(reset_less=True)
        m.d.sync += q.eq(difference(m, plan, self.posterior, self.old_message))
        m.d.sync += a.eq(magnitude(m, plan, q))
        q_decision = register(m, "q_decision", decision(plan, q))
        with m.If(self.arriving.valid):
            m.d.sync += parity.eq(Mux(self.arriving.first, 0, parity) ^ q_decision)

        own_bits = len(self.recalled) - self._tests_as_read
        word, q_out, r = self._check(m, q, a, parity, self.recalled[:own_bits])
        tested = decision(plan, q_out)
        if self._tests_as_read:
            as_read = decision(plan, self.posterior)
            word = Cat(word, delayed(m, "as_read", as_read, self.buffered_stage - ALIGNED))
            tested = delayed(m, "tested", self.recalled[-1], self.output_stage - LEAVING)
        updated = register(m, "updated", saturated_sum(m, plan, q_out, r))
        stored = stored_message(m, plan, r)
        if plan.stores_effective:
            stored = Signal(self.new_message.shape(), name="effective", reset_less=True)
            m.d.sync += stored.eq(updated - register(m, "q_added_to", q_out))
        m.d.comb += [
            self.buffered.eq(word),
            self.tested_bit.eq(tested),
            self.new_posterior.eq(updated),
            self.new_message.eq(stored),
        ]
        return m
