"""The vector set of a mode set: frames of different modes, back to back in each tap."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import cycle, groupby, islice
from pathlib import Path

import numpy as np

from cosetshape.chain.link import simulate
from cosetshape.randomness.streams import BitSource, require_count
from cosetshape.scheme.corrections import model_revision
from cosetshape.scheme.keys import is_per_mode
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.folders import replacing_folder
from cosetshape.support.ranges import format_ranges
from cosetshape.support.settings import dotted, nested
from cosetshape.vectors.directed import directed_frames
from cosetshape.vectors.manifest import (
    FORMAT,
    GENERATOR,
    Manifest,
    ModeEntry,
    files_of_set,
    write_manifest,
)
from cosetshape.vectors.reader import VectorSet, read_vectors
from cosetshape.vectors.reference_check import BUDGET_SECONDS, check_against_reference
from cosetshape.vectors.set_files import TapFile, most_frames, settings_and_copies
from cosetshape.vectors.taps import TapValues, frame_values, mode_set_taps, standard_taps, tables_of

_CHECKED_MODES = 4


def _every_pair(count: int) -> list[int]:
    """A cycle of numbers below `count` in which each follows each once: a de Bruijn sequence."""
    return [
        each
        for first in range(count)
        for each in (first, *(x for second in range(first + 1, count) for x in (first, second)))
    ]


def mode_order(modes: Sequence[Scheme]) -> Iterator[int]:
    """Mode numbers without end, in which each length follows each. Modes of one length take turns."""
    lengths = list(dict.fromkeys(each.n for each in modes))
    turns = [cycle([at for at, each in enumerate(modes) if each.n == n]) for n in lengths]
    return (next(turns[length]) for length in cycle(_every_pair(len(lengths))))


def frames_to_cover(modes: Sequence[Scheme]) -> int:
    """The fewest frames that have every mode, and every pair of lengths."""
    missing, pairs = set(range(len(modes))), len({each.n for each in modes}) ** 2
    for count, mode in enumerate(mode_order(modes), 1):
        missing.discard(mode)
        if not missing and count > pairs:
            return count
    raise AssertionError


def _cases(
    modes: Sequence[Scheme], snrs_db: Sequence[float], frames: int, seed: int, directed: bool
) -> Iterator[tuple[str, int, TapValues]]:
    for number, mode in enumerate(islice(mode_order(modes), frames)):
        frame = simulate(modes[mode], snrs_db[mode], 1, seed=seed, first_frame=number)
        yield "random", mode, frame_values(frame)
    for mode, scheme in enumerate(modes if directed else ()):
        for kind, batch in directed_frames(
            scheme, scheme.sigma(snrs_db[mode]), seed, BitSource(seed)
        ):
            if len(batch.decoded):
                yield kind, mode, frame_values(batch)


def _entry(scheme: Scheme, number: int, snr_db: float) -> tuple[ModeEntry, dict[str, bytes]]:
    taps, (settings, copies) = standard_taps(scheme), settings_and_copies(scheme, f"mode{number}_")
    words = {name: tap.per_frame or math.prod(tap.shape) for name, tap in taps.items()}
    entry: ModeEntry = {
        "name": scheme.mode,
        "settings": settings,
        "information_positions": format_ranges(scheme.code.information_positions.tolist()),
        "snr_db": float(snr_db),
        "sigma": scheme.sigma(snr_db),
        "words": {"mode": 1} | words,
        "widths": {name: tap.width for name, tap in taps.items()},
    }
    return entry, copies


def write_mode_set(
    modes: Sequence[Scheme],
    folder: Path,
    snrs_db: Sequence[float],
    frames: int | None,
    seed: int,
    directed: bool,
) -> VectorSet:
    """Random frame i is frame i of its mode. `directed` adds the corner cases of every mode."""
    for scheme in modes:
        scheme.require_fixed_point("a vector set")
    frames = frames_to_cover(modes) if frames is None else frames
    frames = require_count(frames, "frames", 0 if directed else 1, min(map(most_frames, modes)))
    entries, copies = zip(*map(_entry, modes, range(len(modes)), snrs_db), strict=True)
    taps, seed = mode_set_taps(modes), require_count(seed, "seed")
    kinds, counts = list[str](), Counter[int]()
    with replacing_folder(folder, files_of_set) as staging:
        files = {name: TapFile(staging, name, tap) for name, tap in taps.items()}
        for scheme, entry in zip(modes, entries, strict=True):
            for name, table in tables_of(scheme, entry["sigma"]).items():
                files[name].append(table)
        for kind, mode, batch in _cases(modes, snrs_db, frames, seed, directed):
            if not counts[mode]:
                budget = BUDGET_SECONDS * min(_CHECKED_MODES / len(modes), 1)
                check_against_reference(modes[mode], batch, entries[mode]["sigma"], budget)
            counts[mode] += (count := len(batch["decoded"]))
            kinds += [kind] * count
            for name, values in ({"mode": np.full(count, mode)} | batch).items():
                spare = taps[name].width - values.shape[-1] if taps[name].bit_vector else 0
                files[name].append(np.pad(values, [*[(0, 0)] * (values.ndim - 1), (0, spare)]))
        first, copied = (
            dotted(entries[0]["settings"]),
            dict(x for each in copies for x in each.items()),
        )
        manifest: Manifest = {
            "format": FORMAT,
            "generator": GENERATOR,
            "scheme": modes[0].set_name,
            "settings": nested({key: first[key] for key in first if not is_per_mode(key)}),
            "information_positions": "",
            "seed": seed,
            "snr_db": None,
            "sigma": None,
            "frames": len(kinds),
            "cases": [{"kind": kind, "frames": len(list(run))} for kind, run in groupby(kinds)],
            "taps": {name: file.entry() for name, file in files.items()},
            "files": {name: hashlib.sha256(data).hexdigest() for name, data in copied.items()},
            "modes": list(entries),
        }
        if revision := max(model_revision(scheme.identity) for scheme in modes):
            manifest["model_revision"] = revision
        for name, data in copied.items():
            (staging / name).write_bytes(data)
        write_manifest(staging, manifest)
    return read_vectors(folder)
