"""What a frame of a user's file holds. Under rate matching, tools differ in the bits they keep."""

import numpy as np

from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Flags, Integers, Numbers, largest_magnitude
from cosetshape.support.errors import InputError

_FRAMES_STUDIED = 64


class Layout:
    """The base layout, that of the tap itself. `fillers` marks where Inf or −1 may stand for a filler."""

    name, meaning = "tap", "the tap's own words"

    def __init__(self, scheme: Scheme, length: int, fillers: Integers | None = None) -> None:
        self.scheme, self.length = scheme, length
        self.fillers: Flags = np.zeros(length, bool)
        self.fillers[[] if fillers is None else fillers] = True

    def admits(self, frames: Numbers) -> bool:
        return not np.isinf(frames[:, ~self.fillers]).any()

    def is_evident(self, frames: Numbers) -> bool:
        """Whether the values show this layout, even where another one's length fits too."""
        return False

    def to_tap(self, words: Integers) -> Integers:
        return words


class Codeword(Layout):
    name, meaning = "codeword", "every bit of the codeword"

    def __init__(self, scheme: Scheme) -> None:
        super().__init__(scheme, scheme.n, scheme.code.rate_matching.known)

    def is_evident(self, frames: Numbers) -> bool:
        """Whether all unsent bits have the LLR 0, and all known bits one and the same LLR."""
        unsent, known = frames[:, self.scheme.code.rate_matching.unsent], frames[:, self.fillers]
        return bool(unsent.size + known.size) and not unsent.any() and len(np.unique(known)) < 2


class Buffer(Layout):
    name, meaning = "buffer", "the codeword less its punctured columns, as MATLAB has it for NR"

    def __init__(self, scheme: Scheme) -> None:
        self._kept = np.setdiff1d(np.arange(scheme.n), scheme.code.punctured)
        known = np.isin(self._kept, scheme.code.rate_matching.known)
        super().__init__(scheme, len(self._kept), np.flatnonzero(known))

    def to_tap(self, words: Integers) -> Integers:
        llr = np.zeros((len(words), self.scheme.n), words.dtype)
        llr[:, self._kept] = words
        return llr


class Sent(Layout):
    name, meaning = "sent", "the bits that were sent, in the order of the matched_llr tap"

    def __init__(self, scheme: Scheme) -> None:
        super().__init__(scheme, len(scheme.code.sent_positions))

    def to_tap(self, words: Integers) -> Integers:
        bit_map, demapper = self.scheme.bit_map, self.scheme.demapper(1)
        certain = demapper.sign * largest_magnitude(demapper.settings.llr_bits)
        return np.asarray(bit_map.scatter(words[:, bit_map.tap_order().argsort()], certain))


class Message(Layout):
    name, meaning = "message", "the message alone"

    def admits(self, frames: Numbers) -> bool:
        return not (frames < 0).any()

    def is_evident(self, frames: Numbers) -> bool:
        return not frames.any()


class Filled(Layout):
    name, meaning = "filled", "the message and its fillers, which are -1 or 0"

    def __init__(self, scheme: Scheme) -> None:
        known = scheme.code.rate_matching.known
        block = np.union1d(scheme.code.information_positions, known)
        super().__init__(scheme, len(block), np.flatnonzero(np.isin(block, known)))

    def admits(self, frames: Numbers) -> bool:
        return not (frames[:, ~self.fillers] < 0).any() and not (frames[:, self.fillers] > 0).any()

    def to_tap(self, words: Integers) -> Integers:
        return words[:, ~self.fillers]


def layouts_of(scheme: Scheme, tap: str, name: str | None) -> list[Layout]:
    """The layout `name`, or else the tap's own followed by those whose length differs from it."""
    code = scheme.code
    if tap == "llr":
        layouts: list[Layout] = [Codeword(scheme)]
        layouts += [Buffer(scheme)] if len(code.punctured) else []
        layouts += [Sent(scheme)] if code.rate_matched else []
    elif tap == "message":
        has_fillers = len(code.rate_matching.known) and scheme.k == code.k
        layouts = [Message(scheme, scheme.k), *([Filled(scheme)] if has_fillers else [])]
    else:
        layouts = [Layout(scheme, scheme.symbols)]
    if name is None:
        return [each for each in layouts if each is layouts[0] or each.length != layouts[0].length]
    if not (named := [each for each in layouts if each.name == name.strip().lower()]):
        allowed = ", ".join(each.name for each in layouts)
        raise InputError(f"--layout {name!r}; allowed for the {tap} of {scheme.name}: {allowed}")
    return named


def choose_layout(fitting: list[Layout], values: Numbers, what: str) -> Layout:
    """Pick among the layouts whose length fits. If none admits the values, the first reports why."""

    def frames(layout: Layout) -> Numbers:
        return values.reshape(-1, layout.length)[:_FRAMES_STUDIED]

    possible = [each for each in fitting if each.admits(frames(each))] or fitting[:1]
    if len(possible) == 1 or possible[0].is_evident(frames(possible[0])):
        return possible[0]
    readings = "; or ".join(
        f"--layout {each.name} for {values.size // each.length} frames of {each.meaning}"
        for each in possible
    )
    raise InputError(f"{what} fits several layouts; give {readings}")
