# amaranth: UnusedElaboratable=no
"""The receiver of a mode set."""

from collections.abc import Sequence

from amaranth import Cat, Module

from cosetshape import InputError, Scheme
from cosetshape.demapping.linear import WeightSettings
from cosetshape.modem.pam import require_pam
from cosetshape_hdl.core import BYTE, beats
from cosetshape_hdl.deshaper import Deshaper
from cosetshape_hdl.lib.storage import split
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
from cosetshape_hdl.modes.decoder.core import decoding_figures, limit_field, status_fields
from cosetshape_hdl.modes.decoder.interleaved import InterleavedDecoder, words_a_beat
from cosetshape_hdl.modes.decoder.program import SLOTS
from cosetshape_hdl.modes.framer import ERROR_BITS, Framer
from cosetshape_hdl.modes.receiver.front import Demapping
from cosetshape_hdl.modes.switch import ShapingSwitch


class MultiModeReceiver(MultiModeCore):
    """Demaps, decodes and deshapes frames of any mode of a set. It takes a QAM symbol a clock.

    Each sample comes with its weight, so it follows fading and any SNR with no table to load.
    A frame that is too short, too long or of no mode is flagged, and leaves the next one unharmed.

    Args:
        modes: From `load_modes`, with the linear demapper.
        words: The LLRs a clock that reach the decoder. By default enough for 10 iterations.

    Ports:
        | Stream | Field | Direction | Bits | Content |
        |---|---|---|---|---|
        | `i` | `data` | in | 2 samples | I in the low half and Q in the high, each padded to bytes |
        | `i` | `last` | in | 1 | The frame's last beat |
        | `i` | `mode`, `iteration_limit` | in | as needed | Read on the first beat |
        | `i` | `weights` | in | 2 weights | That of I lowest |
        | `o` | `data`, `last` | out | 8, 1 | The message, padded with zeros |
        | `o` | `iterations`, `converged` | out | as needed, 1 | On every beat |
        | `o` | `out_mode`, `error` | out | as needed, 2 | On every beat |

        In BPSK a beat has one sample and one weight, in the place of I.

    Timing:
        | Property | Cycles |
        |---|---|
        | `mode_figures` | Those of each mode, while frames are queued |
        | `latency` | A generous bound for any frame in an idle core |

    Example:
        >>> MultiModeReceiver(cs.load_modes("wifi-modes")).mode_figures[0]
        {'circulants': 88, 'cycles_per_iteration': 92, 'beats': 648}
    """

    kind = "receiver"
    stages = (
        *("code", "pam", "bit map", "shaper", "rule", "schedule", "demapper.method"),
        *(
            f"demapper.{name}_{size}"
            for name in ("sample", "weight", "llr")
            for size in ("bits", "frac")
        ),
    )

    def __init__(self, modes: Sequence[Scheme], *, words: int | None = None) -> None:
        first, formats = modes[0], modes[0].settings.demapper
        if first.demapping.has_table:
            raise InputError(
                f"demapper.method = {formats.method}; allowed for the receiver of a mode set: linear"
            )
        for_each_mode(modes, lambda scheme: require_pam(scheme.constellation, "a receiver core"))
        self.words = words_a_beat(modes, self.kind, words)
        self._decoder = InterleavedDecoder(modes, self.kind, self.words, posteriors=False)
        self._lengths = require_beats(list(map(symbol_beats, modes)), self.kind)
        self._by_frame = {
            "mode": mode_bits(modes),
            "limit": limit_field(first)["iteration_limit"][0],
        }
        tag, block = self._by_frame | {"error": ERROR_BITS}, groups_of(modes, self.kind).size
        self._front = Demapping(modes, self.words, block, tag)
        status = status_fields(first) | mode_outputs(modes)
        widths = {name: width for name, (width, _) in status.items()}
        self._switch = ShapingSwitch(modes, Deshaper, widths, "out_mode")
        half = beats(formats.sample_bits) * BYTE
        samples = f"Signed {formats.sample_bits}-bit samples: I from bit 0, and Q from bit {half}"
        inputs = {
            "data": (2 * half, samples),
            **mode_inputs(modes),
            **limit_field(first),
            "weights": (
                2 * first.settings.of(WeightSettings).weight_bits,
                "The weight of I, and above it that of Q",
            ),
        }
        message = {
            "data": (BYTE, "The message, lowest bit first, padded with zeros"),
            "last": (1, "The last beat of a frame"),
        }
        super().__init__(modes, inputs, message | status)

    @property
    def variant(self) -> list[str]:
        return [f"x{self.words}"]

    @property
    def mode_figures(self) -> list[dict[str, int]]:
        slowest = [max(symbol_beats(scheme), scheme.n // self.words) for scheme in self.modes]
        return decoding_figures(self._decoder, slowest)

    @property
    def latency(self) -> int:
        return 4 * max(scheme.widest_stage for scheme in self.modes) + self._decoder.longest_frame

    @property
    def capacity(self) -> int:
        return 2 * SLOTS + 4

    def elaborate(self, platform: object) -> Module:
        m, given, bits = Module(), self.i.payload, self.scheme.settings.demapper.sample_bits
        by_beat = {"data": 2 * bits, "weights": len(given.weights)}
        m.submodules.framer = framer = Framer(self._lengths, by_beat, self._by_frame)
        m.submodules.demapping = front = self._front
        m.submodules.interleaved = decoder = self._decoder
        m.submodules.deshaping = switch = self._switch
        samples = Cat(half[:bits] for half in split(given.data, 2))
        link(m, self.i, framer.i, data=samples, limit=given.iteration_limit)
        link(m, framer.o, front.i)
        link(m, front.o, decoder.i)
        link(m, decoder.o, switch.i)
        link(m, switch.o, self.o)
        return m
