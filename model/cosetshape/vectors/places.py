"""From a word's number in a tap to its frame, iteration, layer and position."""

import numpy as np

from cosetshape.vectors.reader import VectorSet


def _layer_place(vectors: VectorSet, name: str, word: int) -> dict[str, int]:
    checks = vectors.scheme.code.checks
    sizes = [layer.size if name == "layer_messages" else checks.length for layer in checks.layers]
    run, within = divmod(word, sum(sizes))
    ends = np.cumsum(vectors.words("iterations"))
    frame = int(np.searchsorted(ends, run, "right"))
    layer = int(np.searchsorted(np.cumsum(sizes), within, "right"))
    offset = within - sum(sizes[:layer])
    place = {
        "frame": frame,
        "iteration": run - int(ends[frame - 1] if frame else 0) + 1,
        "layer": layer,
    }
    if name == "layer_posterior":
        return place | {"position": offset}
    edge = sum(sizes[:layer]) + offset
    check = int(np.searchsorted(checks.starts, edge, "right")) - 1
    return place | {"check": check, "position": int(checks.columns[edge])}


def place_of(vectors: VectorSet, name: str, word: int) -> dict[str, int]:
    """Frames, layers and positions count from 0, and iterations from 1."""
    per_frame = vectors.tap(name)["per_frame"]
    if per_frame is None:
        return _layer_place(vectors, name, word)
    if name.endswith("_table"):
        size = 1 << vectors.scheme.settings.demapper.sample_bits
        row = "plane" if name == "demapper_table" else "value"
        return {row: word // size, "sample": word % size - size // 2}
    if per_frame == 0:
        return {"probe": word}
    frame, position = divmod(word, per_frame)
    if name.startswith("selector"):
        return {"frame": frame, "block": position}
    if name.startswith("symbol_") and (code := vectors.scheme.code.nonbinary):
        return {"frame": frame, "value": position // code.length, "symbol": position % code.length}
    if name == "posterior" and vectors.scheme.layered_binary:
        last_layer = len(vectors.scheme.code.checks.layers) - 1
        iteration = vectors.words("iterations")[frame]
        return {"frame": frame, "iteration": iteration, "layer": last_layer, "position": position}
    return {"frame": frame} | ({"position": position} if per_frame > 1 else {})
