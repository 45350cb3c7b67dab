"""Why a user's decoder differs: its handshake, its port map, or else its arithmetic."""

import shlex
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from cosetshape import VectorSet
from cosetshape.support.arrays import Integers, bits_to_words
from cosetshape.support.files import write_atomically
from cosetshape.vectors.probes import with_probes
from cosetshape.vectors.taps import DECODER_PROBES
from cosetshape_cosim.benches.decoder_layout import STATUS, DecoderLayout
from cosetshape_cosim.drivers.items import Item
from cosetshape_cosim.drivers.ports import Beat
from cosetshape_hdl.core import BYTE

DUMP_FOLDER = "dump"
DUMP_FILES = {tap: f"{tap}.txt" for tap in ("posterior", *STATUS)}
DUMP_FILES |= {tap: f"{tap}.hex" for tap in ("codeword", "decoded")}
DUMP_FILES |= {f"probe_{tap}": f"probe_{name}" for tap, name in DUMP_FILES.items()}
Results = dict[str, Integers]
"""A decoder's output by field: a row of words per frame, or for a status field one number per frame."""


def _results(layout: DecoderLayout, frames: list[list[Beat]], fields: list[str]) -> Results:
    results = {}
    for name in fields:
        if lanes := layout.lanes.get(name):
            rows = [lanes.unpack([beat[name] for beat in frame[layout.body]]) for frame in frames]
            results[name] = np.array(rows)[:, : len(layout.given)]
        else:
            results[name] = np.array(
                [frame[layout.status_beats[name].start][name] for frame in frames]
            )
    return results


def _differing(ours: Results, theirs: Results) -> list[str]:
    return [name for name in ours if not np.array_equal(ours[name], theirs[name])]


def _with_lane_changes(layout: DecoderLayout, **changes: bool) -> DecoderLayout:
    soft, hard = layout.posteriors and replace(layout.posteriors, **changes), layout.decisions
    if "high_first" in changes or (
        not soft and hard.words % BYTE == 0 and "reversed_bits" in changes
    ):
        hard = replace(hard, **changes)
    return replace(layout, decisions=hard, posteriors=soft)


def _other_layouts(layout: DecoderLayout) -> Iterator[tuple[str, DecoderLayout]]:
    """Layouts that the user may have meant, each with the port map entries that select it."""
    lanes = layout.posteriors or layout.decisions
    order = f"out.order={'low' if lanes.high_first else 'high'}-first"
    bit_order = f"out.bit_order={'normal' if lanes.reversed_bits else 'reversed'}"
    coding = f"out.format={'twos-complement' if lanes.sign_magnitude else 'sign-magnitude'}"
    reordered = _with_lane_changes(layout, high_first=not lanes.high_first)
    yield order, reordered
    yield bit_order, _with_lane_changes(layout, reversed_bits=not lanes.reversed_bits)
    yield (
        f"{order} and {bit_order}",
        _with_lane_changes(reordered, reversed_bits=not lanes.reversed_bits),
    )
    yield coding, _with_lane_changes(layout, sign_magnitude=not lanes.sign_magnitude)
    if layout.status_beats == dict.fromkeys(STATUS, slice(0, layout.beats_out)):
        last = slice(layout.beats_out - 1, layout.beats_out)
        yield "out.status=last", replace(layout, status_beats=dict.fromkeys(STATUS, last))


def _status_causes(
    layout: DecoderLayout, ours: Results, theirs: Results
) -> Iterator[tuple[str, str]]:
    """Fields that are inverted or off by one in every frame, each with the port map entry that fixes it."""
    for name, key in ("data", "m_axis_tdata"), ("converged", "converged"):
        if name in ours and np.array_equal(ours[name], 1 - theirs[name]):
            yield name, f"the opposite polarity of {key}, with or without a ~"
    step = 1 - 2 * layout.iterations_from
    if "iterations" in ours and np.array_equal(ours["iterations"] + step, theirs["iterations"]):
        yield "iterations", f"out.iterations_from={1 - layout.iterations_from}"


def _port_map_cause(layout: DecoderLayout, ours: Results, frames: list[list[Beat]]) -> str | None:
    """The port map entries that would make all the design's output right, if there are any."""
    for entry, other in [("", layout), *_other_layouts(layout)]:
        theirs = _results(other, frames, list(ours))
        explained = dict(_status_causes(layout, ours, theirs))
        if explained.keys() >= set(_differing(ours, theirs)):
            return " and ".join(filter(None, [entry, *explained.values()]))
    return None


def _dumps(layout: DecoderLayout, vectors: VectorSet, theirs: Results) -> dict[str, list[str]]:
    """The design's output as dump files for `identify`: the lines of each tap that it covers."""
    scheme, taps = vectors.scheme, {}
    code, information = scheme.code.single, scheme.code.information_positions
    whole = len(layout.given) == code.n

    def spread(name: str) -> Integers:
        rows = np.zeros((len(theirs[name]), code.n), np.int64)
        rows[:, layout.given] = theirs[name]
        return rows.reshape(vectors.frames, -1)

    if whole or np.isin(information % code.n, layout.given).all():
        if "posteriors" in theirs:
            rows = spread("posteriors")
            taps["posterior"] = list(map(str, (rows if whole else rows[:, information]).ravel()))
        elif "data" in theirs and (whole or scheme.code.codewords == 1):
            bits = spread("data").astype(np.uint8)
            name, bits = ("codeword", bits) if whole else ("decoded", scheme.shaper.deshape(bits))
            digits = -(-bits.shape[1] // 4)
            taps[name] = [f"{word:0{digits}x}" for word in bits_to_words(bits)]
    return taps | {name: list(map(str, theirs[name])) for name in STATUS if name in theirs}


def _identify_lines(
    layout: DecoderLayout, vectors: VectorSet, theirs: Results, folder: Path
) -> list[str]:
    if "iterations" in theirs:
        theirs = theirs | {"iterations": theirs["iterations"] + 1 - layout.iterations_from}
    (folder / DUMP_FOLDER).mkdir(exist_ok=True)
    for name in DUMP_FILES.values():
        (folder / DUMP_FOLDER / name).unlink(missing_ok=True)
    paths = []
    first = 0
    for noun, each in with_probes(vectors, DECODER_PROBES).items():
        rows = slice(first, first := first + each.frames * each.scheme.code.codewords)
        own = {name: values[rows] for name, values in theirs.items()}
        for tap, lines in _dumps(layout, each, own).items():
            paths.append(folder / DUMP_FOLDER / DUMP_FILES["probe_" * (noun == "probe") + tap])
            write_atomically(paths[-1], "".join(f"{line}\n" for line in lines).encode())
    command = shlex.join(["cosetshape", "identify", str(vectors.folder), *map(str, paths)])
    return [f"to find the design's arithmetic from what it gave:\n  {command}"] if paths else []


def causes(
    layout: DecoderLayout,
    vectors: VectorSet,
    items: list[Item],
    alone: dict[int, list[Beat]],
    folder: Path,
) -> list[str]:
    """Lines on why the decoder differs. `alone` has each wrong frame's output when sent alone, unstalled."""
    present = next(iter(alone.values()))[0]
    fields = [name for name in (*layout.lanes, *STATUS) if name in present]
    frames = [alone.get(number, item.outputs) for number, item in enumerate(items)]
    ours = _results(layout, [item.outputs for item in items], fields)
    theirs = _results(layout, frames, fields)
    if _differing(ours, theirs):
        if entries := _port_map_cause(layout, ours, frames):
            return [f"every value would be right with {entries}"]
        return _identify_lines(layout, vectors, theirs, folder)
    if all(
        beat.get(name, value) == value
        for number, given in alone.items()
        for beat, expected in zip(given, items[number].outputs, strict=True)
        for name, value in expected.items()
    ):
        return [
            "each of these frames is right when it is sent alone and without stalls, so the "
            "arithmetic is not the cause; see in.gaps, in.overlap, in.idle and bench.resets"
        ]
    return []
