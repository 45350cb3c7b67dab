# amaranth: UnusedElaboratable=no
"""The trellis selector. Its sections wait in a ring of slots, which four pointers go round in turn."""

from amaranth import Cat, Module, Mux, Signal, Value

from cosetshape import Scheme
from cosetshape.shaping.trellis.shaper import require_trellis
from cosetshape_hdl.core import Core, beats
from cosetshape_hdl.lib.dataflow import parity
from cosetshape_hdl.lib.ram import Ram
from cosetshape_hdl.lib.storage import delayed, register, wire
from cosetshape_hdl.selector.trellis.branches import BranchMetrics
from cosetshape_hdl.selector.trellis.survivors import AddCompareSelect, TraceBack

# A ring up to this size is LUT RAM, which is read sooner than block RAM.
_MOST_LUT_RAM_BITS = 2048


def _delays(m: Module, name: str, flag: Value, cycles: int) -> Value:
    """Bit i is the flag i cycles later."""
    line = Signal(cycles, name=name)
    m.d.sync += line.eq(Cat(flag, line))
    return Cat(flag, line)


class TrellisSelector(Core):
    """Finds the least-energy member of a frame's coset by a Viterbi search, a section a cycle.

    Ties go to the lowest index. The whole frame is traced back, so the result is exact. The search
    never stalls: a section is accepted only when it has a slot to wait in.

    Args:
        scheme: One with `shaping.method = "trellis"`: T sections of w bits, and 2^v states.

    Ports:
        | Stream | Field | Direction | Bits | Content |
        |---|---|---|---|---|
        | `i` | `data` | in | w | Any word. A frame is T beats. |
        | `o` | `data` | out | w | That section of the least-energy member |
        | `o` | `last` | out | 1 | The frame's last section |
        | `o` | `index` | out | 1 | The section's shaping bit |

    Timing:
        | Property | Cycles | M3 with 8 states |
        |---|---|---|
        | `cycles_per_item` | T + v | 57 |
        | `latency` | Twice that, the depth of the branch metrics, and 8 | 124 |

    Example:
        >>> core = TrellisSelector(cs.load_scheme("M3", {"shaping.method": "trellis"}))
        >>> core.cycles_per_item, core.latency
        (57, 124)
    """

    kind = "selector"

    def __init__(self, scheme: Scheme) -> None:
        self.trellis = require_trellis(scheme.shaper).trellis
        self._sections, self._memory = scheme.blocks, self.trellis.code.memory
        bits = self.trellis.code.section_bits
        self._branches = BranchMetrics(self.trellis)
        super().__init__(
            scheme,
            {"data": (bits, f"A section; any word is accepted: {scheme.blocks} beats a frame")},
            {
                "data": (bits, "That section of the least-energy member of the frame's coset"),
                "last": (1, "The last section of a frame"),
                "index": (1, "The section's shaping bit"),
            },
        )

    @property
    def message_bits(self) -> int:
        return self._sections * (self.trellis.code.section_bits - 1)

    @property
    def cycles_per_item(self) -> int:
        return self._sections + self._memory

    @property
    def latency(self) -> int:
        # Searching and tracing, and the registers at the ports and around the rings.
        return 2 * self.cycles_per_item + self._branches.latency + 8

    @property
    def capacity(self) -> int:
        # The slots and the three output stages. The oldest frame may be down to one section.
        return 1 + beats(self.slots + 2, self._sections)

    @property
    def slots(self) -> int:
        """Sections that the ring holds: more than arrive while one waits for the output stages."""
        return 1 << (self.latency - 4).bit_length()

    @property
    def figures(self) -> dict[str, float]:
        return {"symbols_per_cycle": self._sections * self.trellis.symbols / self.cycles_per_item}

    def _ring(self, m: Module, name: str, width: int) -> Ram:
        is_small = width * self.slots <= _MOST_LUT_RAM_BITS
        ring = Ram(width, self.slots, style="distributed" if is_small else "block")
        m.submodules[f"{name}_ram"] = ring
        return ring

    def _pointer(self, name: str) -> Signal:
        return Signal(range(self.slots), name=name)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self.trellis.code
        sections = self._ring(m, "section", code.section_bits)
        survivors, index = self._ring(m, "survivor", code.states), self._ring(m, "index", 1)
        taken = Signal(range(self.slots + 1))
        accepted = wire(m, "accepted", self.i.valid & self.i.ready)
        slot, searched = self._search(m, sections, survivors, accepted, ~taken[-1])
        traced = self._trace(m, survivors, index, slot, searched)
        reading = self._send(m, sections, index, traced)
        with m.If(accepted != reading):
            m.d.sync += taken.eq(taken + Mux(accepted, 1, -1))
        return m

    def _search(
        self, m: Module, sections: Ram, survivors: Ram, accepted: Value, room: Value
    ) -> tuple[Signal, Value]:
        """Store each section, and in its slot the decisions of the step that settles its shaping bit.

        Return the slot of the next decisions, and a flag that they are a frame's last.
        """
        steps, stage = self.cycles_per_item, self._branches.latency
        step = Signal(range(steps))
        closing = Signal()
        free = Signal()
        m.d.comb += self.i.ready.eq(~closing & room)
        stepping, last = wire(m, "stepping", accepted | closing), step == steps - 1
        with m.If(stepping):
            m.d.sync += [
                step.eq(Mux(last, 0, step + 1)),
                closing.eq(~last & (closing | (step == self._sections - 1))),
                free.eq(~last & (free | (step == self._memory - 1))),
            ]
        section, entering = register(m, "section", self.i.payload.data), self._pointer("entering")
        storing = _delays(m, "storing", accepted, 1)[-1]
        m.d.comb += sections.write(entering, section, storing)
        m.d.sync += entering.eq(entering + storing)

        m.submodules.branch_metrics = metrics = self._branches
        m.submodules.add_compare_select = search = AddCompareSelect(
            len(metrics.branches), len(metrics.branches[0]), self.trellis.metric_bits
        )
        steps_due = _delays(m, "steps_due", stepping, stage + 1)
        choices_due = _delays(m, "choices_due", stepping & free, stage + 3)
        m.d.comb += [
            metrics.section.eq(section),
            metrics.closing.eq(register(m, "closed", closing)),
            Cat(search.branch).eq(Cat(metrics.branches)),
            search.stepping.eq(steps_due[-1]),
            search.free.eq(choices_due[-3]),
        ]
        deciding = self._pointer("deciding")
        m.d.comb += survivors.write(deciding, search.decisions, choices_due[-1])
        m.d.sync += deciding.eq(deciding + choices_due[-1])
        return deciding, _delays(m, "ends_due", closing & last, stage + 3)[-1]

    def _trace(self, m: Module, survivors: Ram, index: Ram, slot: Value, searched: Value) -> Value:
        """Walk back from `slot` through a frame. The result is high as its last shaping bit is stored."""
        tracing = Signal()
        left = Signal(range(self._sections))
        back = self._pointer("back")
        m.d.sync += [
            tracing.eq(searched | (tracing & (left != 0))),
            left.eq(Mux(searched, self._sections - 1, left - 1)),
            back.eq(Mux(searched, slot, back - 1)),
        ]
        delay = self._memory + 2
        bits_due = _delays(m, "bits_due", tracing, delay)
        m.submodules.trace_back = tracer = TraceBack(self.trellis.code.states)
        m.d.comb += [
            survivors.read_address.eq(back),
            tracer.decisions.eq(register(m, "recalled", survivors.read_data)),
            tracer.emerging.eq(bits_due[-2]),
        ]
        m.d.comb += index.write(delayed(m, "found_slot", back, delay), tracer.found, bits_due[-1])
        return wire(m, "traced", bits_due[-1] & ~bits_due[-2])

    def _send(self, m: Module, sections: Ram, index: Ram, traced: Value) -> Value:
        """Add the generators to the sections of traced frames. The result is high as a slot is freed."""
        code = self.trellis.code
        frames = Signal(range(self.capacity + 1))
        place = Signal(range(self._sections))
        last = Signal(init=self._sections == 1)
        leaving = self._pointer("leaving")
        moving = wire(m, "moving", ~self.o.valid | self.o.ready)
        reading = wire(m, "reading", moving & frames.any())
        with m.If(reading):
            m.d.sync += [leaving.eq(leaving + 1), place.eq(Mux(last, 0, place + 1))]
            m.d.sync += last.eq(Mux(last, self._sections == 1, place == max(self._sections - 2, 0)))
        with m.If(traced != (reading & last)):
            m.d.sync += frames.eq(frames + Mux(traced, 1, -1))

        valid = Signal(2)
        ends = Signal(2, reset_less=True)
        earlier = Signal(self._memory)
        for ring in sections, index:
            m.d.comb += [ring.read_address.eq(leaving), ring.read_enable.eq(moving)]
        *word, bit = register(m, "waiting", Cat(sections.read_data, index.read_data), moving)
        recent = wire(m, "recent", Cat(bit, earlier))
        result = Signal(self.o.payload.shape(), reset_less=True)
        m.d.comb += self.o.payload.eq(result)
        with m.If(moving):
            m.d.sync += [
                Cat(valid, self.o.valid).eq(Cat(reading, valid)),
                Cat(ends, result.last).eq(Cat(last, ends)),
                result.data.eq(Cat(word) ^ Cat(parity(recent, column) for column in code.columns)),
                result.index.eq(bit),
            ]
            with m.If(valid[-1]):
                m.d.sync += earlier.eq(Mux(ends[-1], 0, recent))
        return reading
