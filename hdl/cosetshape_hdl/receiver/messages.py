"""Where a check's messages wait from one iteration to the next.

Both stores give a circulant's old messages three cycles after its read, and zeros in a frame's
first iteration, so no memory is ever cleared.
"""

from amaranth import Cat, Module, Mux, Value

from cosetshape_hdl.receiver.checks import Minima
from cosetshape_hdl.receiver.schedule import Schedule
from cosetshape_hdl.receiver.sequencer import Steps
from cosetshape_hdl.storage import Ram, register, split


def store_each(
    m: Module, schedule: Schedule, reads: Steps, step: Value, messages: list[Value]
) -> list[Value]:
    """Keep every message whole. `step` is the write that `messages` belong to."""
    ram = Ram(m, "messages", len(Cat(messages)), schedule.edges)
    ram.write(step.edge, Cat(messages), step.valid)
    old = register(m, "old_messages", Mux(reads[2].seasoned, ram.read(reads[1].edge), 0))
    return [word.as_signed() for word in split(old, len(messages))]


def store_compressed(
    m: Module, schedule: Schedule, reads: Steps, writes: Steps, minima: list[Minima], r: list[Value]
) -> list[Value]:
    """Keep two magnitudes and a place for each check, and a sign for each edge."""
    word = Cat(Cat(each.to_others, each.to_least, each.place) for each in minima)
    checks = Ram(m, "minima", len(word), len(schedule.layers))
    checks.write(writes[2].layer, word, writes[2].valid)
    signs = Ram(m, "signs", len(r), schedule.edges)
    signs.write(writes[3].edge, Cat(message[-1] for message in r), writes[3].valid)
    old_checks = split(register(m, "old_minima", checks.read(reads[0].layer)), len(r))
    old_signs = register(m, "old_signs", signs.read(reads[0].edge))
    first, second = len(minima[0].to_others), len(word) // len(r) - len(minima[0].place)
    old = []
    for check, negative in zip(old_checks, old_signs, strict=True):
        kept = Minima(check[:first], check[first:second], check[second:])
        message = Mux(reads[2].seasoned, kept.message(reads[2].place, negative), 0)
        old.append(register(m, "old_message", message))
    return old
