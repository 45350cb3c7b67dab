# amaranth: UnusedElaboratable=no
"""The whole transmitter."""

from amaranth import Module, Signal
from amaranth.lib import wiring

from cosetshape import InputError, Scheme
from cosetshape_hdl.core import BYTE, Core, beats, pairs_symbols, require_short
from cosetshape_hdl.selector.core import require_architecture
from cosetshape_hdl.shaping.registry import logic_of
from cosetshape_hdl.transmitter.encoder import Encoder
from cosetshape_hdl.transmitter.mapper import Mapper

SYMBOL_FORMATS = ("iq", "pam")


class Transmitter(Core):
    """Shapes, encodes and maps. One frame is gathered while the one before it is sent.

    Args:
        scheme: A quasi-cyclic code with a dual-diagonal parity part, such as 802.11's or NR's,
            under any rate matching and bit map.
        lanes: The selector's. By default the fewest that keep up with the output, up to 64.
        arch: The selector's.
        symbols: "iq", a QAM symbol a beat; or "pam", one PAM symbol. By default "iq" if possible.
        engines: For ESS, how many take blocks in turn, 1 by default.

    Ports:
        | Stream | Field | Direction | Bits | Content |
        |---|---|---|---|---|
        | `i` | `data` | in | 8 | The message, lowest bit first. A frame starts a new byte. |
        | `o` | `data` | out | 16 or 8 | I then Q, or one PAM symbol, as signed bytes |
        | `o` | `last` | out | 1 | The frame's last beat |

    Timing:
        | Property | Cycles | M3 |
        |---|---|---|
        | `cycles_per_item` | The output's beats, unless the input or the selector is slower | 108 |
        | `latency` | Gathering and shaping the frame, one for each block row, and 5 | 136 |

    Example:
        >>> core = Transmitter(cs.load_scheme("M3"))
        >>> core.cycles_per_item, core.latency
        (108, 136)
    """

    kind = "transmitter"
    reaches_its_rate = False

    def __init__(
        self,
        scheme: Scheme,
        *,
        lanes: int | None = None,
        arch: str = "walsh",
        symbols: str | None = None,
        engines: int | None = None,
    ) -> None:
        logic = logic_of(scheme, engines)
        require_architecture(arch)
        allowed = SYMBOL_FORMATS if pairs_symbols(scheme) else ("pam",)
        self.symbols = allowed[0] if symbols is None else symbols
        if self.symbols not in allowed:
            raise InputError(
                f"symbols = {symbols!r}; allowed for {scheme.name}: {', '.join(allowed)}"
            )
        self.per_beat = 2 if self.symbols == "iq" else 1
        require_short(scheme, self.kind, scheme.bit_map.positions.size, "sent")
        self._encoder = Encoder(scheme.code, scheme.bit_map.positions.ravel().tolist())
        self._mapper = Mapper(scheme.pam, scheme.symbols, self.per_beat)
        self._front = logic.front(scheme, lanes, arch, self._mapper.beats)
        self.selector = self._front.selector
        points = "I in bits 7:0, Q in bits 15:8" if self.per_beat == 2 else "One PAM symbol"
        super().__init__(
            scheme,
            {
                "data": (
                    BYTE,
                    f"The message, lowest bit first: {beats(scheme.k)} beats a frame",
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
    def variant(self) -> list[str]:
        return [self.symbols, *self._front.variant]

    @property
    def latency(self) -> int:
        # After the parity: the hand-over, the shift register and the output queue.
        return self._front.gathering + self._encoder.delay + 4

    @property
    def cycles_per_item(self) -> int:
        return max(self._mapper.beats, self._front.cycles_per_frame(self._encoder.delay + 3))

    @property
    def queued_latency(self) -> int:
        # The first frames enter back to back. A later one waits for the release of an earlier one.
        held, gap = self._front.capacity, self.cycles_per_item
        return max(self.latency + (held - 1) * (gap - beats(self.scheme.k)), held * gap + 1)

    @property
    def sustained_cycles(self) -> int:
        return max(self._mapper.beats, self._front.sustained_cycles(self._encoder.delay + 3))

    @property
    def capacity(self) -> int:
        # The oldest frame's last beat, and two more beats in the mapper.
        return 1 + beats(2, self._mapper.beats) + self._front.capacity

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.front = front = self._front
        m.submodules.encoder = encoder = self._encoder
        m.submodules.mapper = mapper = self._mapper
        wiring.connect(m, wiring.flipped(self.i), front.i)
        wiring.connect(m, mapper.o, wiring.flipped(self.o))
        m.d.comb += [
            encoder.information.eq(front.information),
            mapper.i.payload.eq(encoder.sent),
            front.release.eq(mapper.i.valid & mapper.i.ready),
        ]
        settling = Signal(range(self._encoder.delay + 1))
        with m.If(front.release):
            m.d.sync += [settling.eq(0), mapper.i.valid.eq(0)]
        with m.Elif(settling == self._encoder.delay):
            m.d.sync += mapper.i.valid.eq(1)
        with m.Elif(front.complete):
            m.d.sync += settling.eq(settling + 1)
        return m
