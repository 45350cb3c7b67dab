"""What goes through a design, and the ways in which it comes out wrong."""

from collections.abc import Collection
from dataclasses import dataclass, field

from cosetshape_cosim.drivers.ports import LEAD, Beat, StreamPorts


class Violation(AssertionError):
    """A rule of the interface was broken, as opposed to a value being wrong."""


@dataclass(frozen=True)
class Layer:
    """What a decoder's trace shows in one layer: a word for each block column, in any order."""

    iteration: int
    layer: int
    words: dict[int, int]


NO_ITERATION = Layer(0, 0, {})
"""The whole trace of a frame that needs no iteration."""


@dataclass(frozen=True)
class Tolerance:
    """The signed words in the `data` of an item's output may each be off by `most`.

    Attributes:
        used: For each beat, the bits that hold such words. The others must be exact.
    """

    most: int
    width: int
    used: tuple[int, ...]
    reversed_bits: bool = False
    sign_magnitude: bool = False

    def _value(self, word: int) -> int:
        if self.reversed_bits:
            word = int(f"{word:0{self.width}b}"[::-1], 2)
        sign = 1 << self.width - 1
        return word if word < sign else sign - word if self.sign_magnitude else word - 2 * sign

    def apply(self, beat: int, expected: int, actual: int) -> tuple[int, list[int]]:
        """Return `actual` with each word within tolerance corrected, and every word's absolute error."""
        ones, errors, used = (1 << self.width) - 1, [], self.used[beat]
        for at in (at for at in range(0, used.bit_length(), self.width) if used >> at & 1):
            ours, theirs = expected >> at & ones, actual >> at & ones
            errors.append(abs(self._value(ours) - self._value(theirs)))
            actual ^= (ours ^ theirs) << at if errors[-1] <= self.most else 0
        return actual, errors


@dataclass(frozen=True)
class Item:
    """A block or a frame: the beats that go in, and those that must come out.

    Args:
        label: Names the item in messages.
        inputs: A dictionary of field values for each beat. Fields other than `data` default to 0.
        outputs: Likewise. Only the fields given are compared.
        trace: A decoder's layers. Without them, the item's trace is not compared.
        latency: In cycles, for a core whose latency depends on the data.
        opening: Opening items come first, once and in order, since they change the design's state.
        masks: For each output beat, a mask for each field of which only some bits are compared.
        once: Whether the standard bench sends it just once, and leaves it out when it repeats items.
        tolerance: For a demapper whose LLRs need not be exact.
        mode: The number of its mode, in a mode set.

    Example:
        >>> Item("zeros", [{"data": 0}], [{"index": 3}]).outputs
        [{'index': 3}]
    """

    label: str
    inputs: list[Beat]
    outputs: list[Beat]
    trace: list[Layer] = field(default_factory=list)
    latency: int | None = None
    opening: bool = False
    masks: list[Beat] = field(default_factory=list)
    once: bool = field(default=False, kw_only=True)
    tolerance: Tolerance | None = field(default=None, kw_only=True)
    mode: int = field(default=0, kw_only=True)


def beats_before(stream: StreamPorts) -> list[Beat]:
    """The cycles without data that begin each frame."""
    lead: list[Beat] = [{LEAD: int(not at)} for at in range(stream.handshake.mode_lead)]
    return lead + [{"pulse_before": 1}] * ("pulse_before" in stream.fields)


def marked_inputs(beats: list[Beat], stream: StreamPorts) -> list[Beat]:
    """Add the framing fields to an item's input beats: first, last, address and the pulses.

    The `by_frame` fields stay only on the beats that carry them.
    """
    marked, told = (
        list(beats),
        {name: beats[0][name] for name in stream.by_frame if name in beats[0]},
    )
    if stream.handshake.mode_on_first:
        marked[1:] = ({name: beat[name] for name in beat if name not in told} for beat in beats[1:])
    if "address" in stream.fields:
        marked = [{"address": number, **beat} for number, beat in enumerate(marked)]
    marked[0] = {"first": 1, **marked[0]}
    marked[-1] = {"last": 1, **marked[-1]}
    after = [{"pulse_after": 1}] * ("pulse_after" in stream.fields)
    return [*(beat | told for beat in beats_before(stream)), *marked, *after]


def marked_outputs(beats: list[Beat], fields: Collection[str]) -> list[Beat]:
    if "first" not in fields:
        return beats
    return [{"first": int(not at), **beat} for at, beat in enumerate(beats)]


@dataclass(frozen=True)
class Mismatch:
    """An output beat of item number `item` that is not what the model says."""

    item: int
    beat: int
    cycle: int
    actual: Beat
    expected: Beat = field(default_factory=dict)
    in_trace: bool = False
    """If true, `beat` counts the layers of the trace, and `actual` is empty if the trace ended early."""

    def fields(self) -> list[str]:
        """A line for each compared field, with the expected value beside the actual one."""
        lines = []
        for name, expected in self.expected.items():
            shown = hex if name in ("data", "posteriors") else str
            actual = self.actual[name]
            verdict = "ok" if actual == expected else f"actual {shown(actual)}"
            lines.append(f"{name:8} expected {shown(expected)}, {verdict}")
        return lines
