# amaranth: UnusedElaboratable=no
"""The whole receiver."""

from cosetshape import InputError, Scheme
from cosetshape_hdl.core import Core, pairs_symbols
from cosetshape_hdl.decoder.iterative import IterativeCore
from cosetshape_hdl.decoder.layered import LayeredDecoder
from cosetshape_hdl.demapper.tables import require_table, sample_fields
from cosetshape_hdl.naming import modulation_name, short_digest
from cosetshape_hdl.receiver.loader import SampleLoader
from cosetshape_hdl.shaping.registry import logic_of
from cosetshape_hdl.shaping.sender import message_fields

_RECEIVING_STAGES = ("channel", "frontend.noise_error_db", "demapper", "rule", "schedule")


class Receiver(IterativeCore):
    """Demaps, decodes and deshapes. A frame is taken in while the one before it is decoded.

    The demapper table starts at the scheme's design SNR, and a reset leaves it as it is. To replace
    it, send the words of a `demapper_table` tap in order, with the table flag set.

    Args:
        scheme: In fixed point, with the layered decoder of a binary code of single circulants of
            size Z, in noise alone, and under any bit map.
        iq: Take a QAM symbol a beat, I in the low half of `data` and Q in the high half. Each half
            is padded to whole bytes. A table word still takes a beat, in the low half.

    Ports:
        | Stream | Field | Direction | Bits | Content |
        |---|---|---|---|---|
        | `i` | `data` | in | A sample's or an LLR's | A signed sample, I then Q; or a table word |
        | `i` | `table` | in | 1 | The beat is the next word of the demapper table |
        | `o` | `data` | out | 8 | The message, lowest bit first, padded with zeros |
        | `o` | `last` | out | 1 | The frame's last byte |
        | `o` | `iterations` | out | as needed | Those run, on every beat |
        | `o` | `converged` | out | 1 | Every check holds, on every beat |
        | `trace` | `data` | out | Z posteriors | A block column's new ones, by check. Never stalled. |
        | `trace` | `column`, `layer`, `iteration` | out | as needed | From 0, 0 and 1 |

    Timing:
        | Property | Cycles | M3 |
        |---|---|---|
        | `cycles_per_iteration` | One for each circulant, and those that wait for a column | 158 |
        | `latency` | `latency_at` the limit of iterations | 8168 |
        | `cycles_per_item` | The most from one frame to the next | 7984 |

    Example:
        >>> core = Receiver(cs.load_scheme("M3"))
        >>> core.cycles_per_iteration, core.latency, core.cycles_per_item
        (158, 8168, 7984)
    """

    kind = "receiver"
    stages = (*Core.stages, *_RECEIVING_STAGES)

    def __init__(self, scheme: Scheme, *, iq: bool = False) -> None:
        require_table(scheme, self.kind)
        decoder, self.iq = LayeredDecoder(scheme, self.kind), iq
        if iq and not pairs_symbols(scheme):
            raise InputError(
                f"iq is set, and a frame of {scheme.name} is not whole QAM symbols; "
                "allowed for BPSK or an odd number of PAM symbols: one sample a beat"
            )
        loader, sender = (
            SampleLoader(scheme, decoder.schedule.resting, iq),
            logic_of(scheme).sender(scheme),
        )
        fields = sample_fields(scheme, iq), message_fields(scheme)
        super().__init__(scheme, loader, decoder, sender, *fields)

    @property
    def _modulation_name(self) -> str:
        return modulation_name(self.scheme)

    @property
    def variant(self) -> list[str]:
        digest = short_digest(list(self.scheme.identity_of(*_RECEIVING_STAGES).items()), 6)
        return [self._decoder_name, digest, *["iq"] * self.iq]
