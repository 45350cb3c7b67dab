"""Writing a vector set, whole or not at all."""

import hashlib
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, islice
from pathlib import Path

from numpy.typing import ArrayLike

from cosetshape.chain.link import simulate
from cosetshape.matrices.address_table import block_row_count
from cosetshape.matrices.parity_checks import ABSENT
from cosetshape.randomness.streams import require_count
from cosetshape.scheme.corrections import model_revision
from cosetshape.scheme.scheme import Scheme, as_modes
from cosetshape.support.arrays import Numbers
from cosetshape.support.errors import InputError
from cosetshape.support.folders import replacing_folder
from cosetshape.support.ranges import format_ranges
from cosetshape.vectors.aimed_cases import directed_cases, probe_cases
from cosetshape.vectors.faults.aiming import Aim, Case, cores_of
from cosetshape.vectors.faults.catalog import views
from cosetshape.vectors.faults.mode_changes import ChangeFaults
from cosetshape.vectors.given.frames import Given, Reading, given_batches
from cosetshape.vectors.given.side import GivenSide
from cosetshape.vectors.given.source import given_source
from cosetshape.vectors.manifest import (
    FORMAT,
    GENERATOR,
    GivenEntry,
    Manifest,
    files_of_set,
    write_manifest,
)
from cosetshape.vectors.mode_writer import ModeAim, widest_mode, write_mode_set
from cosetshape.vectors.reader import VectorSet, read_vectors
from cosetshape.vectors.reference_check import check_against_reference
from cosetshape.vectors.set_files import MAX_SET_BITS, TapFile, most_frames, settings_and_copies
from cosetshape.vectors.taps import (
    frame_values,
    probe_taps,
    standard_taps,
    tables_of,
    taps_from,
)

DEFAULT_FRAMES = 8
_BATCH_BITS = 200_000

Export = Callable[[VectorSet], dict[str, bytes]]
"""Makes further files for a set, by name, from its taps."""


def _room_for_layers(scheme: Scheme, cases: Iterable[Case]) -> int:
    """How many more iterations the layer taps can hold after those of these frames.

    The counts come from the fast decoder, so a set that is too large is refused before tracing.
    """
    checks = scheme.decoder.checks
    room = MAX_SET_BITS // (len(checks.layers) * checks.length)
    for _, values in cases:
        if (room := room - int(values["iterations"].sum())) < 0:
            by_rows = block_row_count(scheme.code.checks) and not checks.layer_size
            raise InputError(
                f"the layer taps would pass {MAX_SET_BITS:,} words; allowed: "
                f"{'decoder.block_rows = serial or parallel, or ' if by_rows else ''}"
                "fewer frames or iterations"
            )
    return room


def _append_layers(files: dict[str, TapFile], scheme: Scheme, llrs: Numbers) -> None:
    for llr in llrs.reshape(-1, scheme.decoder.soft_length):
        for state in scheme.decoder.trace(llr):
            files["layer_posterior"].append(state.posterior)
            files["layer_messages"].append(state.messages[state.columns != ABSENT])


def write_cases(
    scheme: Scheme,
    folder: Path,
    snr_db: float | None,
    seed: int | None,
    cases: Iterable[Case],
    *,
    given: GivenEntry | None = None,
    probes: Sequence[Case] = (),
    layers: bool = False,
    exports: Sequence[Export] = (),
    frame_numbers: Sequence[int] = (),
) -> VectorSet:
    """Write batches of frames as a set. `probes` are batches of probe taps.

    `frame_numbers` gives the frames' numbers, if they were picked from a run.
    """
    scheme.require_fixed_point("a vector set")
    sigma = None if snr_db is None else scheme.sigma(snr_db)
    taps = taps_from(scheme, given["tap"] if given else "message")
    if layers:
        taps |= scheme.decoder.trace_taps()
    given_probes = {name for _, batch in probes for name in batch}
    taps |= {name: tap for name, tap in probe_taps(scheme).items() if name in given_probes}
    once = {} if sigma is None else tables_of(scheme, sigma)
    with replacing_folder(folder, files_of_set) as staging:
        files = {name: TapFile(staging, name, tap) for name, tap in taps.items()}
        for batch in once, *(batch for _, batch in probes):
            for name, values in batch.items():
                files[name].append(values)
        counts: dict[str, int] = {}
        for kind, batch in cases:
            if count := len(batch["decoded"]):
                if not counts:
                    check_against_reference(scheme, batch, sigma)
                counts[kind] = counts.get(kind, 0) + count
                for name, values in batch.items():
                    files[name].append(values)
                if layers:
                    _append_layers(files, scheme, batch["llr"])
        settings, copies = settings_and_copies(scheme)
        manifest: Manifest = {
            "format": FORMAT,
            "generator": GENERATOR,
            "scheme": scheme.name,
            "settings": settings,
            "information_positions": format_ranges(scheme.code.information_positions.tolist()),
            "seed": seed,
            "snr_db": None if snr_db is None else float(snr_db),
            "sigma": sigma,
            "frames": sum(counts.values()),
            "cases": [{"kind": kind, "frames": count} for kind, count in counts.items()],
            "taps": {name: file.entry() for name, file in files.items()},
            "files": {},
        }
        if given:
            manifest["given"] = given
        if frame_numbers:
            manifest["frame_numbers"] = list(frame_numbers)
        if aimed := probe_cases(probes):
            manifest["probe_cases"] = aimed
        if revision := model_revision(scheme.identity):
            manifest["model_revision"] = revision
        for export in (lambda _: copies, *exports):
            for name, data in export(VectorSet(staging, manifest)).items():
                (staging / name).write_bytes(data)
                manifest["files"][name] = hashlib.sha256(data).hexdigest()
        write_manifest(staging, manifest)
    return read_vectors(folder)


def _plain_cases(scheme: Scheme, snr_db: float, frames: int | Given, seed: int) -> Iterator[Case]:
    size = max(_BATCH_BITS // scheme.widest_stage, 1)
    if isinstance(frames, Given):
        return (("given", batch) for batch in given_batches(scheme, frames, snr_db, seed, size))
    batches = (
        simulate(scheme, snr_db, min(size, frames - first), seed=seed, first_frame=first)
        for first in range(0, frames, size)
    )
    return (("random", frame_values(batch)) for batch in batches)


def directed_aim(
    scheme: Scheme, directed: bool, compared: Sequence[str], layers: bool
) -> Aim | None:
    """The `Aim` for every core, or None. A core's view is its `compared` taps, or else all of them."""
    if not directed:
        if compared:
            raise InputError(
                "the compared taps decide which directed frames are added; allowed: a directed set"
            )
        return None
    scheme.require_fixed_point("a vector set")
    taps = [*standard_taps(scheme), *["layer_posterior"] * layers]
    by_core = views(compared, taps)
    return Aim({core: by_core[core] for core in cores_of(scheme, taps)}, prefers_frames=True)


def directed_modes(
    modes: Sequence[Scheme], directed: bool, compared: Sequence[str]
) -> ModeAim | None:
    """The corner cases of every mode, and the `directed_aim` of the widest."""
    widest = widest_mode(modes)
    aim = directed_aim(modes[widest], directed, compared, layers=False)
    if aim is None:
        return None
    view = aim.views.get("decoder")
    changes = ChangeFaults(modes, lambda _: view) if view else None
    return ModeAim(widest, aim, range(len(modes)), changes)


def write_set(
    scheme: Scheme,
    folder: Path,
    snr_db: float | None,
    frames: int | Given,
    seed: int,
    aim: Aim | None,
    layers: bool = False,
    exports: Sequence[Export] = (),
) -> VectorSet:
    """`frames` is a number of random frames, or the user's own. With an `aim`, the set is directed."""
    scheme.require_fixed_point("a vector set")
    given, directed = None, aim is not None
    if isinstance(frames, Given):
        given = frames.entry
        if frames.file and frames.file.resolve().parent == folder.resolve():
            raise InputError(
                f"{folder} holds {frames.file.name}, which would be lost; name another folder"
            )
        require_count(len(frames.words), "frames", 1, most_frames(scheme))
    else:
        frames = require_count(frames, "frames", 0 if directed else 1, most_frames(scheme))
    first = given["tap"] if given else "message"
    if directed and first != "message":
        raise InputError(
            f"directed frames start at the message, and this set at the given {first}; "
            "allowed: directed frames in a separate set"
        )
    seed = require_count(seed, "seed")
    snr_db = scheme.design_snr_db if snr_db is None else snr_db
    plain, room = partial(_plain_cases, scheme, snr_db, frames, seed), math.inf
    if layers:
        if not scheme.decoder.trace_taps():
            raise scheme.decoder.refusal("the layer taps")
        room = _room_for_layers(scheme, plain())
    more, probes = list[Case](), list[Case]()
    if aim:
        more, probes = directed_cases(
            scheme, scheme.sigma(snr_db), seed, list(islice(plain(), 1)), aim, room
        )
        if layers:
            _room_for_layers(scheme, chain(plain(), more))
    return write_cases(
        scheme,
        folder,
        None if first == "llr" else snr_db,
        seed if first == "message" else None,
        chain(plain(), more),
        given=given,
        probes=probes,
        layers=layers,
        exports=exports,
    )


def refuse_for_mode_set(options: Mapping[str, object]) -> None:
    for name in (name for name, value in options.items() if value):
        raise InputError(f"{name} is given for a mode set; allowed: with one mode, as SET:MODE")


def write_vectors(
    scheme: Scheme | Sequence[Scheme],
    folder: str | os.PathLike[str],
    *,
    snr_db: float | None = None,
    frames: int = DEFAULT_FRAMES,
    seed: int = 0,
    directed: bool = False,
    layers: bool = False,
    compared: Sequence[str] = (),
    messages: ArrayLike | os.PathLike[str] | None = None,
    samples: ArrayLike | os.PathLike[str] | None = None,
    llr: ArrayLike | os.PathLike[str] | None = None,
    read_as: str | None = None,
    layout: str | None = None,
    scale: float | None = None,
    gains: ArrayLike | os.PathLike[str] | None = None,
    weights: ArrayLike | os.PathLike[str] | None = None,
    equalize: bool = False,
) -> VectorSet:
    """Write golden vectors for every stage, whole or not at all.

    Given one of `messages`, `samples` and `llr`, the set holds those frames instead of random ones,
    and the taps from there on. Each is an array or the path of a file. Integers are raw words, and
    floats go through `quantize`. The manifest's `given` counts those that saturated.

    Args:
        scheme: A fixed-point scheme, or the modes of a set. These take only `snr_db`, which then
            counts from each mode's design SNR, `frames`, `seed`, `directed` and `compared`.
        folder: New, empty, or an earlier vector set, which is replaced.
        snr_db: Es/N0 in dB. The default is the scheme's design SNR.
        frames: The number of random frames.
        seed: From 0 to 2^63 − 1.
        directed: Add corner cases after the random frames, and frames that expose listed faults.
        layers: Add the decoder's state after every layer.
        compared: The taps that your bench compares, such as ["decoded", "converged"], if not all
            of a core's. Directed frames are then chosen to expose the faults in those.
        messages: Bits, (frames, k), or frame after frame.
        samples: (frames, symbols), or half as many complex ones.
        llr: (frames, n), in codeword order.
        read_as: For data that could be read in two ways: "real", or for raw words "int", "hex" or
            "bin". "bits" is for messages written as runs of 0 and 1, the first bit first.
            A binary file of bare words takes their type, such as "f32" or "ci16".
        layout: What a frame holds, where several would fit. For LLRs: "codeword", "buffer" or
            "sent". For messages: "message" or "filled".
        scale: Multiplies samples or LLRs before they are quantized. −1 flips their sign.
        gains: The channel's gains for faded `samples`, real or complex: one for each sample or QAM
            symbol, of every frame or of all alike. Integers are raw words of the `gains` tap.
        weights: In their place, the linear demapper's raw weights.
        equalize: The samples are as the antenna saw them, and are first divided by their `gains`.

    Example:
        >>> cs.write_vectors(cs.load_scheme("M3"), "golden", frames=1).words("selector_index")
        [59, 31, 111, 470, 502, 382]
        >>> own = cs.write_vectors(cs.load_scheme("M3"), "own", llr=[-1.0] + [6.0] * 647)
        >>> own.words("llr")[:2], own.words("iterations")
        ([-4, 24], [1])
    """
    sources = {"message": messages, "samples": samples, "llr": llr}
    reading = Reading(read_as, layout, scale, GivenSide(gains, weights, equalize, snr_db))
    if not isinstance(scheme, Scheme):
        named = {name: source is not None for name, source in sources.items()}
        named |= dict.fromkeys(reading.options, True) | {"layers": layers}
        refuse_for_mode_set(named)
        snrs_db = [each.design_snr_db + (snr_db or 0) for each in as_modes(scheme)]
        aimed = directed_modes(scheme, directed, compared)
        return write_mode_set(scheme, Path(folder), snrs_db, frames, seed, aimed)
    given = given_source(scheme, sources, reading, None if frames == DEFAULT_FRAMES else frames)
    aim = directed_aim(scheme, directed, compared, layers)
    return write_set(scheme, Path(folder), snr_db, given or frames, seed, aim, layers)
