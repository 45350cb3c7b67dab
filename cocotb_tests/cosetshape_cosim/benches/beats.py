"""Helpers that turn frames into stream beats, and describe the beats that differ."""

from collections.abc import Callable, Mapping

import numpy as np

from cosetshape import VectorSet
from cosetshape.support.arrays import Bits, Flags, Numbers
from cosetshape.vectors.faults.survey import AIMED
from cosetshape_cosim.benches.lanes import Lanes
from cosetshape_cosim.drivers.batch import Words, from_bits, from_numbers
from cosetshape_cosim.drivers.items import Mismatch
from cosetshape_hdl.core import BYTE


def byte_beats(bits: Bits | Flags | Numbers, nonzero_padding: bool = False) -> Words:
    """Pack (frames, bits) into a byte per beat, the lowest first.

    With `nonzero_padding`, the padding bits hold the frame's number, which a core must ignore.
    """
    frames = np.arange(len(bits))[:, None] * nonzero_padding
    padding = frames >> np.arange(-bits.shape[1] % BYTE) & 1
    padded = np.hstack([bits.astype(np.uint8), padding.astype(np.uint8)])
    return from_bits(padded.reshape(len(bits), -1, BYTE))


def framed(outputs: dict[str, Words]) -> dict[str, Words]:
    """Add the `last` field, which is high on each item's final beat."""
    last = np.zeros(outputs["data"].shape[:2], np.uint64)
    last[:, -1] = 1
    return outputs | {"last": from_numbers(last)}


def on_every_beat(values: Numbers, like: Words) -> Words:
    """Repeat each item's value on all its beats. `like` gives the number of beats."""
    return from_numbers(np.broadcast_to(values.reshape(-1, 1), like.shape[:2]))


def frame_labels(vectors: VectorSet, noun: str = "frame") -> Callable[[int], str]:
    return lambda frame: f"{noun} {frame} ({vectors.kinds[frame]})"


def are_aimed(vectors: VectorSet, items_per_frame: int = 1) -> list[bool]:
    """For each item, whether it was chosen to expose a fault. Those may be slow, so are sent only once."""
    cases = vectors.manifest["cases"]
    flags = [case["kind"].startswith(AIMED) for case in cases]
    return np.repeat(flags, [case["frames"] * items_per_frame for case in cases]).tolist()


def lane_differences(
    mismatch: Mismatch,
    fields: Mapping[str, tuple[Lanes, Callable[[int], str]]],
    count: int,
    mapped: bool,
) -> list[str]:
    """A line for each wrong field of a beat.

    `fields` gives, for each field that is split into lanes, its layout and a function that names a word
    by its index. Such a field has `count` words per frame. `mapped` adds hints on the port map.
    """
    lines = []
    for name, expected in mismatch.expected.items():
        actual = mismatch.actual[name]
        if actual == expected:
            continue
        if name not in fields:
            lines.append(f"{name}: expected {expected}, actual {actual}")
            continue
        lanes, word_name = fields[name]
        first = mismatch.beat * lanes.words
        wanted, found = (lanes.unpack([word])[: count - first] for word in (expected, actual))
        if len(wrong := np.flatnonzero(wanted != found)):
            at = int(wrong[0])
            more = f"; {len(wrong) - 1} more in this beat" if len(wrong) > 1 else ""
            lines.append(f"{word_name(first + at)} expected {wanted[at]}, actual {found[at]}{more}")
        elif (expected ^ actual) & lanes.used(len(wanted))[0]:
            lines.append(f"{name} has a negative zero, where the model has a positive one")
        else:
            hint = "; if the design leaves it open, map out.padding=any" * mapped
            lines.append(f"the padding of {name} must be zero{hint}")
    return lines
