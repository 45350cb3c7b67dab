"""Where the posteriors wait between their updates."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cosetshape_hdl.lib.ram import Ram
from cosetshape_hdl.lib.shifter import Shifter
from cosetshape_hdl.lib.storage import register


class PosteriorMemory(wiring.Component):
    """A word of Z posteriors for each block column, with the decoder's one shifter on its output.

    A column stays in the rotation in which it was written, so no second shifter is needed.

    Ports:
        write, write_column, write_data: in.
        read_column: in.
        rotation: in. For the shifter, two cycles after read_column.
        aligned: out. The rotated column, three cycles after read_column.
    """

    def __init__(self, columns: int, lifting: int, posterior_bits: int) -> None:
        self._columns, self._lifting, self._bits = columns, lifting, posterior_bits
        super().__init__(
            {
                "write": In(1),
                "write_column": In(range(columns)),
                "write_data": In(lifting * posterior_bits),
                "read_column": In(range(columns)),
                "rotation": In(range(lifting)),
                "aligned": Out(lifting * posterior_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.posterior_ram = ram = Ram(len(self.aligned), self._columns, style="block")
        m.submodules.shifter = shifter = Shifter(self._lifting, self._bits)
        m.d.comb += ram.write(self.write_column, self.write_data, self.write)
        m.d.comb += [
            ram.read_address.eq(self.read_column),
            shifter.words.eq(register(m, "fetched", ram.read_data)),
            shifter.amount.eq(self.rotation),
            self.aligned.eq(register(m, "rotated", shifter.rotated)),
        ]
        return m
