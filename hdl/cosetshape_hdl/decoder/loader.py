# amaranth: UnusedElaboratable=no
"""From LLRs in codeword order to the decoder's columns."""

from amaranth import Cat, Module, Signal, Value

from cosetshape import Scheme
from cosetshape.decoding.plan import plan_of
from cosetshape_hdl.decoder.buffer import FrameBuffer
from cosetshape_hdl.decoder.edges import first_posterior
from cosetshape_hdl.lib.gearbox import Gearbox
from cosetshape_hdl.lib.ram import Ram
from cosetshape_hdl.lib.shifter import Shifter
from cosetshape_hdl.lib.storage import register, rom, split


class LlrLoader(FrameBuffer):
    """The input buffer of the decoder. It takes LLRs in codeword order, one or more a beat."""

    def __init__(self, scheme: Scheme, resting: list[int], words: int) -> None:
        self._resting, self._words = resting, words
        llr_bits = scheme.settings.demapper.llr_bits
        self._bits = min(llr_bits, scheme.settings.decoder.posterior_bits)
        self._gearbox = Gearbox(self._bits, scheme.n, words, scheme.code.checks.lifting)
        super().__init__(scheme, {"data": words * llr_bits}, self._gearbox.timing().last_out + 1)

    def _fill(self, m: Module, full: Signal, column: Value) -> list[Value]:
        m.submodules.gearbox = gearbox = self._gearbox
        plan, gathered = plan_of(self._scheme.settings), gearbox.o.payload
        llrs = [llr.as_signed() for llr in split(self.i.payload.data, self._words)]
        m.d.comb += [
            gearbox.i.payload.eq(Cat(first_posterior(m, plan, llr) for llr in llrs)),
            gearbox.i.valid.eq(self.i.valid & ~full),
            self.i.ready.eq(gearbox.i.ready & ~full),
            gearbox.o.ready.eq(1),
        ]
        with m.If(gearbox.o.valid & gathered.last):
            m.d.sync += full.eq(1)
        m.submodules.frame_ram = frame = Ram(len(gathered.data), self._columns)
        m.submodules.llr_shifter = shifter = Shifter(self._lifting, self._bits)
        m.d.comb += frame.write(gearbox.beat, gathered.data, gearbox.o.valid)
        resting = rom(m, "resting", self._resting, (self._lifting - 1).bit_length(), column)
        m.d.comb += [
            frame.read_address.eq(column),
            shifter.words.eq(register(m, "stored", frame.read_data)),
            shifter.amount.eq(register(m, "rotation", resting)),
        ]
        return split(shifter.rotated, self._lifting)
