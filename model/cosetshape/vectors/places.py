"""From a word's number in a tap to its frame, iteration, layer and position."""

import numpy as np

from cosetshape.vectors.reader import VectorSet
from cosetshape.vectors.taps import DECODER_PROBES


def _layer_place(vectors: VectorSet, name: str, word: int) -> dict[str, int]:
    checks = vectors.scheme.decoder.checks
    sizes = checks.layer_edges if name == "layer_messages" else [checks.length] * len(checks.layers)
    run, within = divmod(word, sum(sizes))
    ends = np.cumsum(vectors.words("iterations"))
    decoded = int(np.searchsorted(ends, run, "right"))
    frame, codeword = divmod(decoded, vectors.scheme.code.codewords)
    layer = int(np.searchsorted(np.cumsum(sizes), within, "right"))
    offset = within - sum(sizes[:layer])
    place = {
        "frame": frame,
        **({"codeword": codeword} if vectors.scheme.code.codewords > 1 else {}),
        "iteration": run - int(ends[decoded - 1] if decoded else 0) + 1,
        "layer": layer,
    }
    if name == "layer_posterior":
        return place | {"position": offset}
    edge = sum(sizes[:layer]) + offset
    check = int(np.searchsorted(checks.starts, edge, "right")) - 1
    return place | {"check": check, "position": int(checks.columns[edge])}


def _mode_place(vectors: VectorSet, name: str, word: int) -> dict[str, int]:
    is_table = vectors.tap(name)["per_frame"] == 0
    modes = list(range(len(vectors.modes))) if is_table else vectors.words("mode")
    sizes = [vectors.manifest["modes"][mode]["words"].get(name, 0) for mode in modes]
    at = int(np.searchsorted(np.cumsum(sizes), word, "right"))
    place = {"mode": modes[at]} if is_table else {"frame": at, "mode": modes[at]}
    return place | ({"position": word - sum(sizes[:at])} if sizes[at] > 1 else {})


def place_of(vectors: VectorSet, name: str, word: int) -> dict[str, int]:
    """Where a tap's word belongs. Frames, layers and positions count from 0, and iterations from 1."""
    if vectors.modes:
        return _mode_place(vectors, name, word)
    taps = vectors.formats
    tap = taps[name]
    if tap.per_frame is None:
        return _layer_place(vectors, name, word)
    frame, within = divmod(word, tap.per_frame) if tap.per_frame else (None, word)
    place = {} if frame is None else {"frame": frame}
    if tap.axes:
        indices = np.unravel_index(within, tap.shape)
        return place | {
            axis: tap.axes[axis][at] for axis, at in zip(tap.axes, indices, strict=True)
        }
    if frame is None:
        size = taps[DECODER_PROBES[name]].per_frame if name in DECODER_PROBES else 1
        probe, within = divmod(word, size or 1)
        return {"probe": probe} | ({"position": within} if size != 1 else {})
    return place | ({"position": within} if tap.per_frame > 1 else {})
