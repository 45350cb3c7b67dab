# amaranth: UnusedElaboratable=no
"""The bench of a decoder of several codes: ours, or a user's."""

from dataclasses import replace
from functools import cached_property

from cosetshape import Scheme, VectorSet
from cosetshape.vectors.faults.decoder.entries import AtLlrs, Entry
from cosetshape.vectors.faults.fault_list import View
from cosetshape.vectors.held import HeldSet
from cosetshape.vectors.probes import probe_set
from cosetshape.vectors.taps import DECODER_PROBES
from cosetshape_cosim.benches.decoder import DecoderBench
from cosetshape_cosim.benches.modes.decoding import LIMIT, DecodingBench
from cosetshape_cosim.benches.modes.signalling import Signalling
from cosetshape_cosim.benches.modes.stand_in import UsersModeDecoder
from cosetshape_cosim.benches.stand_ins import UsersDecoder
from cosetshape_cosim.drivers.batch import Batch, constant_beats
from cosetshape_cosim.drivers.items import Item, Mismatch
from cosetshape_cosim.drivers.ports import Ports
from cosetshape_cosim.entries import Entries
from cosetshape_hdl import MultiModeDecoder


class ModeDecoderBench(DecodingBench[MultiModeDecoder | UsersModeDecoder]):
    mapping_advice = (
        DecoderBench.mapping_advice + "; s_axis_tuser stands for mode, a port or a slice"
    )
    taps_of_fields = DecoderBench.taps_of_fields

    @cached_property
    def _benches(self) -> list[DecoderBench]:
        """That of each mode alone."""
        core = self.core
        if isinstance(core, UsersModeDecoder):
            return list(map(DecoderBench, core.parts))
        options = Entries({}), core.words, core.posteriors
        return [DecoderBench(UsersDecoder(scheme, *options)) for scheme in core.modes]

    @property
    def signalling(self) -> Signalling:
        return (
            self.core.signalling if isinstance(self.core, UsersModeDecoder) else super().signalling
        )

    def part(self, mode: int, frames: VectorSet) -> Batch:
        return self._benches[mode].batch(frames)

    def more_items(self, parts: dict[int, HeldSet]) -> list[Item]:
        items = []
        for mode, part in parts.items():
            if probes := probe_set(part, DECODER_PROBES):
                batch = self._benches[mode].batch(probes, "probe")
                if LIMIT in self.core.input_fields:
                    limit = constant_beats({LIMIT: self._most}, batch.inputs["data"])
                    batch = replace(batch, inputs=batch.inputs | limit)
                items += self.in_mode(mode, batch).items()
        return items + super().more_items(parts)

    def special_limits(self, width: int) -> list[int]:
        return [] if isinstance(self.core, UsersModeDecoder) else super().special_limits(width)

    def view_of(self, mode: int, ports: Ports) -> View:
        return self._benches[mode].view(ports)

    def remedy_names(self, ports: Ports) -> dict[str, str]:
        names = self._benches[0].remedy_names(ports)
        if isinstance(self.core, MultiModeDecoder):
            names["posterior"] = "--posteriors"
        return names

    def harsh_entry(self, scheme: Scheme, sigma: float) -> Entry:
        return AtLlrs(scheme)

    @property
    def patience(self) -> int:
        is_users = isinstance(self.core, UsersModeDecoder)
        return max(bench.patience for bench in self._benches) * is_users

    def notes(self, vectors: VectorSet, ports: Ports) -> list[str]:
        told = [ports.inputs.fields[name].port for name in self.signalling.fields] or ["in.header"]
        first = [f"mode 0 {line}" for line in self._benches[0].notes(vectors, ports)]
        return [f"the mode is told by {', '.join(told)}", *first]

    def explain(self, item: Item, mismatch: Mismatch) -> list[str]:
        return self._benches[item.mode].explain(item, mismatch)
