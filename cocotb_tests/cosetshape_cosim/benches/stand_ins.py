# amaranth: UnusedElaboratable=no
"""Cores that exist only as a user's design: a scheme, and the layout that a port map gives."""

from cosetshape import InputError, Scheme
from cosetshape.decoding.schedules.message_passing import MessagePassing
from cosetshape_cosim.benches.decoder_layout import decoder_layout
from cosetshape_cosim.benches.demapper_layout import demapper_layout
from cosetshape_cosim.entries import ABSENT, Entries
from cosetshape_hdl import Decoder, Demapper
from cosetshape_hdl.core import Core, Fields, beats
from cosetshape_hdl.export.axi import TRACE


class StandIn(Core):
    """A core with ports but no logic. Its timing is a lower bound, until a run measures the design's."""

    def __init__(
        self,
        scheme: Scheme,
        inputs: dict[str, int],
        outputs: dict[str, int],
        trace: Fields,
        span: int,
    ) -> None:
        def described(widths: dict[str, int]) -> Fields:
            return {name: (width, "") for name, width in widths.items()}

        self._span = span
        super().__init__(scheme, described(inputs), described(outputs), trace)

    @property
    def latency(self) -> int:
        return self._span

    @property
    def cycles_per_item(self) -> int:
        return self._span

    @property
    def capacity(self) -> int:
        return 1


def _our_trace(scheme: Scheme, entries: Entries) -> Fields:
    """The fields of our decoder's trace port, if the design has one, as one derived from ours may."""
    valid = f"{TRACE}_tvalid"
    named = entries.take(valid) or valid
    if named in entries.declared:
        return Decoder(scheme).trace_fields
    if named not in (valid, ABSENT):
        raise InputError(f"output {named}, given for {valid}, is missing")
    return {}


class UsersDecoder(StandIn):
    kind, stages = Decoder.kind, Decoder.stages

    def __init__(
        self, scheme: Scheme, entries: Entries, words: int = 1, posteriors: bool = False
    ) -> None:
        scheme.require_fixed_point("a decoder bench")
        if not isinstance(scheme.decoder, MessagePassing):
            raise InputError(
                f"the scheme has a {scheme.decoder.alphabet} code and decoder.algorithm = "
                f"{scheme.decoder.algorithm!r}; allowed for a decoder bench: the layered or the "
                "flooding decoder of a binary code"
            )
        self.layout = layout = decoder_layout(scheme, entries, words, posteriors)
        most = scheme.settings.decoder.iterations + layout.iterations_from - 1
        outputs = {
            "data": layout.decisions.bits,
            "last": 1,
            "iterations": max(most.bit_length(), 1),
            "converged": 1,
        }
        if layout.posteriors:
            outputs["posteriors"] = layout.posteriors.bits
        span = beats(len(layout.taken), layout.llr.words)
        span += layout.beats_out
        trace = _our_trace(scheme, entries)
        super().__init__(scheme, {"data": layout.llr.bits}, outputs, trace, span)


class UsersDemapper(StandIn):
    kind, stages = Demapper.kind, Demapper.stages

    def __init__(self, scheme: Scheme, entries: Entries) -> None:
        scheme.require_fixed_point("a demapper bench")
        if (model := scheme.settings.channel.model) != "awgn":
            raise InputError(f"channel.model = {model}; allowed for a demapper bench: awgn")
        scheme.demapping.require_table("a demapper bench")
        self.layout = layout = demapper_layout(scheme, entries)
        inputs, outputs = {"data": layout.samples.bits, "table": 1}, {"data": layout.llr.bits}
        super().__init__(scheme, inputs, outputs | {"last": 1}, {}, scheme.symbols)
