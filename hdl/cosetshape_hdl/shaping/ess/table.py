# amaranth: UnusedElaboratable=no
"""The table of counts, which gives those of all amplitudes in one clock."""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape.shaping.matching.matcher import energy_level
from cosetshape_hdl.lib.dataflow import choose, look_up
from cosetshape_hdl.lib.programs import bits_for, fetched
from cosetshape_hdl.lib.storage import delayed, register
from cosetshape_hdl.shaping.ess.walk import Walk

ALIGNING, _FINE_BITS = 2, 2


class CountTable(wiring.Component):
    """Gives the counts that an amplitude may pass over. One outside the band is 0.

    With A amplitudes, their levels a(a + 1)/2 all differ modulo A. So A banks never collide.

    Ports:
        step: in. The symbol's step.
        budget: in. What is left of the budget before the symbol.
        counts: out. Six cycles later: those of all amplitudes but the largest.
    """

    latency = 6

    def __init__(self, walk: Walk) -> None:
        self._walk = walk
        counts = data.ArrayLayout(walk.count_layout, walk.sphere.amplitudes - 1)
        budget = bits_for(walk.budget)
        super().__init__(
            {"step": In(walk.step_layout), "budget": In(budget), "counts": Out(counts)}
        )

    def _bank(self, m: Module, bank: int, row: Value, phase: Value) -> Value:
        walk, banks = self._walk, self._walk.sphere.amplitudes
        words = [
            column[place] if (place := own_row * banks + bank) < len(column) else {}
            for column in walk.counts
            for own_row in range(walk.rows_a_symbol)
        ]
        places = ((first + energy_level(each) for each in range(banks)) for first in range(banks))
        ahead = [next(at // banks for at in each if at % banks == bank) for each in places]
        address = Signal(bits_for(len(words) - 1), name=f"address_{bank}", reset_less=True)
        m.d.sync += address.eq(row + look_up(ahead, phase) if any(ahead) else row)
        return fetched(m, f"bank_{bank}", walk.count_layout, words, address).as_value()

    def elaborate(self, platform: object) -> Module:
        m, walk, banks = Module(), self._walk, self._walk.sphere.amplitudes
        offset = Signal(signed(max(len(self.budget), walk.amplitude_bits) + 1), reset_less=True)
        m.d.sync += offset.eq(self.step.top - self.budget)
        first_row = register(m, "first_row", self.step.row)
        row = register(m, "row", first_row + offset.shift_right(walk.amplitude_bits))
        phase = register(m, "phase", offset[: walk.amplitude_bits])
        words = [self._bank(m, bank, row, phase) for bank in range(banks)]
        phase = delayed(m, "read_phase", phase, 3)
        for amplitude, port in enumerate(self.counts):
            level = energy_level(amplitude)
            is_kept = (offset >= -level) & (offset < walk.sphere.kept_levels - level)
            in_turn = [words[(first + level) % banks] for first in range(banks)]
            count = walk.count_layout(choose(m, f"count_{amplitude}", phase, in_turn))
            kept = Mux(delayed(m, f"is_kept_{amplitude}", is_kept, 4), count.as_value(), 0)
            m.d.comb += port.eq(register(m, f"kept_{amplitude}", kept))
        return m


def aligned(m: Module, name: str, count: data.View, window_bits: int) -> Signal:
    """A count at its place in the window, `ALIGNING` cycles later."""
    fine = register(m, f"{name}_fine", count.mantissa << count.exponent[:_FINE_BITS])
    if len(count.exponent) > _FINE_BITS:
        coarse = register(m, f"{name}_coarse", count.exponent[_FINE_BITS:])
        for power, bit in enumerate(coarse, _FINE_BITS):
            moved = Signal(
                min(len(fine) + (1 << power), window_bits), name=f"{name}_by_{1 << power}"
            )
            m.d.comb += moved.eq(Mux(bit, fine.shift_left(1 << power), fine))
            fine = moved
    return register(m, name, fine[:window_bits])
