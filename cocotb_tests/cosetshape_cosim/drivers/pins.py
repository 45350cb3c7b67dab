"""A design's ports as plain bits, whether they are vectors, arrays or several side by side."""

from collections.abc import Iterator
from typing import Any

from cosetshape_cosim.drivers.items import Violation
from cosetshape_cosim.drivers.ports import Bits, parts_of

_WEAK_LEVELS = str.maketrans("LH", "01")
_UNKNOWN_AS_ZERO = str.maketrans("UXZW-LH", "0000001")
_UNKNOWN_AS_ONE = str.maketrans("UXZW-LH", "1111101")


def known(text: str, name: str, mask: int = -1) -> int:
    """Parse a binary string, and return the bits under `mask`. Raise if one of those is X or Z."""
    if mask == -1 and text.isdecimal():
        return int(text, 2)
    value = int(text.translate(_UNKNOWN_AS_ZERO), 2) & mask
    if value != int(text.translate(_UNKNOWN_AS_ONE), 2) & mask:
        raise Violation(f"{name} is unknown (X or Z): {text.translate(_WEAK_LEVELS)}")
    return value


def vectors_in(handle: Any) -> Iterator[Any]:
    """The handle itself, or an unpacked array's elements from its lowest index up."""
    if handle._type != "GPI_ARRAY":
        yield handle
        return
    for index in sorted(handle.range):
        yield from vectors_in(handle[index])


class Pins:
    """One port of a port map."""

    def __init__(self, dut: Any, name: str) -> None:
        self.name = name
        self.handles = [each for part in parts_of(name) for each in vectors_in(dut[part])]
        self._widths = [len(handle) for handle in self.handles]
        self.width = sum(self._widths)

    def text(self) -> str:
        """The port's value as a binary string, the highest bit first."""
        return "".join([str(handle.value) for handle in reversed(self.handles)])

    def write(self, word: int) -> None:
        for handle, width in zip(self.handles, self._widths, strict=True):
            handle.value = word & (1 << width) - 1
            word >>= width

    def lowest_bit(self, bits: Bits) -> int:
        """Where a field begins, counted from the least significant bit."""
        if not bits.as_declared or len(self.handles) > 1:
            return bits.offset
        return 0 if self.width == 1 else bits.lowest_bit(self.handles[0].range.right)


class Level:
    """A valid or a ready, of either polarity."""

    def __init__(self, dut: Any, name: str, active_low: bool) -> None:
        self.handle, self._name, self._active_low = dut[name], name, active_low

    def is_active(self) -> bool:
        return bool(known(str(self.handle.value), self._name)) != self._active_low

    def set(self, active: bool) -> None:
        self.handle.value = int(active != self._active_low)
