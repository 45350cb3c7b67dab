"""The selector's control: it steps through the candidates, keeps the best and queues results."""

from collections.abc import Callable

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import memory

from cosetshape import InputError, Scheme
from cosetshape.shaping.walsh import CosetSearch
from cosetshape_hdl.core import Core
from cosetshape_hdl.dataflow import Dataflow, Node, parity, source
from cosetshape_hdl.selector.direct import direct_scores
from cosetshape_hdl.selector.minimum import ENERGY_STEP, LaneScores, best_lane, less
from cosetshape_hdl.selector.size import require_buildable
from cosetshape_hdl.selector.walsh import walsh_scores

ARCHITECTURES: dict[str, Callable[[CosetSearch, Node, int], LaneScores]] = {
    "walsh": walsh_scores,
    "direct": direct_scores,
}


def require_architecture(arch: str) -> None:
    if not isinstance(arch, str) or arch not in ARCHITECTURES:
        raise InputError(f"arch = {arch!r}; allowed: {', '.join(ARCHITECTURES)}")


def default_lanes(search: CosetSearch) -> int:
    return min(1 << search.code.k, 16 if search.code.k <= 12 else 64)


def add_rows(m: Module, search: CosetSearch, block: Value, index: Value) -> Value:
    """The block XOR the generator rows that the index names."""
    flips = {column: Signal(name=f"flip_{column:x}") for column in search.code.columns}
    m.d.comb += [flip.eq(parity(index, column)) for column, flip in flips.items()]
    return block ^ Cat(flips[column] for column in search.code.columns)


class Selector(Core):
    """Finds the least-energy member of a block's coset, `lanes` candidates a cycle.

    Ties go to the lowest index. The datapath never stalls: a block is accepted only when its
    result has a place to wait.

    Ports
    -----
    i : In(stream)
        `data` (n bits): any word.
    o : Out(stream)
        `data` (n bits): the winner; `index` (k bits); `energy`: its sum of squared amplitudes.
    """

    kind, item = "selector", "block"
    depends_on: tuple[str, ...] = ("shaping.", "modulation.")

    def __init__(self, scheme: Scheme, *, lanes: int | None = None, arch: str = "walsh") -> None:
        self._search = search = scheme.require_search()
        if search.whole:
            self.depends_on = Core.depends_on
        candidates = 1 << search.code.k
        self.lanes = lanes = default_lanes(search) if lanes is None else lanes
        self.arch = arch
        require_architecture(arch)
        if type(lanes) is not int or not 1 <= lanes <= candidates or lanes & (lanes - 1):
            raise InputError(f"lanes = {lanes!r}; allowed: a power of two from 1 to {candidates}")
        require_buildable(search, lanes, arch)
        self._block = source("block", search.code.n)
        self._scores = ARCHITECTURES[arch](search, self._block, lanes)
        self._best = best_lane(self._scores)
        super().__init__(
            scheme,
            {"data": (search.code.n, "A block; any word is accepted")},
            {
                "data": (search.code.n, "The least-energy member of its coset"),
                "index": (search.code.k, "That member's index, the lowest of a tie"),
                "energy": (search.energy_bits, "Its sum of squared amplitudes"),
            },
        )

    @property
    def _variant(self) -> list[str]:
        return [self.arch, f"x{self.lanes}"]

    @property
    def message_bits(self) -> int:
        return self.scheme.k if self._search.whole else len(self._search.code.message_columns)

    @property
    def cycles_per_item(self) -> int:
        return (1 << self._search.code.k) // self.lanes

    @property
    def latency(self) -> int:
        # The steps, the lanes' pipeline, two for the running best, the queue, two output stages.
        return self.cycles_per_item + self._best.score.stage + 5

    @property
    def capacity(self) -> int:
        return self._queue_depth + 2

    @property
    def _queue_depth(self) -> int:
        in_flight = -(-self.latency // self.cycles_per_item)
        return 1 << (in_flight - 1).bit_length()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        room = Signal(init=1)
        block, searching = self._step_through_candidates(m, room)
        index, score, finished = self._keep_best(m, block, searching)
        self._queue_results(m, room, index, score, finished)
        return m

    def _step_through_candidates(self, m: Module, room: Signal) -> tuple[Signal, Signal]:
        """Each cycle, `block` is lane 0's candidate. Its index is `step` times the lane count."""
        steps = self.cycles_per_item
        block = Signal(self._search.code.n, reset_less=True)
        step = Signal(range(steps), name="step_in")
        searching = Signal()
        loading = Signal(init=1)
        m.d.comb += self.i.ready.eq(loading & room)
        changing = Signal(self._search.code.k)
        m.d.comb += changing.eq((step ^ (step + 1)) * self.lanes)
        stepped = add_rows(m, self._search, block, changing)
        m.d.sync += block.eq(Mux(loading, self.i.payload.data, stepped))
        with m.If(loading):
            accepted = self.i.valid & room
            m.d.sync += [searching.eq(accepted), step.eq(0), loading.eq(~accepted | (steps == 1))]
        with m.Else():
            m.d.sync += [step.eq(step + 1), loading.eq(step == max(steps - 2, 0))]
        return block, searching

    def _keep_best(self, m: Module, block: Signal, searching: Signal) -> tuple[Signal, ...]:
        stage, steps = self._best.score.stage, self.cycles_per_item
        flow = Dataflow(m, {self._block: block})
        score = flow.signal(self._best.score, stage)
        lane = flow.signal(self._best.lane, stage) if self._best.lane else Cat()
        in_pipeline = Signal(stage + 1)
        m.d.sync += in_pipeline.eq(Cat(searching, in_pipeline))
        arriving = in_pipeline[-1]

        step = Signal(range(steps), name="step_out")
        first = Signal(init=1)
        finished = Signal()
        m.d.sync += finished.eq(arriving & (step == steps - 1))
        with m.If(arriving):
            m.d.sync += [step.eq(step + 1), first.eq(step == steps - 1)]

        # A score is compared a cycle ahead, with the best and with the score that may yet replace
        # it, so no carry chain lies in the loop. Strictly less: a tie stays with the earlier step.
        held, best_score = (
            Signal(score.shape(), name=n, reset_less=True) for n in ("held", "best")
        )
        held_lane = Signal(len(lane), reset_less=True)
        best_index = Signal(self._search.code.k, reset_less=True)
        beats_held, beats_best, replaced = (
            Signal(name=n) for n in ("vs_held", "vs_best", "replaced")
        )
        replacing = first | Mux(replaced, beats_held, beats_best)
        m.d.sync += [held.eq(score), held_lane.eq(lane), replaced.eq(replacing)]
        m.d.sync += [beats_held.eq(less(score, held)), beats_best.eq(less(score, best_score))]
        with m.If(replacing):
            m.d.sync += [best_score.eq(held), best_index.eq(Cat(held_lane, step))]
        return best_index, best_score, finished

    def _queue_results(
        self, m: Module, room: Signal, index: Signal, score: Signal, finished: Signal
    ) -> None:
        """A block takes a slot as it is accepted; its result joins it there, and both leave."""
        depth = self._queue_depth
        accepted = self.i.valid & self.i.ready
        reading = Signal()
        read_valid = Signal()
        read_slot = Signal(range(depth))
        heads = []
        for name, value, writing in (
            ("blocks", self.i.payload.data, accepted),
            ("results", Cat(index, score), finished),
        ):
            m.submodules[name] = queue = memory.Memory(shape=len(value), depth=depth, init=[])
            write, read = queue.write_port(), queue.read_port()
            slot = Signal(range(depth), name=f"{name}_slot")
            m.d.comb += [write.addr.eq(slot), write.data.eq(value), write.en.eq(writing)]
            m.d.comb += [read.addr.eq(read_slot), read.en.eq(reading)]
            with m.If(writing):
                m.d.sync += slot.eq(slot + 1)
            heads.append(Signal(len(value), name=f"{name}_head"))
            m.d.comb += heads[-1].eq(read.data)

        # Thermometer codes: bit i is set while more than i slots are taken, or hold a result.
        taken = Signal(depth)
        complete = Signal(depth)
        for level, rising in (taken, accepted), (complete, finished):
            with m.If(rising & ~reading):
                m.d.sync += level.eq(Cat(1, level))
            with m.If(reading & ~rising):
                m.d.sync += level.eq(level >> 1)
        m.d.comb += room.eq(~taken[-1])

        sending = ~self.o.valid | self.o.ready
        m.d.comb += reading.eq(complete[0] & (sending | ~read_valid))
        m.d.sync += read_valid.eq(reading | (read_valid & ~sending))
        with m.If(reading):
            m.d.sync += read_slot.eq(read_slot + 1)

        head_index, head_score = heads[1][: len(index)], heads[1][len(index) :]
        head_score = head_score.as_signed() if score.shape().signed else head_score
        result = Signal(self.o.payload.shape(), reset_less=True)
        m.d.comb += self.o.payload.eq(result)
        shaped = add_rows(m, self._search, heads[0], head_index)
        with m.If(sending):
            m.d.sync += [
                self.o.valid.eq(read_valid),
                result.data.eq(shaped),
                result.index.eq(head_index),
                result.energy.eq((head_score << ENERGY_STEP.bit_length() - 1) + self._scores.base),
            ]
