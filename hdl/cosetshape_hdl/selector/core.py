"""The selector's control: it steps through the candidates, keeps the best and queues results."""

from collections.abc import Callable

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, memory

from cosetshape import InputError, Scheme
from cosetshape.shaping.coset.shaper import require_coset
from cosetshape.shaping.coset.walsh import CosetSearch
from cosetshape.shaping.trellis.shaper import TrellisShaper
from cosetshape_hdl.core import Core
from cosetshape_hdl.lib.arithmetic import less
from cosetshape_hdl.lib.cosets import add_rows
from cosetshape_hdl.lib.dataflow import Dataflow, Node, source
from cosetshape_hdl.selector.direct import direct_scores
from cosetshape_hdl.selector.minimum import ENERGY_STEP, LaneScores, best_lane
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


class Selector(Core):
    """Finds the least-energy member of a block's coset, `lanes` candidates a cycle.

    Ties go to the lowest index. The datapath never stalls: a block is accepted only when its
    result has a place to wait.

    Args:
        scheme: One with a shaping code [n_b, k], of blocks or of whole words.
        lanes: Candidates a cycle, a power of two up to 2^k. By default 16, or 64 above k = 12.
        arch: "walsh", one transform for all lanes; or "direct", an adder tree for each.

    Ports:
        | Stream | Field | Direction | Bits | Content |
        |---|---|---|---|---|
        | `i` | `data` | in | n_b | Any word |
        | `o` | `data` | out | n_b | The least-energy member of its coset |
        | `o` | `index` | out | k | That member's index |
        | `o` | `energy` | out | as needed | Its sum of squared amplitudes |

    Timing:
        | Property | Cycles | M3 |
        |---|---|---|
        | `cycles_per_item` | 2^k / `lanes` | 32 |
        | `latency` | That, the depth of the adders and comparators, and 5 | 51 |

    Example:
        >>> core = Selector(cs.load_scheme("M3"))
        >>> core.cycles_per_item, core.latency
        (32, 51)
    """

    kind, item = "selector", "block"
    stages: tuple[str, ...] = ("pam", "shaper")

    def __init__(self, scheme: Scheme, *, lanes: int | None = None, arch: str = "walsh") -> None:
        if isinstance(scheme.shaper, TrellisShaper):
            raise InputError(f"{scheme.name} has a trellis and no blocks; allowed: TrellisSelector")
        self.search = search = require_coset(scheme.shaper).search
        if search.whole:
            self.stages = Core.stages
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

    def identity_in(self, scheme: Scheme) -> dict[str, str]:
        """A bit map matters to a block only if it changes the labels."""
        labels = {"modulation.bit_map": "nr"} if scheme.pam.inverted else {}
        return labels | super().identity_in(scheme)

    @property
    def variant(self) -> list[str]:
        return [self.arch, f"x{self.lanes}"]

    @property
    def message_bits(self) -> int:
        return self.scheme.k if self.search.whole else len(self.search.code.message_columns)

    @property
    def cycles_per_item(self) -> int:
        return (1 << self.search.code.k) // self.lanes

    @property
    def latency(self) -> int:
        # The steps, the lanes' pipeline, two for the running best, the queue, two output stages.
        return self.cycles_per_item + self._best.score.stage + 5

    @property
    def capacity(self) -> int:
        return self._queue_depth + 2

    @property
    def figures(self) -> dict[str, float]:
        return {"symbols_per_cycle": self.search.symbols / self.cycles_per_item}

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
        block = Signal(self.search.code.n, reset_less=True)
        step = Signal(range(steps), name="step_in")
        searching = Signal()
        loading = Signal(init=1)
        m.d.comb += self.i.ready.eq(loading & room)
        changing = Signal(self.search.code.k)
        m.d.comb += changing.eq((step ^ (step + 1)) * self.lanes)
        stepped = add_rows(m, self.search.code, block, changing)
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
        best_index = Signal(self.search.code.k, reset_less=True)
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
        heads = {}
        summary = data.StructLayout({"index": len(index), "score": score.shape()})
        winner = Signal(summary)
        m.d.comb += [winner.index.eq(index), winner.score.eq(score)]
        for name, value, writing in (
            ("blocks", self.i.payload.data, accepted),
            ("results", winner.as_value(), finished),
        ):
            m.submodules[name] = queue = memory.Memory(shape=len(value), depth=depth, init=[])
            write, read = queue.write_port(), queue.read_port()
            slot = Signal(range(depth), name=f"{name}_slot")
            m.d.comb += [write.addr.eq(slot), write.data.eq(value), write.en.eq(writing)]
            m.d.comb += [read.addr.eq(read_slot), read.en.eq(reading)]
            with m.If(writing):
                m.d.sync += slot.eq(slot + 1)
            heads[name] = Signal(len(value), name=f"{name}_head")
            m.d.comb += heads[name].eq(read.data)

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

        head = summary(heads["results"])
        result = Signal(self.o.payload.shape(), reset_less=True)
        m.d.comb += self.o.payload.eq(result)
        shaped = add_rows(m, self.search.code, heads["blocks"], head.index)
        with m.If(sending):
            m.d.sync += [
                self.o.valid.eq(read_valid),
                result.data.eq(shaped),
                result.index.eq(head.index),
                result.energy.eq((head.score << ENERGY_STEP.bit_length() - 1) + self._scores.base),
            ]
