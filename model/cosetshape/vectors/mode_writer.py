"""The vector set of a mode set: frames of different modes, back to back in each tap."""

import hashlib
import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, cycle, islice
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
from cosetshape.vectors.aimed_cases import directed_cases, probe_cases
from cosetshape.vectors.directed import directed_frames
from cosetshape.vectors.faults.aiming import Aim, Case
from cosetshape.vectors.faults.grade import Grade
from cosetshape.vectors.faults.mode_changes import DECODING_CORES, ChangeFaults
from cosetshape.vectors.faults.mode_changes import KIND as CHANGE
from cosetshape.vectors.held import cases_of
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
from cosetshape.vectors.taps import (
    TapValues,
    frame_values,
    mode_set_taps,
    probe_taps,
    standard_taps,
    tables_of,
    taps_from,
)

_CHECKED_MODES, _JUDGED_FRAMES = 4, 512

ModeCase = tuple[str, int, TapValues]
"""A kind, such as "random", a mode, and a batch of that mode's frames."""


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


def widest_mode(modes: Sequence[Scheme]) -> int:
    """The first of those with the largest circulants, which use every lane of a decoder."""
    return max(range(len(modes)), key=lambda mode: modes[mode].code.checks.lifting)


@dataclass(frozen=True)
class ModeAim:
    """What a directed mode set adds to its random frames.

    Attributes:
        mode, aim: The one mode that gets frames against the lists of faults, and which lists.
        cornered: The modes that get their corner cases.
        changes: A decoder's faults at a change of mode, if frames are to expose those.
    """

    mode: int
    aim: Aim
    cornered: Collection[int]
    changes: ChangeFaults | None

    def grade(self, core: str) -> Grade:
        changes = self.changes if core in DECODING_CORES else None
        return self.aim.grade(core) + (changes.grade() if changes else Grade())


def _random_cases(
    modes: Sequence[Scheme], snrs_db: Sequence[float], frames: int, seed: int
) -> Iterator[ModeCase]:
    for number, mode in enumerate(islice(mode_order(modes), frames)):
        frame = simulate(modes[mode], snrs_db[mode], 1, seed=seed, first_frame=number)
        yield "random", mode, frame_values(frame)


def _directed_cases(
    modes: Sequence[Scheme],
    snrs_db: Sequence[float],
    seed: int,
    aim: ModeAim,
    first: list[ModeCase],
) -> tuple[list[ModeCase], list[Case]]:
    """The frames and the probes. `first` are the first random frames."""
    cases, probes = list[ModeCase](), list[Case]()
    if aim.changes:
        aim.changes.take([(mode, taps["llr"]) for _, mode, taps in first])
        cases += ((CHANGE, *frame) for frame in aim.changes.aimed(snrs_db, seed))
    for mode in sorted({aim.mode, *aim.cornered}):
        scheme, sigma = modes[mode], modes[mode].sigma(snrs_db[mode])
        if mode == aim.mode:
            own = [(kind, taps) for kind, each, taps in first if each == mode]
            frames, probes = directed_cases(scheme, sigma, seed, own, aim.aim, math.inf)
        else:
            corners = directed_frames(scheme, sigma, seed, BitSource(seed))
            frames = [(kind, frame_values(batch)) for kind, batch in corners]
        cases += ((kind, mode, taps) for kind, taps in frames if len(taps["decoded"]))
    return cases, probes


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
    aim: ModeAim | None = None,
) -> VectorSet:
    """Random frame i is frame i of its mode. With an `aim`, the set is directed."""
    for scheme in modes:
        scheme.require_fixed_point("a vector set")
    frames = frames_to_cover(modes) if frames is None else frames
    frames = require_count(frames, "frames", 0 if aim else 1, min(map(most_frames, modes)))
    random = partial(_random_cases, modes, snrs_db, frames, seed := require_count(seed, "seed"))
    if aim is None:
        return write_mode_cases(modes, folder, snrs_db, seed, random())
    more, probes = _directed_cases(
        modes, snrs_db, seed, aim, list(islice(random(), _JUDGED_FRAMES))
    )
    return write_mode_cases(modes, folder, snrs_db, seed, chain(random(), more), (aim.mode, probes))


def write_mode_cases(
    modes: Sequence[Scheme],
    folder: Path,
    snrs_db: Sequence[float],
    seed: int,
    cases: Iterable[ModeCase],
    probes: tuple[int, Sequence[Case]] = (0, ()),
    first_tap: str = "message",
) -> VectorSet:
    """Write batches of frames, from `first_tap` on. `probes` are a mode and its batches of probe taps."""
    entries, copies = zip(*map(_entry, modes, range(len(modes)), snrs_db), strict=True)
    kept = {"mode", *(name for scheme in modes for name in taps_from(scheme, first_tap))}
    taps = {name: tap for name, tap in mode_set_taps(modes).items() if name in kept}
    probed = {name for _, batch in probes[1] for name in batch}
    taps |= {name: tap for name, tap in probe_taps(modes[probes[0]]).items() if name in probed}
    kinds, counts = list[str](), Counter[int]()
    with replacing_folder(folder, files_of_set) as staging:
        files = {name: TapFile(staging, name, tap) for name, tap in taps.items()}
        tables = (
            tables_of(scheme, entry["sigma"]) for scheme, entry in zip(modes, entries, strict=True)
        )
        for batch in chain(tables, (batch for _, batch in probes[1])):
            for name in filter(files.__contains__, batch):
                files[name].append(batch[name])
        for kind, mode, batch in cases:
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
            "cases": cases_of(kinds),
            "taps": {name: file.entry() for name, file in files.items()},
            "files": {name: hashlib.sha256(data).hexdigest() for name, data in copied.items()},
            "modes": list(entries),
        }
        if probes[1]:
            manifest["aimed_mode"], manifest["probe_cases"] = probes[0], probe_cases(probes[1])
        if first_tap != "message":
            manifest["given"] = {"tap": first_tap, "saturated": None}
        if revision := max(model_revision(scheme.identity) for scheme in modes):
            manifest["model_revision"] = revision
        for name, data in copied.items():
            (staging / name).write_bytes(data)
        write_manifest(staging, manifest)
    return read_vectors(folder)
