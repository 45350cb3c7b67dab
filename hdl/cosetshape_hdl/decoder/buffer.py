"""The buffer that gathers one frame's LLRs while another is decoded."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring

from cosetshape import Scheme
from cosetshape_hdl.decoder.layered import column_layout
from cosetshape_hdl.lib.storage import delayed, split, wire


class FrameBuffer(wiring.Component):
    """Gathers a frame's LLRs. A subclass says how they are made from the input.

    Ports:
        i: in. The core's input stream.
        wanted: in. The decoder can take a frame.
        o: out. A whole frame, one block column a cycle, in the rotation that the decoder expects.

    Args:
        filling: The cycles that a frame's beats take.
        fetching: The cycles from a column's number to its LLRs.
    """

    def __init__(
        self, scheme: Scheme, beat: dict[str, int], filling: int, fetching: int = 2
    ) -> None:
        self._scheme, self._lifting = scheme, scheme.code.checks.lifting
        self._columns, self._fetching = scheme.n // self._lifting, fetching
        self.latency = filling + self._columns + fetching + 2
        """Edges from the first beat in to the last column out."""
        self.turnaround = self._columns + fetching + 1
        """Edges from the one on which `wanted` rises to the last column out."""
        self.period = filling + self._columns + 2
        super().__init__(
            {
                "i": wiring.In(stream.Signature(data.StructLayout(beat))),
                "wanted": wiring.In(1),
                "o": wiring.Out(stream.Signature(column_layout(scheme), always_ready=True)),
            }
        )

    def _fill(self, m: Module, full: Signal, column: Value) -> list[Value]:
        """Take beats until `full`, and raise that. Return the LLRs of `column`."""
        raise NotImplementedError

    def elaborate(self, platform: object) -> Module:
        m = Module()
        column = Signal(range(self._columns))
        full = Signal()
        sending = Signal()
        llrs = self._fill(m, full, column)
        last = wire(m, "last", column == self._columns - 1)
        # Bit k is `sending` of k + 1 cycles ago.
        sent = Signal(self._fetching + 1)
        whole = Signal()
        m.d.comb += self.o.valid.eq(sent[-1])
        m.d.sync += [sent.eq(Cat(sending, sent)), whole.eq(full)]
        with m.If(sending):
            m.d.sync += [column.eq(Mux(last, 0, column + 1)), sending.eq(~last), full.eq(~last)]
        with m.Elif(full & whole & self.wanted):
            m.d.sync += sending.eq(1)

        bits = self._scheme.settings.decoder.posterior_bits
        widened = Signal(self._lifting * bits, reset_less=True)
        slots = zip(split(widened, self._lifting), llrs, strict=True)
        m.d.sync += [slot.eq(llr.as_signed()) for slot, llr in slots]
        m.d.comb += [
            self.o.payload.data.eq(widened),
            self.o.payload.column.eq(delayed(m, "sent_column", column, len(sent))),
            self.o.payload.last.eq(delayed(m, "sent_last", last, len(sent))),
        ]
        return m
