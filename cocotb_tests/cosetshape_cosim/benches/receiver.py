"""The receiver's bench: samples in; the message, its status and every layer's posteriors out."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

import cosetshape as cs
from cosetshape.demapping.stage import Demapping
from cosetshape.support.arrays import Integers, Numbers
from cosetshape.vectors.faults.decoder.entries import AtSamples, Entry
from cosetshape.vectors.reader import tap_rows
from cosetshape.vectors.taps import TapValues, frame_values
from cosetshape_cosim.benches.beats import (
    are_aimed,
    byte_beats,
    frame_labels,
    framed,
    on_every_beat,
)
from cosetshape_cosim.benches.bench import Bench, Coverage, share
from cosetshape_cosim.benches.lanes import Lanes
from cosetshape_cosim.benches.traces import (
    reachable_limits,
    trace_difference,
    traced_layers,
    with_traces,
)
from cosetshape_cosim.drivers.batch import Batch
from cosetshape_cosim.drivers.items import Item, Mismatch
from cosetshape_cosim.drivers.ports import Beat, Ports
from cosetshape_hdl import Receiver

# To test table loading, the bench loads a second table, for an SNR this much lower.
_OTHER_TABLE_DB = 1.5


def _lanes(core: Receiver, table: bool = False) -> Lanes:
    """The input's lanes. A table word takes a whole beat, even where I and Q share one."""
    halves = 1 + core.iq
    return Lanes(1 if table else halves, len(core.i.payload.data) // halves)


def input_beats(core: Receiver, words: Numbers, table: bool = False) -> list[Beat]:
    return [{"data": word, "table": int(table)} for word in _lanes(core, table).pack(words)]


def _batch(core: Receiver, label: Callable[[int], str], taps: TapValues) -> Batch:
    given, message = _lanes(core).beats(taps["samples"]), byte_beats(taps["decoded"])
    status = {name: on_every_beat(taps[name], message) for name in ("iterations", "converged")}
    return Batch(
        label,
        {"data": given, "table": np.zeros_like(given[..., :1])},
        framed({"data": message}) | status,
        list(map(core.latency_at, taps["iterations"].astype(int).ravel().tolist())),
    )


def _opening(
    core: Receiver, scheme: cs.Scheme, label: str, snr_db: float, table: Integers | None
) -> Item:
    taps = frame_values(cs.simulate(scheme, snr_db, 1))
    item = _batch(core, lambda _: label, taps).item(0)
    loading = [] if table is None else input_beats(core, table, table=True)
    trace = traced_layers(core.scheme, taps["llr"][0], taps["posterior"][0])
    return replace(item, inputs=loading + item.inputs, trace=trace, opening=True)


def _frames(core: Receiver, vectors: cs.VectorSet) -> Batch:
    names = "samples", "decoded", "iterations", "converged"
    batch = _batch(core, frame_labels(vectors), {name: tap_rows(vectors, name) for name in names})
    return replace(batch, once=are_aimed(vectors))


def receiver_items(core: Receiver, vectors: cs.VectorSet, traced: bool = True) -> list[Item]:
    """The set's frames, after three that test the built-in table and another, then load the set's."""
    vectors.tap("samples")
    scheme, snr_db = core.scheme, vectors.manifest["snr_db"]
    assert snr_db is not None
    other_db = min(scheme.design_snr_db, max(snr_db, 0)) - _OTHER_TABLE_DB
    # A user's table is the same at every SNR, and loading it again would prove nothing.
    ours = replace(scheme, demapping=Demapping(scheme.settings, scheme.demapping.link))
    other = cs.demapper_table(ours, scheme.sigma(other_db))
    own = np.array(vectors.words("demapper_table"))
    items = [
        _opening(core, scheme, "a frame with the built-in table", scheme.design_snr_db, None),
        _opening(
            core, ours, f"a frame after loading the table for {other_db:g} dB", other_db, other
        ),
        _opening(core, scheme, "a frame after loading the set's table", snr_db, own),
    ]
    frames = _frames(core, vectors).items()
    return items + (with_traces(scheme, frames, vectors) if traced else frames)


class ReceiverBench(Bench[Receiver]):
    taps_of_fields = (("data", "decoded"), ("iterations", "iterations"), ("converged", "converged"))
    default_frames = 20

    def items(self, vectors: cs.VectorSet) -> list[Item]:
        return receiver_items(self.core, vectors)

    def batch(self, vectors: cs.VectorSet) -> Batch:
        return _frames(self.core, vectors)

    def remedy_names(self, ports: Ports) -> dict[str, str]:
        return super().remedy_names(ports) | {"posterior": "a trace port"}

    def harsh_entry(self, scheme: cs.Scheme, sigma: float) -> Entry:
        return AtSamples(scheme, sigma)

    def coverage(self, vectors: cs.VectorSet, compared: Collection[int]) -> Coverage:
        half, limits = 1 << vectors.tap("samples")["width"] - 1, reachable_limits(self.core.scheme)
        return {
            "frames that converge, and that never do": share(vectors.words("converged"), (0, 1)),
            "samples at each limit": share(vectors.words("samples"), (-half, half - 1)),
            "final posteriors at each limit": share(vectors.words("posterior"), limits),
        }

    def explain(self, item: Item, mismatch: Mismatch) -> list[str]:
        if mismatch.in_trace:
            return trace_difference(self.core.scheme, item, mismatch)
        return super().explain(item, mismatch)
