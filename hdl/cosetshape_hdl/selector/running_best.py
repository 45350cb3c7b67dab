"""The best candidate of a block, over the steps of its search."""

from amaranth import Cat, Module, Mux, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cosetshape_hdl.lib.arithmetic import less
from cosetshape_hdl.lib.storage import register, wire


class RunningBest(wiring.Component):
    """Keeps the least score of a block's steps. A tie stays with the earlier step.

    A score is compared a cycle ahead, both with the best so far and with the score that may yet
    replace it. So no carry chain lies in the loop.

    Ports:
        searching: in. The stepper's, which is delayed here by the depth of the scoring pipeline.
        score, lane: in. The best of one step.
        finished: out. High for one cycle, two cycles after a block's last score.
        best_score, best_index: out. The block's result, while finished is high.
    """

    def __init__(self, score: Shape, index_bits: int, steps: int, depth: int) -> None:
        self._steps, self._depth = steps, depth
        super().__init__(
            {
                "searching": In(1),
                "score": In(score),
                "lane": In(index_bits - (steps - 1).bit_length()),
                "finished": Out(1),
                "best_score": Out(score),
                "best_index": Out(index_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, score = Module(), self.score
        in_pipeline = Signal(self._depth + 1)
        step = Signal(range(self._steps))
        first = Signal(init=1)
        arriving, last = in_pipeline[-1], wire(m, "last", step == self._steps - 1)
        m.d.sync += in_pipeline.eq(Cat(self.searching, in_pipeline))
        m.d.sync += self.finished.eq(arriving & last)
        with m.If(arriving):
            m.d.sync += [step.eq(step + 1), first.eq(last)]

        held, held_lane = register(m, "held", score), register(m, "held_lane", self.lane)
        best = Signal(score.shape(), reset_less=True)
        index = Signal(len(self.best_index), reset_less=True)
        below_held = Signal()
        below_best = Signal()
        replaced = Signal()
        replacing = wire(m, "replacing", first | Mux(replaced, below_held, below_best))
        m.d.sync += [below_held.eq(less(score, held)), below_best.eq(less(score, best))]
        m.d.sync += replaced.eq(replacing)
        with m.If(replacing):
            m.d.sync += [best.eq(held), index.eq(Cat(held_lane, step))]
        m.d.comb += [self.best_score.eq(best), self.best_index.eq(index)]
        return m
