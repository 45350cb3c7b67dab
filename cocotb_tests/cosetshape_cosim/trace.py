"""Follows a decoder's trace, layer by layer."""

from collections import deque
from collections.abc import Sequence

from cosetshape_cosim.job import Layer, Mismatch
from cosetshape_cosim.ports import Beat
from cosetshape_cosim.streams import Violation


class Divergence(AssertionError):
    """The trace left the model's. All later values would differ, so the run ends here."""

    def __init__(self, mismatch: Mismatch) -> None:
        super().__init__(str(mismatch))
        self.mismatch = mismatch


class TraceChecker:
    def __init__(self) -> None:
        self._waiting: deque[tuple[int, Sequence[Layer]]] = deque()
        self._layer, self._seen = 0, set[int]()
        self._finished: tuple[int, Sequence[Layer]] | None = None
        self._awaiting_output = 0

    def expect(self, item: int, layers: Sequence[Layer]) -> None:
        self._waiting.append((item, layers))

    def clear(self) -> None:
        self._waiting.clear()
        self._layer, self._seen, self._finished, self._awaiting_output = 0, set(), None, 0

    def check(self, beat: Beat, cycle: int) -> None:
        between_items = not self._layer and not self._seen
        if between_items and self._finished and beat["iteration"] > 1:
            item, layers = self._finished
            raise Divergence(Mismatch(item, len(layers), cycle, beat, in_trace=True))
        if not self._waiting:
            raise Violation("the trace shows an update that no input asked for")
        item, layers = self._waiting[0]
        expected = layers[self._layer]
        if (
            (beat["iteration"], beat["layer"]) != (expected.iteration, expected.layer)
            or beat["column"] in self._seen
            or beat["data"] != expected.words.get(beat["column"])
        ):
            raise Divergence(Mismatch(item, self._layer, cycle, beat, in_trace=True))
        self._seen.add(beat["column"])
        if len(self._seen) == len(expected.words):
            self._layer, self._seen = (self._layer + 1) % len(layers), set()
            if not self._layer:
                self._finished = self._waiting.popleft()
                self._awaiting_output += 1

    def output_begins(self, cycle: int) -> None:
        """An item's result may come only after its whole trace."""
        if not self._awaiting_output:
            raise Divergence(Mismatch(self._waiting[0][0], self._layer, cycle, {}, in_trace=True))
        self._awaiting_output -= 1
