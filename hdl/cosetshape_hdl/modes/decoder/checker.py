# amaranth: UnusedElaboratable=no
"""Whether a frame meets its parity checks, for any of the codes."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape_hdl.lib.dataflow import choose
from cosetshape_hdl.lib.programs import Player, valid_after
from cosetshape_hdl.lib.rotator import RotatingRam, running_sum
from cosetshape_hdl.lib.storage import delayed, register, split, wire
from cosetshape_hdl.modes.decoder.program import SLOT_BITS, SLOTS, Program
from cosetshape_hdl.modes.decoder.scheduler import oldest_of


class Checker(wiring.Component):
    """Evaluates one frame's checks, a circulant a clock, while the lanes work on other frames.

    It has its own copy of the hard decisions, and stops at the first layer that fails.

    Ports:
        write, column, decisions: in. A block column, as it is written to the posterior RAM.
        wanted, first_edges: in. Each slot's wish, and where its code's program begins.
        oldest: in. The slot of the oldest frame.
        checked, slot, syndrome_ok: out. A verdict.
    """

    def __init__(self, program: Program) -> None:
        self._program, sizes = program, program.sizes
        edges = data.ArrayLayout(program.layer_layout["address"].width, SLOTS)
        inputs = {"write": 1, "column": range(sizes.columns), "decisions": sizes.lifting}
        inputs |= {"wanted": SLOTS, "first_edges": edges, "oldest": SLOT_BITS}
        outputs = {"checked": 1, "slot": SLOT_BITS, "syndrome_ok": 1}
        super().__init__(
            {name: In(shape) for name, shape in inputs.items()}
            | {name: Out(shape) for name, shape in outputs.items()}
        )

    def elaborate(self, platform: object) -> Module:
        m, program = Module(), self._program
        m.submodules.player = player = Player(
            program.check_layout, program.checks, data.StructLayout({})
        )
        m.submodules.decision_ram = ram = RotatingRam(program.groups, 1, program.sizes.columns)
        busy = Signal()
        m.d.sync += player.start.eq(~busy & self.wanted.any())
        with m.If(~busy):
            m.d.sync += [
                busy.eq(self.wanted.any()),
                self.slot.eq(oldest_of(self.wanted, self.oldest)),
            ]
        with m.If(self.checked):
            m.d.sync += busy.eq(0)
        word = player.word
        m.d.comb += ram.write(self.column, self.decisions, self.write)
        m.d.comb += [
            player.address.eq(choose(m, "first_edge", self.slot, list(self.first_edges))),
            player.stop.eq(self.checked),
            ram.address.eq(Cat(word.column, self.slot)),
            ram.rotation.eq(word.rotation),
        ]

        parities = split(running_sum(m, ram, word.opens), program.groups.count)
        odd_groups = register(m, "odd_groups", Cat(each.any() for each in parities))
        delay = ram.latency + 2
        is_last = delayed(m, "is_last", word.last, delay)
        closes = valid_after(m, "closes", player.valid & word.closes, delay, self.checked)[-1]
        fails = wire(m, "fails", odd_groups.any())
        m.d.sync += self.checked.eq(closes & ~self.checked & (fails | is_last))
        m.d.sync += self.syndrome_ok.eq(~fails)
        return m
