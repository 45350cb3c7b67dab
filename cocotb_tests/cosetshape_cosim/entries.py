"""The entries of a user's port map. Each part of the bench takes the entries that concern it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import TypeVar

from cosetshape import InputError
from cosetshape.support.errors import suggestion
from cosetshape.support.names import name_key
from cosetshape_cosim.drivers.ports import parts_of

NAME = r"[A-Za-z_][A-Za-z0-9_$]*"
ABSENT = "none"
INTEGER_BITS = 32
"""The width of a VHDL integer, whatever its range."""
_SLICE = re.compile(rf"({NAME})\[(-?\d{{1,6}})(?::(-?\d{{1,6}}))?\]")
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}

_KEYS_OF_A_MODE = [
    f"{side}.{name}"
    for side in ("in", "out")
    for name in ("words", "positions", "header", "trailer")
]

Choice = TypeVar("Choice", bound=str)


@dataclass(frozen=True)
class Declared:
    """A port as the simulator found it. `lowest` is the lower end of its range."""

    is_input: bool | None
    """None where the simulator does not tell."""
    width: int
    """The total width of all its elements, or 0 if the simulator cannot reach them."""
    lowest: int = 0
    elements: int = 1


@dataclass(frozen=True)
class Target:
    """What an entry names: a port, several side by side, or the bits `low` to `high` of one."""

    port: str
    inverted: bool = False
    low: int | None = None
    high: int = 0


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(_text, value))
    return str(value).lower() if isinstance(value, bool) else str(value).strip()


def _flat(entries: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in entries.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def number_in(text: str) -> int | None:
    if re.fullmatch(r"[0-9]{1,300}", text):
        return int(text)
    if re.fullmatch(r"0x[0-9a-f]{1,300}|0b[01]{1,1000}", text, re.I):
        return int(text, 0)
    return {"true": 1, "false": 0}.get(text.lower())


class Entries:
    """A port map. A key with a dot is a setting; any other names our port, or a design's input to tie."""

    def __init__(self, entries: Mapping[str, object]) -> None:
        self._unused = {key.strip(): _text(value) for key, value in _flat(entries)}
        for key, text in self._unused.items():
            if not text and not key.lower().startswith(("defines.", "parameters.")):
                raise InputError(
                    f"{key} is empty in the port map; allowed: a value, or {ABSENT} for a port "
                    "that the design lacks"
                )
        self._taken: dict[str, str | None] = {}
        self._own: dict[str, str] = {}
        self.is_vhdl = False
        self.declared: Mapping[str, Declared] = {}
        """The ports that the design is known to have."""

    def read_as_vhdl(self) -> None:
        """Put all entries in lower case, as VHDL simulators report names."""
        self.is_vhdl = True
        self._unused = {key.lower(): value.lower() for key, value in self._unused.items()}

    def section(self, name: str) -> dict[str, str]:
        keys = [key for key in self._unused if key.lower().startswith(f"{name}.")]
        found = {key[len(name) + 1 :]: self._unused.pop(key) for key in keys}
        for key in found:
            if not re.fullmatch(NAME, key):
                raise InputError(f"{name}.{key}: {key!r} is no name; allowed: letters, digits, _")
        return found

    def imply(self, key: str, text: str) -> None:
        """Give an entry that follows from another."""
        self._taken[key] = text

    def has_modes_own(self, key: str) -> bool:
        return any(re.fullmatch(rf"modes\..+\.{key}", each.lower()) for each in self._unused)

    def for_modes(self, names: Sequence[str], values: Sequence[int]) -> list["Entries"]:
        """The map as each mode sees it. `values` stand for the modes in a header.

        A key `modes.NAME.KEY`, or one with the mode's number, holds for that mode alone.
        """
        own: list[dict[str, str]] = [{} for _ in names]
        for key in [key for key in self._unused if key.lower().startswith("modes.")]:
            found = re.fullmatch(r"(?i)modes\.(.+)\.((?:in|out)\.\w+)", key)
            spellings = [{str(number), name_key(name)} for number, name in enumerate(names)]
            modes = [
                at for at, each in enumerate(spellings) if found and name_key(found[1]) in each
            ]
            if not (found and modes and found[2].lower() in _KEYS_OF_A_MODE):
                raise InputError(
                    f"unknown key {key!r} in the port map; allowed: modes.MODE.KEY, with a mode's "
                    f"name or number and one of {', '.join(_KEYS_OF_A_MODE)}"
                )
            own[modes[0]][found[2].lower()] = self._unused.pop(key)
        views = []
        for keys, value in zip(own, values, strict=True):
            views.append(view := copy(self))
            for key in "in.header", "out.header":
                if text := keys.get(key) or self.take(key):
                    keys[key] = re.sub(r"(?i)\bmode\b", str(value), text)
            view._own = keys
        return views

    def ties_port(self, name: str) -> bool:
        return number_in(self._unused.get(name, "")) is not None

    def take(self, key: str) -> str | None:
        """An entry's text, or None if it is absent. Marks the entry as used."""
        if key not in self._taken:
            spelled = next((given for given in self._unused if given.lower() == key), key)
            # The design may have an input of its own under one of our names.
            theirs = spelled in self.declared and self.ties_port(spelled)
            self._taken[key] = None if theirs else self._unused.pop(spelled, None)
        return self._own.get(key) or self._taken[key]

    def target(self, key: str, default: str | None = None) -> Target | None:
        """The port or slice that an entry names. None if it is `none`, or absent with no default."""
        text = self.take(key) or default
        if text is None or text.lower() == ABSENT:
            return None
        name = re.sub(r"\s*([,:\[\]])\s*", r"\1", text.lstrip("~!").strip())
        inverted = text.startswith(("~", "!"))
        if part := _SLICE.fullmatch(name):
            low, high = sorted([int(part[2]), int(part[3] or part[2])])
            return Target(part[1], inverted, low, high)
        if not re.fullmatch(rf"{NAME}(,{NAME})*", name):
            raise InputError(f"port {key} = {text!r}; allowed: a Verilog name, or {ABSENT}")
        return Target(name, inverted)

    def shape(self, key: str, default: str | None = None) -> Declared | None:
        """The bits that an entry names, if the design has them."""
        target = self.target(key, default)
        port = self.port(target.port) if target else None
        if target and port and target.low is not None:
            return Declared(port.is_input, target.high - target.low + 1)
        return port

    def port(self, name: str) -> Declared | None:
        found = [self.declared[part] for part in parts_of(name) if part in self.declared]
        if len(found) < len(parts_of(name)):
            return None
        if len(found) == 1:
            return found[0]
        width, elements = sum(each.width for each in found), sum(each.elements for each in found)
        return Declared(found[0].is_input, width, 0, elements)

    def choice(self, key: str, *allowed: Choice) -> Choice:
        """The entry's value, which must be one of `allowed`. The first of those is the default."""
        text = self.take(key)
        for choice in allowed:
            if text is None or text.lower().replace("_", "-") == choice:
                return choice
        raise InputError(f"{key} = {text!r}; allowed: {', '.join(allowed)}")

    def beats(self, key: str, count: int, default: slice) -> slice:
        """Some of an item's `count` beats: every one, the first, the last, or one by its number."""
        text = (self.take(key) or "").lower()
        number = {"first": "0", "last": "-1"}.get(text, text)
        if re.fullmatch("-?[0-9]{1,9}", number) and -count <= int(number) < count:
            return slice(int(number) % count, int(number) % count + 1)
        if text not in ("", "every"):
            raise InputError(
                f"{key} = {text!r}; allowed: every, first, last, or a beat from 0 to {count - 1}"
            )
        return slice(0, count) if text else default

    def flag(self, key: str, default: bool) -> bool:
        text = self.take(key)
        if text is not None and text.lower() not in _TRUTHS:
            raise InputError(f"{key} = {text!r}; allowed: true, false")
        return default if text is None else _TRUTHS[text.lower()]

    def number(self, key: str, least: int, most: int) -> int | None:
        text = self.take(key)
        if text is not None and not (
            re.fullmatch("[0-9]{1,18}", text) and least <= int(text) <= most
        ):
            raise InputError(f"{key} = {text!r}; allowed: a whole number from {least} to {most}")
        return None if text is None else int(text)

    def ties(self) -> dict[str, int]:
        """The unused entries, each of which must tie an input of the design to a number."""
        ties = {}
        for key, text in (self.section("tie") | self._unused).items():
            value = number_in(text)
            if "." in key:
                known = [each for each in self._taken if "." in each]
                raise InputError(
                    f"unknown key {key!r} in the port map{suggestion(key, known)}; "
                    f"allowed here: {', '.join(known)}"
                )
            if value is None or not re.fullmatch(NAME, key):
                known = [each for each in self._taken if "." not in each]
                raise InputError(
                    f"unknown port {key!r}{suggestion(key, self._taken)}; allowed: "
                    f"{', '.join(known)}, or an input of yours set to a number"
                )
            ties[key] = value
        return ties
