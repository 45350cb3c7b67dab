# amaranth: UnusedElaboratable=no
"""A user's decoder of several codes."""

from collections.abc import Sequence

from cosetshape import InputError, Scheme
from cosetshape.scheme.scheme import as_modes
from cosetshape_cosim.benches.modes.signalling import Signalling, signalling_of
from cosetshape_cosim.benches.stand_ins import StandIn, UsersDecoder
from cosetshape_cosim.entries import ABSENT, Entries
from cosetshape_hdl.core import beats
from cosetshape_hdl.export.axi import MASTER, SLAVE
from cosetshape_hdl.lib.programs import bits_for
from cosetshape_hdl.modes.core import for_each_mode, mode_bits
from cosetshape_hdl.modes.framer import ERROR_BITS


def _has(entries: Entries, name: str, prefix: str, width: int) -> bool:
    """Whether a design has a field that few have: it is mapped, or the design's tuser is as wide as ours."""
    port = entries.shape(f"{prefix}_tuser", f"{prefix}_tuser")
    if named := entries.take(name):
        return named.lower() != ABSENT
    return bool(port and port.width == width)


class UsersModeDecoder(StandIn):
    """`parts` has the decoder that each mode sees."""

    kind, stages = UsersDecoder.kind, UsersDecoder.stages

    def __init__(
        self, modes: Sequence[Scheme], entries: Entries, words: int = 1, posteriors: bool = False
    ) -> None:
        self.modes = as_modes(modes)
        self.signalling: Signalling = signalling_of(entries, len(modes))
        views = iter(entries.for_modes([each.mode for each in modes], self.signalling.values))
        self.parts = for_each_mode(
            modes, lambda scheme: UsersDecoder(scheme, next(views), words, posteriors)
        )
        widths = {
            name: max(part.output_fields.get(name, (0, ""))[0] for part in self.parts)
            for name in self.parts[0].output_fields
        }
        if len({tuple(part.output_fields) for part in self.parts}) > 1:
            raise InputError("the modes have different outputs; allowed: posteriors in all or none")
        told = {name: bits_for(max(values)) for name, values in self.signalling.fields.items()}
        limit = {"iteration_limit": modes[0].settings.decoder.iterations.bit_length()}
        ours = {"out_mode": mode_bits(modes), "error": ERROR_BITS}
        whole = sum(widths.values()) - widths["data"] - widths["last"] + sum(ours.values())
        inputs = {"data": max(part.layout.llr.bits for part in self.parts), **told}
        if _has(entries, "iteration_limit", SLAVE, mode_bits(modes) + limit["iteration_limit"]):
            inputs |= limit
        shown = {"posteriors": widths.pop("posteriors")} if "posteriors" in widths else {}
        widths |= {
            name: width for name, width in ours.items() if _has(entries, name, MASTER, whole)
        }
        span = max(
            beats(len(part.layout.taken), part.layout.llr.words) + part.layout.beats_out
            for part in self.parts
        )
        super().__init__(modes[0], inputs, widths | shown, {}, span)
