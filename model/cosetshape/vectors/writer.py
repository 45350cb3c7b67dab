"""Writing a vector set, whole or not at all."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from cosetshape.arrays import Array
from cosetshape.codes.formats.alist import format_alist
from cosetshape.decoding.reference import trace_frame
from cosetshape.errors import InputError
from cosetshape.files import replacing_folder
from cosetshape.link import Frames, simulate
from cosetshape.modem.symbol_demapper import cost_table
from cosetshape.randomness import require_count
from cosetshape.ranges import format_ranges
from cosetshape.receiver import demapper_table, soft_length
from cosetshape.scheme import Scheme
from cosetshape.settings import names_shaping_file, nested
from cosetshape.transmitter import select
from cosetshape.vectors.directed import directed_frames
from cosetshape.vectors.directed_blocks import Dice, probe_blocks
from cosetshape.vectors.manifest import files_of_set, write_manifest
from cosetshape.vectors.reader import VectorSet, read_vectors
from cosetshape.vectors.taps import Tap, frame_values, layer_taps, selector_taps, standard_taps

MAX_SET_BITS = 50_000_000
_BATCH_BITS = 200_000

Case = tuple[str, Frames]
Export = Callable[[VectorSet], dict[str, bytes]]
"""Makes further files for a set, by name, from its taps."""


class _TapFile:
    def __init__(self, folder: Path, name: str, tap: Tap) -> None:
        self._path, self._tap = folder / f"{name}.hex", tap
        self._digest, self.words = hashlib.sha256(), 0

    def append(self, values: Array) -> None:
        lines = self._tap.hex_lines(values)
        with self._path.open("ab") as file:
            file.write(lines)
        self._digest.update(lines)
        self.words += lines.count(b"\n")

    def entry(self) -> dict[str, Any]:
        return {
            "file": self._path.name,
            "width": self._tap.width,
            "signed": self._tap.signed,
            "frac": self._tap.frac,
            "per_frame": self._tap.per_frame,
            "words": self.words,
            "sha256": self._digest.hexdigest(),
        }


def most_frames(scheme: Scheme) -> int:
    """The largest set: its files stay small enough to be read back."""
    return MAX_SET_BITS // soft_length(scheme)


def _require_room_for_layers(scheme: Scheme, cases: Iterable[Case]) -> None:
    """The fast decoder counts the iterations in a small part of the time that tracing them takes."""
    words = 0
    for _, frames in cases:
        words += int(frames.decoding.iterations.sum()) * len(scheme.code.checks.layers) * scheme.n
        if words > MAX_SET_BITS:
            raise InputError(
                f"the layer taps would pass {MAX_SET_BITS:,} words; "
                "allowed: fewer frames or iterations"
            )


def _append_layers(files: dict[str, _TapFile], frames: Frames) -> None:
    scheme = frames.sent.scheme
    for llr in frames.llr:
        for state in trace_frame(scheme.code.checks, scheme.arithmetic, llr):
            files["layer_posterior"].append(state.posterior)
            files["layer_messages"].append(state.messages)


def _own_matrices(scheme: Scheme) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The settings, with every file that they name replaced by a copy that goes into the set."""
    values, files = scheme.settings.by_key(), {}
    if "code.file" in values:
        values = {key: value for key, value in values.items() if not key.startswith("code.")}
        values["code.file"], files["code.alist"] = (
            "code.alist",
            format_alist(scheme.code.checks).encode(),
        )
        if len(scheme.code.punctured):
            values["code.punctured"] = scheme.identity["code.punctured"]
    if (shaping := scheme.given_shaping) and names_shaping_file(values["shaping.code"]):
        rows = "".join(" ".join(map(str, row)) + "\n" for row in shaping.generator)
        values["shaping.code"], files["shaping.txt"] = "shaping.txt", rows.encode()
    return nested(values), files


def write_cases(
    scheme: Scheme,
    folder: Path,
    snr_db: float,
    seed: int,
    cases: Iterable[Case],
    *,
    probes: Array | None = None,
    layers: bool = False,
    exports: Sequence[Export] = (),
    details: dict[str, Any] | None = None,
) -> VectorSet:
    """Write batches of frames as a set. `details` joins the manifest."""
    scheme.require_fixed_point("a vector set")
    sigma = scheme.sigma(snr_db)
    taps = standard_taps(scheme) | (layer_taps(scheme) if layers else {})
    once = {"demapper_table": demapper_table(scheme, sigma)}
    if scheme.code.nonbinary and "symbol_table" in taps:
        once["symbol_table"] = cost_table(scheme.demapper(sigma), scheme.code.nonbinary.order)
    if probes is not None:
        chosen = select(scheme, probes)
        probe_taps = selector_taps(scheme, "probe", 0)
        taps |= probe_taps
        once |= zip(probe_taps, (probes, chosen.shaped, chosen.index, chosen.energy), strict=True)
    with replacing_folder(folder, files_of_set) as partial:
        files = {name: _TapFile(partial, name, tap) for name, tap in taps.items()}
        for name, values in once.items():
            files[name].append(values)
        counts: dict[str, int] = {}
        for kind, frames in cases:
            if len(frames.decoded):
                counts[kind] = counts.get(kind, 0) + len(frames.decoded)
                for name, values in frame_values(frames).items():
                    files[name].append(values)
                if layers:
                    _append_layers(files, frames)
        settings, matrices = _own_matrices(scheme)
        content: dict[str, Any] = {
            "scheme": scheme.name,
            "settings": settings,
            "information_positions": format_ranges(scheme.code.information_positions.tolist()),
            "seed": seed,
            "snr_db": float(snr_db),
            "sigma": sigma,
            "frames": sum(counts.values()),
            "cases": [{"kind": kind, "frames": count} for kind, count in counts.items()],
            **(details or {}),
            "taps": {name: file.entry() for name, file in files.items()},
            "files": {},
        }
        for export in (lambda _: matrices, *exports):
            for name, data in export(VectorSet(partial, content)).items():
                (partial / name).write_bytes(data)
                content["files"][name] = hashlib.sha256(data).hexdigest()
        write_manifest(partial, content)
    return read_vectors(folder)


def _random_frames(scheme: Scheme, snr_db: float, frames: int, seed: int) -> Iterator[Case]:
    batch = max(_BATCH_BITS // scheme.n, 1)
    for first in range(0, frames, batch):
        count = min(batch, frames - first)
        yield "random", simulate(scheme, snr_db, count, seed=seed, first_frame=first)


def _cases(
    scheme: Scheme, snr_db: float, frames: int, seed: int, directed: bool
) -> tuple[Iterator[Case], Array | None]:
    """The batches of a set, and the probes of its selector."""
    cases = _random_frames(scheme, snr_db, frames, seed)
    if not directed:
        return cases, None
    dice = Dice(seed)
    probes = probe_blocks(scheme, dice) if scheme.search else None
    return chain(cases, directed_frames(scheme, scheme.sigma(snr_db), seed, dice)), probes


def write_set(
    scheme: Scheme,
    folder: Path,
    snr_db: float | None,
    frames: int,
    seed: int,
    directed: bool,
    layers: bool,
    exports: Sequence[Export],
) -> VectorSet:
    scheme.require_fixed_point("a vector set")
    frames = require_count(frames, "frames", 0 if directed else 1, most_frames(scheme))
    seed = require_count(seed, "seed")
    snr_db = scheme.design_snr_db if snr_db is None else snr_db
    if layers:
        scheme.require_layered_binary("the layer taps")
        _require_room_for_layers(scheme, _cases(scheme, snr_db, frames, seed, directed)[0])
    cases, probes = _cases(scheme, snr_db, frames, seed, directed)
    return write_cases(
        scheme, folder, snr_db, seed, cases, probes=probes, layers=layers, exports=exports
    )


def write_vectors(
    scheme: Scheme,
    folder: str | os.PathLike[str],
    *,
    snr_db: float | None = None,
    frames: int = 8,
    seed: int = 0,
    directed: bool = False,
    layers: bool = False,
) -> VectorSet:
    """Write `frames` random frames, and after them the directed ones if asked.

    `folder` must be new, empty or an earlier vector set. The SNR defaults to the design SNR.
    `layers` adds the decoder's state after every layer.
    """
    return write_set(scheme, Path(folder), snr_db, frames, seed, directed, layers, exports=())
