# amaranth: UnusedElaboratable=no
"""The decoder on its own."""

from amaranth import Module, Value

from cosetshape import Scheme
from cosetshape.codes.families.wifi.ppdu import PpduCode
from cosetshape.randomness.streams import require_count
from cosetshape_hdl.core import BYTE, beats
from cosetshape_hdl.decoder.iterative import IterativeCore
from cosetshape_hdl.decoder.layered import LayeredDecoder
from cosetshape_hdl.decoder.loader import LlrLoader
from cosetshape_hdl.decoder.posteriors import PosteriorSender
from cosetshape_hdl.naming import code_name, short_digest
from cosetshape_hdl.shaping.none import PlainBytes
from cosetshape_hdl.shaping.sender import MessageSender

MOST_WORDS = 512
_DECODING_STAGES = ("demapper.llr_bits", "demapper.llr_frac", "rule", "schedule")


class Decoder(IterativeCore):
    """Decodes LLRs. A frame is taken in while the one before it is decoded.

    Args:
        scheme: In fixed point, with the layered decoder of a binary code of single circulants of
            size Z. Its modulation, shaping and channel do not matter.
        words: LLRs a beat, up to 512.
        posteriors: Send the whole codeword with its posteriors, not just the information bits.

    Ports:
        | Stream | Field | Direction | Bits | Content |
        |---|---|---|---|---|
        | `i` | `data` | in | `words` LLRs | All n in codeword order, the first lowest |
        | `o` | `data` | out | 8 | The information bits by ascending position, padded with zeros |
        | `o` | `last` | out | 1 | The frame's last beat |
        | `o` | `iterations` | out | as needed | Those run, on every beat |
        | `o` | `converged` | out | 1 | Every check holds, on every beat |
        | `trace` | `data` | out | Z posteriors | A block column's new ones, by check. Never stalled. |
        | `trace` | `column`, `layer`, `iteration` | out | as needed | From 0, 0 and 1 |

        With `posteriors`, a beat covers 8 positions of the codeword. `data` holds their decisions,
        and a further field `posteriors` their words, the first lowest.

    Timing:
        | Property | Cycles | M3 |
        |---|---|---|
        | `cycles_per_iteration` | One for each circulant, and those that wait for a column | 158 |
        | `latency` | `latency_at` the limit of iterations | 8601 |
        | `cycles_per_item` | The most from one frame to the next | 8417 |

    Example:
        >>> core = Decoder(cs.load_scheme("M3"))
        >>> core.cycles_per_iteration, core.latency, core.cycles_per_item
        (158, 8601, 8417)
        >>> Decoder(cs.load_scheme("M3"), words=27).cycles_at(3)
        522
    """

    kind = "decoder"
    stages: tuple[str, ...] = ("code", *_DECODING_STAGES)

    def __init__(self, scheme: Scheme, *, words: int = 1, posteriors: bool = False) -> None:
        decoder = LayeredDecoder(scheme, self.kind, shows=posteriors)
        if isinstance(scheme.code, PpduCode):
            # A packet's code follows from the bits of an OFDM symbol.
            self.stages += ("modulation.qam",)
        self.words = require_count(words, "words", 1, MOST_WORDS)
        self.posteriors = posteriors
        loader = LlrLoader(scheme, decoder.schedule.resting, self.words)
        llrs = (
            f"Signed {scheme.settings.demapper.llr_bits}-bit LLRs in codeword order, {self.words} "
            f"a beat, the first lowest: {beats(scheme.n, self.words)} beats a frame"
        )
        sent = scheme.n if posteriors else scheme.code.k
        bits = "The codeword's bits" if posteriors else "Information bits by ascending position"
        outputs = {
            "data": (BYTE, f"{bits}, lowest first, padded with zeros: {beats(sent)} beats a frame"),
            "last": (1, "The last beat of a frame"),
        }
        sender: MessageSender | PosteriorSender
        if posteriors:
            sender, width = PosteriorSender(scheme), scheme.settings.decoder.posterior_bits
            outputs["posteriors"] = BYTE * width, f"The signed {width}-bit posteriors of those bits"
            self._reading = sender.reading
        else:
            sender = MessageSender(sent, sent, PlainBytes(sent))
        inputs = {"data": (len(loader.i.payload.data), llrs)}
        super().__init__(scheme, loader, decoder, sender, inputs, outputs)

    @property
    def _link_name(self) -> list[str]:
        return [code_name(self.scheme)]

    @property
    def variant(self) -> list[str]:
        code = self.scheme.code
        content: list[object] = list(self.scheme.identity_of(*_DECODING_STAGES).items())
        # Shaping moves the information positions of a file's code.
        if code.reserves_positions:
            content.append(code.information_positions.tolist())
        options = [f"x{self.words}", *["posteriors"] * self.posteriors]
        return [self._decoder_name, short_digest(content, 6), *options]

    @property
    def message_bits(self) -> int:
        return self.scheme.code.k

    def _feed_sender(self, m: Module) -> Value:
        if not self.posteriors:
            return super()._feed_sender(m)
        decoder, sender = self._decoder, self._sender
        m.d.comb += [decoder.asked.eq(sender.asked), sender.shown.eq(decoder.shown)]
        return decoder.idle & sender.i.ready
