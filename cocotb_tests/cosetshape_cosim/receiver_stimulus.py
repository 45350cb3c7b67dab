"""The receiver's items: samples in; the message, its status and every layer's posteriors out."""

from dataclasses import replace

import numpy as np

import cosetshape as cs
from cosetshape.arrays import Array, bits_to_words
from cosetshape_cosim.beats import byte_beats, frame_label, framed
from cosetshape_cosim.job import Item, Layer
from cosetshape_cosim.ports import Beat
from cosetshape_hdl import Receiver

# The table that the bench loads in between is for an SNR this much lower.
_OTHER_TABLE_DB = 1.5


def input_beats(words: Array, bits: int, table: bool = False) -> list[Beat]:
    return [{"data": word % (1 << bits), "table": int(table)} for word in words.ravel().tolist()]


def _layers(scheme: cs.Scheme, llr: Array, final: Array) -> list[Layer]:
    lifting, bits = scheme.code.checks.lifting, scheme.settings.decoder.posterior_bits
    states = cs.trace(scheme, llr)
    if not np.array_equal(states[-1].posterior, final):
        raise cs.InputError("the set's posteriors do not follow from its LLRs; write it again")
    layers = []
    for state in states:
        lanes = state.posterior[state.columns.T, None] >> np.arange(bits) & 1
        words = bits_to_words(lanes.reshape(len(lanes), -1))
        columns = (state.columns[0] // lifting).tolist()
        layers.append(Layer(state.iteration, state.layer, dict(zip(columns, words, strict=True))))
    return layers


def _item(
    core: Receiver, label: str, samples: Array, decoded: int, iterations: int, converged: int
) -> Item:
    status = {"iterations": iterations, "converged": converged}
    return Item(
        label,
        input_beats(samples, len(core.i.payload.data)),
        [beat | status for beat in framed(byte_beats(decoded, core.scheme.k))],
        latency=core.latency_at(iterations),
    )


def _opening(core: Receiver, label: str, snr_db: float, table: Array | None) -> Item:
    frames = cs.simulate(core.scheme, snr_db, 1)
    result, decoded = frames.decoding, bits_to_words(frames.decoded)[0]
    item = _item(
        core, label, frames.samples, decoded, int(result.iterations[0]), int(result.converged[0])
    )
    loading = [] if table is None else input_beats(table, len(core.i.payload.data), table=True)
    trace = _layers(core.scheme, frames.llr[0], result.posterior[0])
    return replace(item, inputs=loading + item.inputs, trace=trace, opening=True)


def receiver_items(core: Receiver, vectors: cs.VectorSet, traced: bool = True) -> list[Item]:
    """Three opening frames try the built-in table and another, and leave the set's own loaded."""
    scheme, snr_db = core.scheme, vectors.manifest["snr_db"]
    other_db = min(scheme.design_snr_db, max(snr_db, 0)) - _OTHER_TABLE_DB
    other = cs.demapper_table(scheme, scheme.sigma(other_db))
    own = np.array(vectors.words("demapper_table"))
    items = [
        _opening(core, "a frame with the built-in table", scheme.design_snr_db, None),
        _opening(core, f"a frame after loading the table for {other_db:g} dB", other_db, other),
        _opening(core, "a frame after loading the set's table", snr_db, own),
    ]
    samples, llr, posterior = (
        np.array(vectors.words(tap)).reshape(vectors.frames, -1)
        for tap in ("samples", "llr", "posterior")
    )
    results = zip(*map(vectors.words, ("decoded", "iterations", "converged")), strict=True)
    for frame, result in enumerate(results):
        item = _item(core, frame_label(vectors, frame), samples[frame], *result)
        items.append(
            replace(item, trace=_layers(scheme, llr[frame], posterior[frame])) if traced else item
        )
    return items
