"""How a design learns each frame's mode, as its port map says."""

from collections.abc import Mapping
from dataclasses import dataclass

from cosetshape import InputError
from cosetshape_cosim.entries import ABSENT, Entries, number_in

BY_MODE = "by_mode"


@dataclass(frozen=True)
class Signalling:
    """`values` stand for the modes. `fields` has, for each input that tells the mode, each mode's value."""

    values: list[int]
    fields: Mapping[str, list[int]]

    @classmethod
    def by_number(cls, count: int) -> "Signalling":
        return cls(list(range(count)), {"mode": list(range(count))})

    def of(self, mode: int) -> dict[str, int]:
        return {name: values[mode] for name, values in self.fields.items()}


def _values(key: str, text: str, count: int) -> list[int]:
    values = [number_in(word) for word in text.strip("[]").replace(",", " ").split()]
    if len(values) != count or None in values:
        raise InputError(
            f"{key} = {text[:60]!r}; allowed: {count} numbers, one for each mode in order"
        )
    return [value or 0 for value in values]


def signalling_of(entries: Entries, count: int) -> Signalling:
    """The field `mode` is where ours is, unless the map names it or tells the mode in another way."""
    listed = entries.take("in.mode_values")
    values = _values("in.mode_values", listed, count) if listed else list(range(count))
    fields = {}
    for port, text in entries.section(BY_MODE).items():
        fields[f"{BY_MODE}.{port}"] = _values(f"{BY_MODE}.{port}", text, count)
        entries.imply(f"{BY_MODE}.{port}", port)
    in_header = "mode" in (entries.take("in.header") or "").lower() or entries.has_modes_own(
        "in.header"
    )
    named, packed = entries.take("mode"), entries.take("s_axis_tuser")
    if (named or (ABSENT if fields or in_header else packed) or "").lower() != ABSENT:
        fields["mode"] = values
    if not (fields or in_header):
        raise InputError(
            "the port map does not tell the design its mode; allowed: a port or a slice for mode, "
            f"a list for {BY_MODE}.PORT, or the word mode in in.header"
        )
    return Signalling(values, fields)
