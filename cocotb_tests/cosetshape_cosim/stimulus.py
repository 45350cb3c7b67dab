"""From a vector set to the beats that a core takes and must give."""

from cosetshape import InputError, VectorSet
from cosetshape_cosim.job import Item
from cosetshape_hdl.core import Core

_CYCLE_BUDGET, _MOST_ITEMS = 150_000, 1200
_SELECTOR_FIELDS = {"data": "out", "index": "index", "energy": "energy"}


def _selector_items(vectors: VectorSet) -> list[Item]:
    per_frame = vectors.tap("selector_in")["per_frame"]
    items = []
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
            items.append(Item(label, [{"data": word}], [expected]))
    return items


def items_for(core: Core, vectors: VectorSet) -> list[Item]:
    """Every item of the set. A set written for other hardware is refused."""
    ours, theirs = core.scheme.settings.by_key(), vectors.scheme.settings.by_key()
    for key in sorted(ours.keys() | theirs.keys()):
        if key.startswith(core.depends_on) and ours.get(key) != theirs.get(key):
            raise InputError(
                f"{vectors.folder} was written with {key} = {theirs.get(key)!r}, "
                f"and {core.scheme.name} has {ours.get(key)!r}"
            )
    return _selector_items(vectors)


def default_frames(core: Core) -> int:
    """Random frames for a run of moderate length, however slow the core is."""
    items = min(_CYCLE_BUDGET // core.cycles_per_item, _MOST_ITEMS)
    return max(items // (core.scheme.blocks if core.item == "block" else 1), 1)
