"""A core's RAMs and ROMs, for its datasheet."""

from collections.abc import Iterator
from typing import NamedTuple

from amaranth.hdl import Elaboratable, Fragment
from amaranth.hdl._mem import MemoryInstance

_FEWEST_WORDS = 9
"""Anything shallower is a queue of a few beats."""


class MemoryUse(NamedTuple):
    path: str
    words: int
    width: int
    kind: str


def _memories(fragment: Fragment, path: tuple[str, ...]) -> Iterator[MemoryUse]:
    if not isinstance(fragment, MemoryInstance):
        for inner, name, _ in fragment.subfragments:
            yield from _memories(inner, (*path, name))
        return
    words, is_block = fragment._data, fragment._attrs.get("ram_style") == "block"
    is_clocked = all(port._domain != "comb" for port in fragment._read_ports)
    if is_block or (is_clocked and words.depth >= _FEWEST_WORDS):
        kind = "Block RAM" if is_block else "RAM" if fragment._write_ports else "ROM"
        name = ".".join(part for part in path if part != "words")
        yield MemoryUse(name, words.depth, len(fragment._read_ports[0]._data), kind)


def memories_of(core: Elaboratable) -> list[MemoryUse]:
    """Each has one clocked read port, and a RAM also has one write port."""
    return list(_memories(Fragment.get(core, None), ()))
