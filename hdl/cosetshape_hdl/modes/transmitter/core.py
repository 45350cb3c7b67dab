# amaranth: UnusedElaboratable=no
"""The transmitter of a mode set."""

from collections.abc import Sequence

from amaranth import Module

from cosetshape import Scheme
from cosetshape.modem.pam import require_pam
from cosetshape_hdl.core import BYTE, beats
from cosetshape_hdl.lib.streams import link
from cosetshape_hdl.modes.core import (
    MultiModeCore,
    for_each_mode,
    groups_of,
    mode_bits,
    mode_inputs,
    mode_outputs,
    require_beats,
    symbol_beats,
)
from cosetshape_hdl.modes.framer import ERROR_BITS, Framer
from cosetshape_hdl.modes.switch import ShapingSwitch
from cosetshape_hdl.modes.transmitter.encoder import SerialEncoder
from cosetshape_hdl.modes.transmitter.mapper import ModeMapper
from cosetshape_hdl.modes.transmitter.shaping import ShapedBytes

_HANDING_OVER = 16
"""A bound on the cycles that a stage loses between two frames."""


class MultiModeTransmitter(MultiModeCore):
    """Shapes, encodes and maps frames of any mode of a set. A frame leaves at a QAM symbol a clock.

    A frame that is too short, too long or of no mode is flagged, and leaves the next one unharmed.

    Args:
        modes: From `load_modes`. Each code has a dual-diagonal parity part, as 802.11's and NR's do.

    Ports:
        | Stream | Field | Direction | Bits | Content |
        |---|---|---|---|---|
        | `i` | `data`, `last` | in | 8, 1 | The message, lowest bit first |
        | `i` | `mode` | in | as needed | Read on the first beat |
        | `o` | `data`, `last` | out | 16, 1 | I then Q, as signed bytes. In BPSK, Q is 0. |
        | `o` | `out_mode`, `error` | out | as needed, 2 | On every beat |

    Timing:
        | Property | Cycles |
        |---|---|
        | `mode_figures` | Those of each mode, while frames are queued |
        | `latency` | A generous bound for any frame in an idle core |

    Example:
        >>> MultiModeTransmitter(cs.load_modes("wifi-modes")).mode_figures[0]
        {'beats': 648, 'cycles_per_frame': 664}
    """

    kind = "transmitter"

    def __init__(self, modes: Sequence[Scheme]) -> None:
        for_each_mode(modes, lambda scheme: require_pam(scheme.constellation, "a transmitter core"))
        tag = {"mode": mode_bits(modes), "error": ERROR_BITS}
        self._encoder = encoder = SerialEncoder(modes, tag)
        self._lengths = require_beats([beats(scheme.k) for scheme in modes], self.kind)
        self._switch = ShapingSwitch(modes, ShapedBytes, tag, "mode")
        block = groups_of(modes, self.kind).size
        self._mapper = ModeMapper(modes, encoder.rows, encoder.row_bits, block, tag)
        points = {
            "data": (
                2 * BYTE,
                "I in bits 7:0 and Q in bits 15:8, signed. Q is 0 where a beat has none.",
            ),
            "last": (1, "The last beat of a frame"),
        }
        inputs = {"data": (BYTE, "The message, lowest bit first"), **mode_inputs(modes)}
        super().__init__(modes, inputs, points | mode_outputs(modes))

    @property
    def mode_figures(self) -> list[dict[str, int]]:
        figures = []
        for mode, (scheme, encoding) in enumerate(
            zip(self.modes, self._encoder.cycles, strict=True)
        ):
            path = self._switch.path_of(mode)
            shaping = path.gathering + encoding if path else 0
            slowest = max(symbol_beats(scheme), encoding, shaping)
            figures.append(
                {"beats": symbol_beats(scheme), "cycles_per_frame": slowest + _HANDING_OVER}
            )
        return figures

    @property
    def latency(self) -> int:
        return 2 * max(figures["cycles_per_frame"] for figures in self.mode_figures)

    @property
    def capacity(self) -> int:
        return 4

    def elaborate(self, platform: object) -> Module:
        m, by_frame = Module(), {"mode": len(self.i.payload.mode)}
        m.submodules.framer = framer = Framer(self._lengths, {"data": BYTE}, by_frame)
        m.submodules.shaping = switch = self._switch
        m.submodules.encoder = encoder = self._encoder
        m.submodules.mapper = mapper = self._mapper
        link(m, self.i, framer.i)
        link(m, framer.o, switch.i)
        link(m, switch.o, encoder.i)
        link(m, mapper.o, self.o, out_mode=mapper.o.payload.mode)
        m.d.comb += encoder.has_room.eq(mapper.has_room)
        for name in "claimed", "write", "row", "row_data", "filled", "tag":
            m.d.comb += getattr(mapper, name).eq(getattr(encoder, name))
        return m
