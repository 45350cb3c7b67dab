"""Whether a frame passes the decoder's test, `VERDICT_CYCLES` after its last posteriors."""

from operator import xor

from amaranth import Cat, Module, Mux, Signal, Value

from cosetshape.decoding.plan import DecoderPlan
from cosetshape.support.arrays import Integers
from cosetshape_hdl.decoder.edges import decision
from cosetshape_hdl.decoder.sequencer import Steps
from cosetshape_hdl.lib.dataflow import balanced
from cosetshape_hdl.lib.storage import register, split, wire


def all_checks_hold(m: Module, base: Integers, decisions: list[Value]) -> Value:
    """Two cycles after the decisions, which are in codeword order."""
    columns = [wire(m, "bits", bits) for bits in split(Cat(decisions), base.shape[1])]
    rows = [
        [bits.rotate_right(shift) for bits, shift in zip(columns, row, strict=True) if shift >= 0]
        for row in base.tolist()
    ]
    parities = [register(m, "parities", balanced(xor, row)) for row in rows if row]
    return register(m, "holding", ~Cat(parities).any())


def any_zero(m: Module, posteriors: list[Value], written: list[Value]) -> Value:
    """Whether the frame has a posterior of 0. `written` says whose column these are."""
    zero = wire(m, "zero", ~Cat(each.any() for each in posteriors).all())
    columns = [register(m, "has_zero", zero, enable) for enable in written]
    return register(m, "any_zero", Cat(columns).any())


def held_during(
    m: Module, plan: DecoderPlan, writes: Steps, age: int, q: list[Value], restarting: Value
) -> Value:
    """Whether the q's met every check since `restarting`. They are at this age of their write.

    Reads run ahead into the next iteration, but writes wait for the verdict.
    """
    parities = Signal(len(q), reset_less=True)
    held = Signal(reset_less=True)
    ones = Cat(decision(plan, each) for each in q)
    m.d.sync += parities.eq(Mux(writes[age].first, 0, parities) ^ ones)
    with m.If(restarting):
        m.d.sync += held.eq(1)
    with m.Elif(writes[age + 1].valid & writes[age + 1].last & parities.any()):
        m.d.sync += held.eq(0)
    return held
