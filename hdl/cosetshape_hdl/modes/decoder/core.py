# amaranth: UnusedElaboratable=no
"""The decoder of a mode set."""

from collections.abc import Sequence

from amaranth import Module

from cosetshape import Scheme
from cosetshape_hdl.core import BYTE, Fields
from cosetshape_hdl.decoder.core import Decoder
from cosetshape_hdl.lib.streams import link
from cosetshape_hdl.modes.core import MultiModeCore, mode_inputs, mode_outputs, require_beats
from cosetshape_hdl.modes.decoder.interleaved import InterleavedDecoder, words_a_beat
from cosetshape_hdl.modes.decoder.program import SLOTS
from cosetshape_hdl.modes.framer import Framer


def limit_field(scheme: Scheme) -> Fields:
    most = scheme.settings.decoder.iterations
    meaning = (
        f"The frame's most iterations, read on its first beat. 0 and more than {most} mean {most}."
    )
    return {"iteration_limit": (most.bit_length(), meaning)}


def status_fields(scheme: Scheme) -> Fields:
    return {
        "iterations": (scheme.settings.decoder.iterations.bit_length(), "Those run, on every beat"),
        "converged": (1, "Every check holds, on every beat"),
    }


def decoding_figures(decoder: InterleavedDecoder, beats: Sequence[int]) -> list[dict[str, int]]:
    """`beats` are those of a frame on the core's slowest stream."""
    return [
        {
            "circulants": code.schedule.edges,
            "cycles_per_iteration": code.cycles_per_iteration,
            "beats": count,
        }
        for code, count in zip(decoder.codes, beats, strict=True)
    ]


class MultiModeDecoder(MultiModeCore):
    """Decodes frames of any mode of a set, each with its own limit of iterations.

    The layers of up to four frames take turns, and the frames leave in the order in which they came.
    A frame that is too short, too long or of no mode is flagged, and leaves the next one unharmed.

    Args:
        modes: From `load_modes`. Each code is made of single circulants.
        words: LLRs a beat, which must divide every circulant size. By default enough for 10 iterations.
        posteriors: Send the whole codeword with its posteriors, not just the information bits.

    Ports:
        | Stream | Field | Direction | Bits | Content |
        |---|---|---|---|---|
        | `i` | `data` | in | `words` LLRs | All n in codeword order, the first lowest |
        | `i` | `last` | in | 1 | The frame's last beat |
        | `i` | `mode`, `iteration_limit` | in | as needed | Read on the first beat |
        | `o` | `data`, `last` | out | 8, 1 | The information bits, padded with zeros |
        | `o` | `iterations`, `converged` | out | as needed, 1 | On every beat |
        | `o` | `out_mode`, `error` | out | as needed, 2 | On every beat |

        With `posteriors`, a beat covers 8 positions of the codeword, as that of `Decoder` does.

    Timing:
        | Property | Cycles |
        |---|---|
        | `mode_figures` | Those of each mode, while frames are queued |
        | `latency` | A generous bound for any frame in an idle core |

    Example:
        >>> core = MultiModeDecoder(cs.load_modes("wifi-modes"))
        >>> core.words, core.mode_figures[-1]
        (3, {'circulants': 79, 'cycles_per_iteration': 80, 'beats': 648})
    """

    kind, stages = Decoder.kind, Decoder.stages

    def __init__(
        self, modes: Sequence[Scheme], *, words: int | None = None, posteriors: bool = False
    ) -> None:
        self.words = words_a_beat(modes, self.kind, words)
        self.posteriors, first = posteriors, modes[0]
        self._decoder = InterleavedDecoder(modes, self.kind, self.words, posteriors)
        self._lengths = require_beats([scheme.n // self.words for scheme in modes], self.kind)
        bits, width = first.settings.demapper.llr_bits, first.settings.decoder.posterior_bits
        llrs = f"Signed {bits}-bit LLRs in codeword order, {self.words} a beat, the first lowest"
        sent = "The codeword's bits" if posteriors else "The information bits"
        outputs = {
            "data": (BYTE, f"{sent}, lowest first, padded with zeros"),
            "last": (1, "The last beat of a frame"),
            **status_fields(first),
            **mode_outputs(modes),
        }
        if posteriors:
            outputs["posteriors"] = BYTE * width, f"The signed {width}-bit posteriors of those bits"
        inputs = {"data": (self.words * bits, llrs), **mode_inputs(modes), **limit_field(first)}
        super().__init__(modes, inputs, outputs)

    @property
    def variant(self) -> list[str]:
        return [f"x{self.words}", *["posteriors"] * self.posteriors]

    @property
    def mode_figures(self) -> list[dict[str, int]]:
        return decoding_figures(self._decoder, self._lengths)

    def message_bits_of(self, scheme: Scheme) -> int:
        return scheme.code.k

    @property
    def latency(self) -> int:
        return 2 * max(self._lengths) + self._decoder.longest_frame

    @property
    def capacity(self) -> int:
        return 2 * SLOTS + 2

    def elaborate(self, platform: object) -> Module:
        m, given = Module(), self.i.payload
        by_frame = {"mode": len(given.mode), "limit": len(given.iteration_limit)}
        m.submodules.framer = framer = Framer(self._lengths, {"data": len(given.data)}, by_frame)
        m.submodules.interleaved = decoder = self._decoder
        link(m, self.i, framer.i, limit=given.iteration_limit)
        link(m, framer.o, decoder.i)
        link(m, decoder.o, self.o)
        return m
