"""From a vector set to the beats that a core takes and must give."""

from collections.abc import Iterator

import numpy as np

from cosetshape import InputError, VectorSet
from cosetshape.arrays import bits_to_words
from cosetshape_cosim.beats import byte_beats, frame_label, framed
from cosetshape_cosim.job import Item
from cosetshape_cosim.receiver_stimulus import receiver_items
from cosetshape_hdl import Receiver, Transmitter
from cosetshape_hdl.core import Core

_CYCLE_BUDGET = {"block": 150_000, "frame": 20_000}
_MOST_ITEMS = 1200
_RECEIVER_FRAMES = 20
_SELECTOR_FIELDS = {"data": "out", "index": "index", "energy": "energy"}


def _selector_items(vectors: VectorSet) -> Iterator[Item]:
    per_frame = vectors.tap("selector_in")["per_frame"]
    for prefix in "selector", "probe":
        if f"{prefix}_in" not in vectors.manifest["taps"]:
            continue
        outputs = {
            field: vectors.words(f"{prefix}_{tap}") for field, tap in _SELECTOR_FIELDS.items()
        }
        for number, word in enumerate(vectors.words(f"{prefix}_in")):
            label = f"probe {number}"
            if prefix == "selector":
                frame, place = divmod(number, per_frame)
                label = f"block {number} (frame {frame}, {vectors.kinds[frame]}; its block {place})"
            expected = {field: words[number] for field, words in outputs.items()}
            yield Item(label, [{"data": word}], [expected])


def _transmitter_items(core: Transmitter, vectors: VectorSet) -> Iterator[Item]:
    points = np.array(vectors.words("symbols"), np.int8).reshape(vectors.frames, -1)
    words = points.view(f"<u{core.per_beat}").tolist()
    for frame, message in enumerate(vectors.words("message")):
        outputs = framed([{"data": word} for word in words[frame]])
        yield Item(frame_label(vectors, frame), byte_beats(message, core.scheme.k, frame), outputs)


def _deshaper_items(vectors: VectorSet) -> Iterator[Item]:
    scheme = vectors.scheme
    decisions = np.array(vectors.words("posterior")).reshape(vectors.frames, -1) < 0
    words = bits_to_words(decisions[:, scheme.code.information_positions])
    for frame, (word, message) in enumerate(zip(words, vectors.words("decoded"), strict=True)):
        inputs = byte_beats(word, scheme.code.k, frame)
        yield Item(frame_label(vectors, frame), inputs, framed(byte_beats(message, scheme.k)))


def items_for(core: Core, vectors: VectorSet) -> list[Item]:
    """Every item of the set. A set written for other hardware is refused."""
    ours, theirs = core.scheme.identity, vectors.scheme.identity
    for key in sorted(ours.keys() | theirs.keys()):
        if key.startswith(core.depends_on) and ours.get(key) != theirs.get(key):
            raise InputError(
                f"{vectors.folder} was written with {key} = {theirs.get(key, 'its default')}, "
                f"and {core.scheme.name} has {ours.get(key, 'the default')}"
            )
    if isinstance(core, Transmitter):
        return list(_transmitter_items(core, vectors))
    if isinstance(core, Receiver):
        return receiver_items(core, vectors)
    return list(_selector_items(vectors) if core.kind == "selector" else _deshaper_items(vectors))


def default_frames(core: Core) -> int:
    """Random frames for a run of moderate length, however slow the core is."""
    if isinstance(core, Receiver):
        return _RECEIVER_FRAMES
    items = min(_CYCLE_BUDGET[core.item] // core.cycles_per_item, _MOST_ITEMS)
    return max(items // (core.scheme.blocks if core.item == "block" else 1), 1)
