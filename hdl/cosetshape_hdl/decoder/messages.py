"""Where a check's messages wait from one iteration to the next.

Both stores give a circulant's old messages three cycles after its read, and zeros in a frame's
first iteration, so no memory is ever cleared.
"""

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data

from cosetshape.decoding.plan import DecoderPlan
from cosetshape_hdl.decoder.pipeline import FETCHED_AGE, KEPT_AGE
from cosetshape_hdl.decoder.rules.rule import Minima, Update
from cosetshape_hdl.decoder.schedule import Schedule
from cosetshape_hdl.decoder.sequencer import Steps
from cosetshape_hdl.lib.storage import Ram, register, split


def store_each(
    m: Module, schedule: Schedule, reads: Steps, step: Value, messages: list[Value]
) -> list[Value]:
    """Keep every message whole. `step` is the write that `messages` belong to."""
    ram = Ram(m, "messages", len(Cat(messages)), schedule.edges)
    ram.write(step.edge, Cat(messages), step.valid)
    old = register(
        m, "old_messages", Mux(reads[FETCHED_AGE].has_messages, ram.read(reads[1].edge), 0)
    )
    return [word.as_signed() for word in split(old, len(messages))]


def store_compressed(
    m: Module,
    plan: DecoderPlan,
    schedule: Schedule,
    reads: Steps,
    writes: Steps,
    update: Update,
) -> list[Value]:
    """Keep two magnitudes and a place for each check, and a sign for each edge."""
    minima, r = update.minima, update.r
    word = Cat(Cat(each.to_others, each.to_least, each.place) for each in minima)
    checks = Ram(m, "minima", len(word), len(schedule.layers))
    checks.write(writes[KEPT_AGE].layer, word, writes[KEPT_AGE].valid)
    signs = Ram(m, "signs", len(r), schedule.edges)
    signs.write(
        writes[KEPT_AGE + 1].edge, Cat(message[-1] for message in r), writes[KEPT_AGE + 1].valid
    )
    old_checks = split(register(m, "old_minima", checks.read(reads[0].layer)), len(r))
    old_signs = register(m, "old_signs", signs.read(reads[0].edge))
    layout = data.StructLayout({name: len(value) for name, value in vars(minima[0]).items()})
    old = []
    for check, negative in zip(old_checks, old_signs, strict=True):
        stored = layout(check)
        kept = Minima(stored.to_others, stored.to_least, stored.place)
        message = kept.message(plan.message, reads[FETCHED_AGE].place, negative)
        old.append(register(m, "old_message", Mux(reads[FETCHED_AGE].has_messages, message, 0)))
    return old
