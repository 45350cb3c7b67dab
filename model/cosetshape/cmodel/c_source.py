"""Nested values as C initializers. Lists become arrays, and equal lists share one."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

Struct = Mapping[str, Any]
"""Fields in the order of their declaration: numbers, text, `Name`s, lists and other structs."""
_INDENT, _WORDS_A_LINE = " " * 4, 16


class Name(NamedTuple):
    """C text that stands as it is, such as a constant of an enum."""

    text: str


def string_literal(text: str) -> str:
    """Octal escapes mean the same in C and SystemVerilog, and form no trigraph."""
    plain = set(range(32, 127)) - set(b'"\\?')
    return '"' + "".join(chr(x) if x in plain else f"\\{x:03o}" for x in text.encode()) + '"'


def _rows(words: list[int]) -> Iterable[str]:
    for first in range(0, len(words), _WORDS_A_LINE):
        yield _INDENT + ", ".join(map(str, words[first : first + _WORDS_A_LINE])) + ","


class Initializers:
    """Formats values, and collects the arrays that they refer to.

    The fields are named in comments, since C++ before 2020 has no designated initializers.
    """

    def __init__(self) -> None:
        self.arrays: list[str] = []
        self._names: dict[bytes, str] = {}

    def _list(self, values: Any, name: str) -> str:
        words = np.asarray(values, np.int32).ravel()
        if not len(words):
            return "{0, NULL}"
        if (content := words.tobytes()) not in self._names:
            self._names[content] = name
            lines = [f"static const int32_t {name}[] = {{", *_rows(words.tolist()), "};"]
            self.arrays.append("\n".join(lines))
        return f"{{{len(words)}, {self._names[content]}}}"

    def of(self, value: Any, name: str) -> str:
        """`name` begins the names of the arrays in the value."""
        if isinstance(value, Name):
            return value.text
        if isinstance(value, str):
            return string_literal(value)
        if hasattr(value, "_asdict"):
            value = value._asdict()
        if not isinstance(value, Mapping):
            return self._list(value, name) if np.ndim(value) else str(int(value))
        fields = (f"/* {key} */ {self.of(each, f'{name}_{key}')}," for key, each in value.items())
        return "{\n" + textwrap.indent("\n".join(fields), _INDENT) + "\n}"
