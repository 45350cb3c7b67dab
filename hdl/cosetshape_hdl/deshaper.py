# amaranth: UnusedElaboratable=no
"""The whole deshaper."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring

from cosetshape import Scheme
from cosetshape_hdl.core import BYTE, Core, beats, require_short
from cosetshape_hdl.shaping.registry import logic_of
from cosetshape_hdl.shaping.sender import message_fields


class Deshaper(Core):
    """Removes the shaping from a frame's information bits.

    Args:
        scheme: One that is unshaped, or shapes blocks.
        engines: For ESS, how many take blocks in turn, 1 by default.

    Ports:
        | Stream | Field | Direction | Bits | Content |
        |---|---|---|---|---|
        | `i` | `data` | in | 8 | The information bits by ascending position. A frame starts a new byte. |
        | `o` | `data` | out | 8 | The message, lowest bit first, padded with zeros |
        | `o` | `last` | out | 1 | The frame's last byte |

    Timing:
        | Property | Cycles | M3 |
        |---|---|---|
        | `cycles_per_item` | The input's bytes, and 1 | 62 |
        | `latency` | The input's bytes, and 4 | 65 |

    Example:
        >>> core = Deshaper(cs.load_scheme("M3"))
        >>> core.cycles_per_item, core.latency
        (62, 65)
    """

    kind = "deshaper"

    def __init__(self, scheme: Scheme, *, engines: int | None = None) -> None:
        require_short(scheme, self.kind, scheme.code.k, "information")
        self._sender = logic_of(scheme, engines).sender(scheme)
        self.reaches_its_rate = self._sender.keeps_pace
        self._bytes = beats(scheme.code.k)
        super().__init__(
            scheme,
            {
                "data": (
                    BYTE,
                    f"Information bits by ascending position: {self._bytes} beats a frame",
                )
            },
            message_fields(scheme),
        )

    @property
    def latency(self) -> int:
        return self._bytes - 1 + self._sender.latency

    @property
    def cycles_per_item(self) -> int:
        return max(self._bytes + 1, self._sender.interval)

    @property
    def queued_latency(self) -> int:
        """Behind a slow sender, frames wait in its register and in this one."""
        return self.latency + (0 if self._sender.keeps_pace else 3 * self.cycles_per_item)

    @property
    def variant(self) -> list[str]:
        return self._sender.variant

    @property
    def capacity(self) -> int:
        return self._sender.capacity + 1

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.sender = sender = self._sender
        gathered = Signal(self._bytes * BYTE, reset_less=True)
        byte = Signal(range(self._bytes))
        full = Signal()
        wiring.connect(m, sender.o, wiring.flipped(self.o))
        m.d.comb += [
            self.i.ready.eq(~full),
            sender.i.payload.eq(gathered),
            sender.i.valid.eq(full),
        ]
        with m.If(full):
            m.d.sync += [full.eq(~sender.i.ready), byte.eq(0)]
        with m.Elif(self.i.valid):
            m.d.sync += gathered.eq(Cat(gathered, self.i.payload.data)[BYTE:])
            m.d.sync += [byte.eq(byte + 1), full.eq(byte == self._bytes - 1)]
        return m
