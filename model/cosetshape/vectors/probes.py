"""Probes: inputs fed directly to a selector or a decoder, which no frame gives it, and the results."""

from cosetshape.vectors.manifest import Manifest
from cosetshape.vectors.reader import VectorSet
from cosetshape.vectors.taps import DECODER_PROBES, SELECTOR_PROBES, TapValues, standard_taps


def as_probes(values: TapValues) -> TapValues:
    """A selector's or a decoder's taps, under the names of their probes."""
    names = SELECTOR_PROBES | DECODER_PROBES
    return {probe: values[tap] for probe, tap in names.items() if tap in values}


def probe_set(vectors: VectorSet, names: dict[str, str]) -> VectorSet | None:
    """The probes with these names, as if they were the frames of a set that has only their taps."""
    stored, standard = vectors.manifest["taps"], standard_taps(vectors.scheme)
    if not names.keys() <= stored.keys():
        return None
    first, like = next(iter(names.items()))
    # A block selector's probes are single blocks.
    is_single = like == "selector_in" and vectors.scheme.shaping is not None
    frames = stored[first]["words"] // (1 if is_single else standard[like].per_frame or 1)
    manifest: Manifest = vectors.manifest.copy()
    manifest["frames"], manifest["taps"] = frames, {}
    for probe, tap in names.items():
        manifest["taps"][tap] = stored[probe] | {"per_frame": stored[probe]["words"] // frames}
    manifest["cases"] = vectors.manifest.get("probe_cases", {}).get(
        first, [{"kind": "directed", "frames": frames}]
    )
    probes = VectorSet(vectors.folder, manifest)
    vars(probes)["scheme"] = vectors.scheme
    return probes


def with_probes(vectors: VectorSet, names: dict[str, str]) -> dict[str, VectorSet]:
    """The set under the key "frame", and its `probe_set`, if it has one, under "probe"."""
    probes = probe_set(vectors, names)
    return {"frame": vectors} | ({"probe": probes} if probes else {})
