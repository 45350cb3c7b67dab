"""The two recursions of the Viterbi search: forward through the metrics, back through the decisions."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cosetshape_hdl.lib.storage import register, wire


class AddCompareSelect(wiring.Component):
    """One step of the Viterbi search for every state at once. Path metrics wrap around.

    The registers hold both sums into a state. Each is extended while the two are being compared, so
    the loop has one carry chain and not two.

    A frame's first steps fill every state from state 0, and only differences count. So no sum is
    cleared between frames, and the first is reset only to keep unknown values out of a simulation.

    Ports:
        branch: in. The metric of each branch.
        stepping: in. The metrics are those of a step.
        free: in. The step has a choice. While it is low, the even branch wins.
        decisions: out. Two cycles after a step, a bit for each state: the odd branch won.
    """

    def __init__(self, branches: int, branch_bits: int, metric_bits: int) -> None:
        self._bits = metric_bits
        super().__init__(
            {
                "branch": In(branch_bits).array(branches),
                "stepping": In(1),
                "free": In(1),
                "decisions": Out(branches // 2),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, bits = Module(), self._bits
        sums = [Signal(bits, name=f"sum_{n}", reset_less=n > 0) for n in range(len(self.branch))]
        pairs = list(zip(sums[0::2], sums[1::2], strict=True))
        choosing = Signal()
        odd_wins = [
            wire(m, f"odd_wins_{state}", (odd - even)[bits - 1] & choosing)
            for state, (even, odd) in enumerate(pairs)
        ]
        with m.If(self.stepping):
            m.d.sync += choosing.eq(self.free)
            for number, branch in enumerate(self.branch):
                state = number % len(pairs)
                even, odd = pairs[state]
                m.d.sync += sums[number].eq(Mux(odd_wins[state], odd + branch, even + branch))
        m.d.comb += self.decisions.eq(register(m, "decided", Cat(odd_wins)))
        return m


class TraceBack(wiring.Component):
    """Follows a frame's decisions from its last step to its first, and so finds its shaping bits.

    Each stage halves a step's decisions by one bit of the state. The stages work on successive steps,
    so all of them need the same bit: the one just found, or the zeros after the frame.

    Ports:
        decisions: in. Those of one step each cycle.
        emerging: in. A shaping bit is due in the next cycle.
        found: out. A step's shaping bit, as many cycles after its decisions as a state has bits.
    """

    def __init__(self, states: int) -> None:
        super().__init__({"decisions": In(states), "emerging": In(1), "found": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m, left = Module(), self.decisions
        found = Signal(reset_less=True)
        while (half := len(left) // 2) > 1:
            left = register(m, f"left_{half}", Mux(found, left[half:], left[:half]))
        m.d.sync += found.eq(self.emerging & Mux(found, left[1], left[0]))
        m.d.comb += self.found.eq(found)
        return m
