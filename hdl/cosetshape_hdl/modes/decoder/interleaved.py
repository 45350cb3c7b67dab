# amaranth: UnusedElaboratable=no
"""The interleaved decoder: its components, and the wires between them."""

from collections.abc import Sequence

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cosetshape import InputError, Scheme
from cosetshape.decoding.plan import plan_of
from cosetshape.randomness.streams import require_count
from cosetshape_hdl.core import BYTE, beats
from cosetshape_hdl.decoder.core import MOST_WORDS
from cosetshape_hdl.decoder.edges import decision, shape_of
from cosetshape_hdl.decoder.lanes.row import Lanes
from cosetshape_hdl.decoder.limits import require_decodable
from cosetshape_hdl.decoder.messages import add_message_memory
from cosetshape_hdl.lib.dataflow import choose
from cosetshape_hdl.lib.programs import valid_after
from cosetshape_hdl.lib.rotator import RotatingRam
from cosetshape_hdl.lib.storage import delayed, register, split
from cosetshape_hdl.lib.streams import copied, link, stream_of
from cosetshape_hdl.modes.core import for_each_mode, groups_of, mode_bits, require_information_first
from cosetshape_hdl.modes.decoder.checker import Checker
from cosetshape_hdl.modes.decoder.loader import BankLoader
from cosetshape_hdl.modes.decoder.program import SLOTS, Program
from cosetshape_hdl.modes.decoder.scheduler import Scheduler
from cosetshape_hdl.modes.decoder.sequencer import LayerSequencer
from cosetshape_hdl.modes.decoder.slot import Slot, frame_layout
from cosetshape_hdl.modes.decoder.unloader import Unloader

_NOT_FOLLOWED = {
    "check_first": False,
    "zero_fails": False,
    "stop_test": "after",
    "layer_scales": None,
}
_USUAL_ITERATIONS = 10


def _require_interleavable(scheme: Scheme, kind: str, posteriors: bool) -> bool:
    """Returns whether the messages are stored compressed."""
    compresses = require_decodable(scheme, kind).compresses
    for name, usual in _NOT_FOLLOWED.items():
        if scheme.settings.section_values("decoder").get(name, usual) != usual:
            raise InputError(
                f"decoder.{name} = {scheme.settings.text(f'decoder.{name}')}; "
                f"allowed for the {kind} of a mode set: its default"
            )
    if not posteriors:
        require_information_first(scheme, kind)
    checks, sent = scheme.decoder.checks, scheme.n if posteriors else scheme.code.k
    if unchecked := set(range(sent)) - set(checks.columns.tolist()):
        raise InputError(
            f"no layer that is decoded has position {min(unchecked)} of {scheme.code.name}; "
            f"allowed for the {kind} of a mode set: to send only positions that a layer has"
        )
    return compresses


def words_a_beat(modes: Sequence[Scheme], kind: str, words: int | None) -> int:
    """The LLRs that the decoder takes a clock: by default, the fewest that keep up at 10 iterations."""
    for_each_mode(modes, lambda scheme: require_decodable(scheme, kind))
    size = groups_of(modes, kind).size
    if words is not None:
        if size % require_count(words, "words", 1, MOST_WORDS):
            raise InputError(
                f"words = {words}; allowed: a divisor of {size}, which divides every circulant size"
            )
        return words
    checks = [scheme.decoder.checks for scheme in modes]
    needed = max(each.length * each.lifting / len(each.columns) for each in checks)
    divisors = [words for words in range(1, size + 1) if size % words == 0]
    return next((words for words in divisors if words * _USUAL_ITERATIONS >= needed), size)


class InterleavedDecoder(wiring.Component):
    """A row-layered decoder of several codes. The layers of up to four frames take turns in it.

    While one frame waits for a column or for its check, the lanes work on another. So no frame
    ever sees a posterior that the model would not.

    Ports:
        i: in. Whole frames of LLRs in codeword order, with their mode, limit and error.
        o: out. Each frame's decisions in the same order of frames, with its status.
    """

    def __init__(self, modes: Sequence[Scheme], kind: str, words: int, posteriors: bool) -> None:
        self._compresses = all(
            for_each_mode(modes, lambda scheme: _require_interleavable(scheme, kind, posteriors))
        )
        self._program = program = Program(plan_of(modes[0].settings), groups_of(modes, kind))
        self.codes = [program.code_of(scheme.decoder.checks) for scheme in modes]
        self._frame = frame = frame_layout(program, mode_bits(modes))
        self._shown_bits = posteriors * shape_of(program.plan.posterior).width
        status = {"iterations": frame["limit"].width, "converged": 1}
        status |= {"out_mode": frame["mode"].width, "error": frame["error"].width}
        self._lengths = [scheme.n if posteriors else scheme.code.k for scheme in modes]
        self._loader = BankLoader(modes, program, frame, words)
        self._unloader = Unloader(modes, program, self._lengths, 1 + self._shown_bits, status)
        shown = {"posteriors": BYTE * self._shown_bits} if posteriors else {}
        super().__init__(
            {
                "i": In(stream_of(dict(self._loader.i.payload.shape().members))),
                "o": Out(stream_of({"data": BYTE, "last": 1, **status, **shown})),
            }
        )

    @property
    def longest_frame(self) -> int:
        """A bound on the cycles from a frame's last LLR to its last beat out, in an idle decoder."""
        iterations, size = self._program.plan.iterations, self._program.groups.size
        return max(
            iterations * (sum(code.turns) + 2 * code.cycles_per_iteration + 32)
            + beats(length)
            + 4 * beats(length, size)
            + 32
            for code, length in zip(self.codes, self._lengths, strict=True)
        )

    def _connect_slots(
        self, m: Module, scheduler: Scheduler, sequencer: LayerSequencer, checker: Checker
    ) -> None:
        loader, unloader = self._loader, self._unloader
        slots = [Slot(self._program, self._frame) for _ in range(SLOTS)]
        for number, slot in enumerate(slots):
            m.submodules[f"slot_{number}"] = slot
            m.d.comb += [
                loader.has_room[number].eq(slot.has_room),
                slot.loaded.eq(loader.loaded[number]),
                slot.loaded_frame.eq(loader.frame),
                scheduler.ready[number].eq(slot.ready),
                scheduler.layers[number].eq(slot.layer),
                slot.started.eq(scheduler.start & (scheduler.slot == number)),
                slot.started_layer.eq(scheduler.layer),
                checker.wanted[number].eq(slot.wants_check),
                checker.first_edges[number].eq(slot.frame.first_edge),
                slot.checked.eq(checker.checked & (checker.slot == number)),
                slot.syndrome_ok.eq(checker.syndrome_ok),
                slot.taken.eq(unloader.taken & (unloader.slot == number)),
            ]
        oldest = {
            name: choose(m, f"oldest_{name}", unloader.slot, list(map(field, slots)))
            for name, field in {
                "done": lambda slot: slot.done,
                "iterations": lambda slot: slot.iteration,
                "converged": lambda slot: slot.converged,
                "out_mode": lambda slot: slot.frame.mode,
                "error": lambda slot: slot.frame.error,
            }.items()
        }
        iteration = choose(m, "iteration", scheduler.slot, [slot.iteration for slot in slots])
        m.d.comb += copied(unloader.status, **oldest)
        m.d.comb += [
            unloader.done.eq(oldest["done"]),
            scheduler.oldest.eq(unloader.slot),
            checker.oldest.eq(unloader.slot),
            sequencer.start.eq(valid_after(m, "start", scheduler.start, 1)),
            sequencer.address.eq(register(m, "started_address", scheduler.layer.address)),
            sequencer.slot.eq(register(m, "started_slot", scheduler.slot)),
            sequencer.iteration.eq(register(m, "started_iteration", iteration)),
        ]

    def elaborate(self, platform: object) -> Module:
        m, program, plan, sizes = Module(), self._program, self._program.plan, self._program.sizes
        m.submodules.loader = loader = self._loader
        m.submodules.scheduler = scheduler = Scheduler(program)
        m.submodules.sequencer = sequencer = LayerSequencer(program)
        m.submodules.posterior_memory = memory = RotatingRam(
            program.groups, shape_of(plan.posterior).width, sizes.columns
        )
        m.submodules.lanes = lanes = Lanes(plan, sizes, distant=True)
        m.submodules.syndrome = checker = Checker(program)
        m.submodules.unloader = unloader = self._unloader
        link(m, self.i, loader.i)
        self._connect_slots(m, scheduler, sequencer, checker)
        wiring.connect(m, sequencer.steps, lanes.steps)
        add_message_memory(m, plan, sizes, self._compresses, sequencer.steps, lanes, distant=True)

        update = sequencer.steps.write[program.update_stage]
        m.d.comb += memory.write(update.column, lanes.new_posteriors, update.valid)
        m.d.comb += [
            loader.column.eq(sequencer.column),
            memory.address.eq(sequencer.column),
            memory.rotation.eq(sequencer.rotation),
            memory.replaced.eq(delayed(m, "from_llr", sequencer.from_llr, 2)),
            memory.replacement.eq(loader.llrs),
            lanes.posteriors.eq(memory.rotated),
        ]

        # The copies for the checker and the unloader are written a cycle later.
        after = sequencer.steps.write[program.update_stage + 1]
        updated = split(lanes.new_posteriors, sizes.lifting)
        results = Cat(Cat(decision(plan, each), each[: self._shown_bits]) for each in updated)
        results = register(m, "results", results)
        for copy in checker, unloader:
            m.d.comb += [copy.write.eq(after.valid), copy.column.eq(after.column)]
        m.d.comb += checker.decisions.eq(Cat(each[0] for each in split(results, sizes.lifting)))
        m.d.comb += unloader.words.eq(results)
        leaving = split(unloader.o.payload.data, BYTE)
        decisions, posteriors = Cat(x[0] for x in leaving), Cat(x[1:] for x in leaving)
        link(m, unloader.o, self.o, data=decisions, posteriors=posteriors)
        return m
