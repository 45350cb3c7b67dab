# amaranth: UnusedElaboratable=no
"""The whole transmitter."""

from itertools import accumulate

from amaranth import Cat, Const, Module, Signal, Value

from cosetshape import InputError, Scheme
from cosetshape_hdl.core import BYTE, Core, require_blocks
from cosetshape_hdl.selector.core import Selector, require_architecture
from cosetshape_hdl.transmitter.mapper import Mapper
from cosetshape_hdl.transmitter.parity import ParityNetwork
from cosetshape_hdl.transmitter.splitter import Splitter

SYMBOL_FORMATS = ("iq", "pam")
_MOST_DEFAULT_LANES = 64


class Transmitter(Core):
    """Shapes, encodes and maps. One frame is gathered while the one before it is sent.

    Ports
    -----
    i : In(stream)
        `data` (8 bits): the message, lowest bit first. A frame starts on a new byte.
    o : Out(stream)
        `data`: I then Q as signed bytes, or one PAM symbol; `last`: the frame's last beat.
    """

    kind = "transmitter"

    def __init__(
        self,
        scheme: Scheme,
        *,
        lanes: int | None = None,
        arch: str = "walsh",
        symbols: str | None = None,
    ) -> None:
        require_blocks(scheme)
        require_architecture(arch)
        paired = scheme.settings.modulation.qam > 2 and scheme.symbols % 2 == 0
        allowed = SYMBOL_FORMATS if paired else ("pam",)
        self.symbols = allowed[0] if symbols is None else symbols
        if self.symbols not in allowed:
            raise InputError(
                f"symbols = {symbols!r}; allowed for {scheme.name}: {', '.join(allowed)}"
            )
        self.per_beat = 2 if self.symbols == "iq" else 1
        self._parity = ParityNetwork(scheme.code)
        self._mapper = Mapper(scheme.pam, len(scheme.code.sent_positions), self.per_beat)
        self.selector = None
        block_bits = 0
        if scheme.search or lanes is not None:
            search = scheme.require_search()
            if lanes is None:
                # The fewest lanes that keep up with the output, within a moderate size.
                needed = -(-scheme.blocks * 2**search.code.k // self._mapper.beats)
                lanes = min(1 << (needed - 1).bit_length(), _MOST_DEFAULT_LANES, 2**search.code.k)
            self.selector = Selector(scheme, lanes=lanes, arch=arch)
            block_bits = len(search.code.message_columns)
        self._splitter = Splitter(scheme.k, scheme.blocks, block_bits)
        points = "I in bits 7:0, Q in bits 15:8" if self.per_beat == 2 else "One PAM symbol"
        super().__init__(
            scheme,
            {
                "data": (
                    BYTE,
                    f"The message, lowest bit first: {self._splitter.bytes} beats a frame",
                )
            },
            {
                "data": (
                    self.per_beat * BYTE,
                    f"{points}, signed: {self._mapper.beats} beats a frame",
                ),
                "last": (1, "The last beat of a frame"),
            },
        )

    @property
    def _variant(self) -> list[str]:
        return [self.symbols, *(self.selector._variant if self.selector else ())]

    def _block_times(self) -> list[int]:
        """The edge on which each block enters the selector, from the frame's first byte."""
        assert self.selector
        gaps = [self._splitter.bytes_before(block) + 1 for block in range(self.scheme.blocks)]
        later = [max(gap, self.selector.cycles_per_item) for gap in gaps[1:]]
        return list(accumulate(later, initial=gaps[0] - 1))

    @property
    def _trailing_bytes(self) -> int:
        return self._splitter.bytes - sum(
            map(self._splitter.bytes_before, range(self.scheme.blocks))
        )

    @property
    def _gathering(self) -> int:
        """Edges from the first byte until all information bits are in their register."""
        if not self.selector:
            return self._splitter.bytes - 1
        return self._block_times()[-1] + max(self.selector.latency, self._trailing_bytes)

    @property
    def latency(self) -> int:
        # After the parity: the hand-over, the shift register and the output queue.
        return self._gathering + self._parity.delay + 4

    @property
    def cycles_per_item(self) -> int:
        handing_over = self._parity.delay + 3
        if not self.selector:
            return max(self._mapper.beats, self._gathering + handing_over)
        selector, splitter = self.selector, self._splitter
        times = self._block_times()
        restart = max(self._trailing_bytes + times[0] + 2, selector.cycles_per_item)
        # Blocks run ahead of the information register, but no further than the selector's queue.
        # The bytes after them, and so the block that shares the first, must wait for the register.
        ahead = min(selector.capacity, splitter.first_rest_byte * BYTE // len(splitter.o.payload))
        behind = (
            times[-1] - times[ahead] + splitter.bytes_before(ahead) if ahead < len(times) else 0
        )
        refill = behind + 1 + max(selector.latency, self._trailing_bytes, len(times))
        return max(self._mapper.beats, times[-1] - times[0] + restart, refill + handing_over)

    @property
    def capacity(self) -> int:
        return 3

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.splitter = splitter = self._splitter
        m.submodules.mapper = mapper = self._mapper
        released = mapper.i.valid & mapper.i.ready
        m.d.comb += [
            splitter.i.payload.eq(self.i.payload.data),
            splitter.i.valid.eq(self.i.valid),
            self.i.ready.eq(splitter.i.ready),
            splitter.release.eq(released),
            self.o.payload.eq(mapper.o.payload),
            self.o.valid.eq(mapper.o.valid),
            mapper.o.ready.eq(self.o.ready),
        ]
        shaped, blocks_full = self._shape(m, released) if self.selector else (Cat(), Const(1))
        layout = self.scheme.layout
        positions = [
            *layout.blocks.ravel(),
            *layout.message[len(layout.message) - len(splitter.rest) :],
        ]
        bits = dict(zip(positions, [*shaped, *splitter.rest], strict=True))
        information = Signal(self.scheme.code.k)
        m.d.comb += information.eq(Cat(bits[position] for position in sorted(bits)))
        codeword = [*information, *self._parity.build(m, information)]
        m.d.comb += mapper.i.payload.eq(Cat(codeword[at] for at in self.scheme.code.sent_positions))

        settling = Signal(range(self._parity.delay + 1))
        with m.If(released):
            m.d.sync += [settling.eq(0), mapper.i.valid.eq(0)]
        with m.Elif(settling == self._parity.delay):
            m.d.sync += mapper.i.valid.eq(1)
        with m.Elif(blocks_full & splitter.rest_full):
            m.d.sync += settling.eq(settling + 1)
        return m

    def _shape(self, m: Module, released: Value) -> tuple[Value, Value]:
        """Return a frame's shaped blocks, block 0 lowest, and whether they are all there."""
        assert self.selector
        m.submodules.selector = selector = self.selector
        code, split = self.scheme.require_search().code, self._splitter.o
        message = dict(zip(code.message_columns, split.payload, strict=True))
        shaped = Signal(self.scheme.blocks * code.n, reset_less=True)
        block = Signal(range(self.scheme.blocks))
        full = Signal()
        m.d.comb += [
            selector.i.payload.data.eq(Cat(message.get(j, Const(0, 1)) for j in range(code.n))),
            selector.i.valid.eq(split.valid),
            split.ready.eq(selector.i.ready),
            selector.o.ready.eq(~full),
        ]
        with m.If(selector.o.valid & ~full):
            m.d.sync += shaped.eq(Cat(shaped, selector.o.payload.data)[code.n :])
            m.d.sync += [block.eq(block + 1), full.eq(block == self.scheme.blocks - 1)]
        with m.If(released):
            m.d.sync += [block.eq(0), full.eq(0)]
        return shaped, full
