# amaranth: UnusedElaboratable=no
"""The demapper on its own."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring

from cosetshape import Scheme
from cosetshape_hdl.core import Core, beats
from cosetshape_hdl.demapper.tables import LOOK_UP, DemapperTables, require_table, sample_fields
from cosetshape_hdl.lib.queue import Queue
from cosetshape_hdl.lib.storage import register, wire
from cosetshape_hdl.naming import modulation_name, short_digest

_TABLE_STAGES = ("channel", "frontend.noise_error_db", "demapper", "decoder.llr_sign")
_QUEUE = LOOK_UP + 2


class Demapper(Core):
    """Turns each sample into the LLRs of its PAM symbol, a symbol a cycle.

    The table starts at the scheme's design SNR, and a reset leaves it as it is. To replace it, send
    the words of a `demapper_table` tap in order, with the table flag set.

    Args:
        scheme: In fixed point and in noise alone. Its code only gives the length of a frame and
            the design SNR.

    Ports:
        | Stream | Field | Direction | Bits | Content |
        |---|---|---|---|---|
        | `i` | `data` | in | A sample's or an LLR's | A signed sample, I then Q; or a table word |
        | `i` | `table` | in | 1 | The beat is the next word of the demapper table |
        | `o` | `data` | out | m LLRs | Those of one PAM symbol, plane 0 lowest |
        | `o` | `last` | out | 1 | The frame's last symbol |

    Timing:
        | Property | Cycles | M3 |
        |---|---|---|
        | `cycles_per_item` | One for each sample | 216 |
        | `latency` | 3 | 3 |

    Example:
        >>> core = Demapper(cs.load_scheme("M3"))
        >>> core.cycles_per_item, core.latency
        (216, 3)
    """

    kind = "demapper"
    stages = (*Core.stages, *_TABLE_STAGES)

    def __init__(self, scheme: Scheme) -> None:
        require_table(scheme, self.kind)
        planes, bits = scheme.pam.planes, scheme.settings.demapper.llr_bits
        llrs = f"A signed {bits}-bit LLR for each plane of a PAM symbol, plane 0 lowest"
        outputs = {"data": (planes * bits, llrs), "last": (1, "The last symbol of a frame")}
        super().__init__(scheme, sample_fields(scheme), outputs)

    @property
    def _modulation_name(self) -> str:
        return modulation_name(self.scheme)

    @property
    def variant(self) -> list[str]:
        formats, identity = self.scheme.settings.demapper, self.scheme.identity_of(*_TABLE_STAGES)
        return [f"s{formats.sample_bits}l{formats.llr_bits}", short_digest(identity, 6)]

    @property
    def latency(self) -> int:
        return LOOK_UP + 1

    @property
    def cycles_per_item(self) -> int:
        return self.scheme.symbols

    @property
    def capacity(self) -> int:
        return 1 + beats(_QUEUE - 1, self.scheme.symbols)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.queue = queue = Queue(width=self.o.payload.shape().size, depth=_QUEUE)
        wiring.connect(m, queue.r_stream, wiring.flipped(self.o))
        taken = wire(m, "taken", self.i.valid & self.i.ready)
        sampling = wire(m, "sampling", taken & ~self.i.payload.table)
        # The tables cannot stall, so a sample is taken only if the queue has a place left for it.
        promised = Signal(range(_QUEUE + 1))
        sampled = Signal(LOOK_UP)
        symbol = Signal(range(self.scheme.symbols))
        last = symbol == self.scheme.symbols - 1
        m.d.sync += promised.eq(promised + sampling - (self.o.valid & self.o.ready))
        m.d.sync += sampled.eq(Cat(sampling, sampled))
        with m.If(sampled[0]):
            m.d.sync += symbol.eq(Mux(last, 0, symbol + 1))
        m.submodules.tables = tables = DemapperTables(self.scheme)
        m.d.comb += [
            tables.beat.eq(self.i.payload),
            tables.taken.eq(taken),
            self.i.ready.eq(promised != _QUEUE),
            queue.w_data.eq(Cat(tables.llrs, register(m, "last", last))),
            queue.w_en.eq(sampled[-1]),
        ]
        return m
