"""The demapper's bench: samples in, and the LLRs of each out."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

import cosetshape as cs
from cosetshape.support.arrays import Integers, largest_magnitude
from cosetshape.vectors.faults.fault_list import View
from cosetshape.vectors.reader import tap_array, tap_rows
from cosetshape.vectors.taps import TapValues
from cosetshape_cosim.benches.beats import frame_labels, framed, lane_differences
from cosetshape_cosim.benches.bench import Bench, Coverage, share
from cosetshape_cosim.benches.demapper_layout import DemapperLayout, demapper_layout
from cosetshape_cosim.benches.stand_ins import UsersDemapper
from cosetshape_cosim.drivers.batch import Batch
from cosetshape_cosim.drivers.items import Item, Mismatch, Tolerance
from cosetshape_cosim.drivers.ports import Ports
from cosetshape_cosim.entries import Entries
from cosetshape_hdl.core import Core, beats

_SWEEP = "a sweep of every sample"


def _set_table(vectors: cs.VectorSet) -> Integers:
    return tap_array(vectors, "demapper_table").reshape(vectors.scheme.pam.planes, -1)


class DemapperBench(Bench[Core]):
    mapping_advice = (
        "; a beat is laid out by in.words, in.width, out.words and out.width, "
        "and s_axis_tuser=none says that the table is fixed"
    )
    taps_of_fields, default_frames = (("data", "llr"),), 8

    @cached_property
    def _layout(self) -> DemapperLayout:
        if isinstance(self.core, UsersDemapper):
            return self.core.layout
        return demapper_layout(self.core.scheme, Entries({}))

    def _batch(self, label: Callable[[int], str], samples: Integers, table: Integers) -> Batch:
        layout, lanes = self._layout, self._layout.llr
        llr = table.T[samples.astype(np.int64) + table.shape[1] // 2]
        llr = (llr[..., ::-1] if layout.sign_first else llr).reshape(len(samples), -1)
        given, used = layout.samples.beats(samples), lanes.used(llr.shape[1])
        near = Tolerance(
            layout.tolerance, lanes.width, tuple(used), lanes.reversed_bits, lanes.sign_magnitude
        )
        return Batch(
            label,
            {"data": given, "table": np.zeros_like(given[..., :1])},
            framed({"data": lanes.beats(llr)}),
            masks=[{"data": bits} for bits in used if layout.any_padding],
            tolerance=near if layout.tolerance else None,
        )

    @property
    def _every_sample(self) -> Integers:
        """Frames that hold every sample value, and so read each word of the table."""
        size, symbols = (
            1 << self.core.scheme.settings.demapper.sample_bits,
            self.core.scheme.symbols,
        )
        return (np.arange(beats(size, symbols) * symbols) % size - size // 2).reshape(-1, symbols)

    def _sweep(self, label: str, table: Integers, loaded: int = 0) -> list[Item]:
        """Items that load the first `loaded` words of `table`, then send every sample value."""
        items = self._batch(lambda _: label, self._every_sample, table).items()
        if loaded:
            lane = replace(self._layout.samples, words=1)
            loading = [{"data": word, "table": 1} for word in lane.pack(table)[:loaded]]
            items[0] = replace(items[0], inputs=loading + items[0].inputs)
        return [replace(item, opening=True) for item in items]

    def batch(self, vectors: cs.VectorSet) -> Batch:
        return self._batch(frame_labels(vectors), tap_rows(vectors, "samples"), _set_table(vectors))

    def items(self, vectors: cs.VectorSet) -> list[Item]:
        """The set's frames, after sweeps that test the built-in table and another, then load the set's."""
        scheme, frames, own = self.core.scheme, super().items(vectors), _set_table(vectors)
        built_in = cs.demapper_table(scheme, scheme.sigma(scheme.design_snr_db))
        # Every word differs from the set's by more than the tolerance, so a missed write shows.
        step = min(
            2 * self._layout.tolerance + 1, largest_magnitude(scheme.settings.demapper.llr_bits)
        )
        other = np.where(own > 0, own - step, own + step)
        return [
            *self._sweep(f"{_SWEEP} with the built-in table", built_in),
            *self._sweep(f"{_SWEEP} after loading another table", other, other.size),
            *self._after_unfinished_load(own, other),
            *self._sweep(f"{_SWEEP} after loading the set's table", own, own.size),
            *self._sweep(_SWEEP, own),
            *frames,
        ]

    def _after_unfinished_load(self, new: Integers, old: Integers) -> list[Item]:
        """Test a table load that a sample cuts short. Only our core promises to restart the next load."""
        if isinstance(self.core, UsersDemapper):
            return []
        table, loaded = old.copy(), new.size - 1
        table.flat[:loaded] = new.flat[:loaded]
        return self._sweep(f"{_SWEEP} after an unfinished load", table, loaded)

    def view(self, ports: Ports) -> View:
        return replace(super().view(ports), tolerance=self._layout.tolerance)

    def own_frames(self) -> list[TapValues]:
        return [{"samples": self._every_sample}]

    def remedy_names(self, ports: Ports) -> dict[str, str]:
        return {"llr": "a tolerance of 0"}

    def without_tables(self, items: list[Item]) -> list[Item]:
        return [item for item in items if not item.opening or item.label == _SWEEP]

    def notes(self, vectors: cs.VectorSet, ports: Ports) -> list[str]:
        layout = self._layout
        planes = "the sign's first" if layout.sign_first else "plane 0 first"
        notes = [f"sent: samples, {layout.samples}", f"compared: LLRs, {planes}, {layout.llr}"]
        if "table" not in ports.inputs.fields:
            snr_db = vectors.manifest["snr_db"]
            notes.append(f"the design's own table must be the set's, which is for {snr_db:g} dB")
        return notes

    def coverage(self, vectors: cs.VectorSet, compared: Collection[int]) -> Coverage:
        half = 1 << self.core.scheme.settings.demapper.sample_bits - 1
        return {"samples at each limit": share(vectors.words("samples"), (-half, half - 1))}

    def explain(self, item: Item, mismatch: Mismatch) -> list[str]:
        layout, scheme = self._layout, self.core.scheme
        sent = [beat["data"] for beat in item.inputs if not beat["table"]]
        samples, planes = layout.samples.unpack(sent), scheme.pam.planes

        def name(word: int) -> str:
            symbol, place = divmod(word, planes)
            plane = planes - 1 - place if layout.sign_first else place
            return f"symbol {symbol} (sample {samples[symbol]}), plane {plane}: LLR"

        count, mapped = scheme.symbols * planes, isinstance(self.core, UsersDemapper)
        return lane_differences(mismatch, {"data": (layout.llr, name)}, count, mapped)
