"""Follows a decoder's trace, layer by layer."""

from collections import deque
from collections.abc import Sequence

from cosetshape_cosim.drivers.items import NO_ITERATION, Layer, Mismatch, Violation
from cosetshape_cosim.drivers.ports import Beat


class Divergence(AssertionError):
    """The design's trace diverged from the model's. All later values would differ, so the run ends."""

    def __init__(self, mismatch: Mismatch) -> None:
        super().__init__(str(mismatch))
        self.mismatch = mismatch


class TraceChecker:
    """Compares trace beats with the expected layers. An item that has no layers is not compared."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[int, Sequence[Layer]]] = deque()
        self.iteration_cycles: set[int] = set()
        """The cycles seen between an update and the same one in the next iteration."""
        self.clear()

    def expect(self, item: int, layers: Sequence[Layer]) -> None:
        self._waiting.append((item, layers))

    def clear(self) -> None:
        self._waiting.clear()
        self._layer, self._awaiting_output = 0, 0
        self._last_update: dict[tuple[int, int], int] = {}
        self._seen: set[tuple[int, int]] = set()
        self._finished: tuple[int, Sequence[Layer]] | None = None

    def _finish_item(self) -> None:
        self._finished = self._waiting.popleft()
        self._layer, self._seen = 0, set()
        self._awaiting_output += 1

    def _skip_items_without_iterations(self) -> None:
        while self._waiting and NO_ITERATION in self._waiting[0][1][:1]:
            self._waiting.popleft()
            self._awaiting_output += 1

    def check(self, beat: Beat, cycle: int) -> None:
        self._skip_items_without_iterations()
        place = beat["layer"], beat["column"]
        if beat["iteration"] > 1 and place in self._last_update:
            self.iteration_cycles.add(cycle - self._last_update[place])
        self._last_update[place] = cycle
        between_items = not self._layer and not self._seen
        if between_items and self._finished and beat["iteration"] > 1:
            item, layers = self._finished
            raise Divergence(Mismatch(item, len(layers), cycle, beat, in_trace=True))
        if not self._waiting:
            raise Violation("the trace shows an update that no input asked for")
        item, layers = self._waiting[0]
        if not layers:
            # The next frame has begun when a (layer, column) of iteration 1 repeats.
            if beat["iteration"] == 1 and place in self._seen:
                self._finish_item()
                self.check(beat, cycle)
            else:
                self._seen.add(place)
            return
        expected = layers[self._layer]
        if (
            (beat["iteration"], beat["layer"]) != (expected.iteration, expected.layer)
            or place in self._seen
            or beat["data"] != expected.words.get(beat["column"])
        ):
            raise Divergence(Mismatch(item, self._layer, cycle, beat, in_trace=True))
        self._seen.add(place)
        if len(self._seen) == len(expected.words):
            self._layer, self._seen = self._layer + 1, set()
            if self._layer == len(layers):
                self._finish_item()

    def output_begins(self, cycle: int) -> None:
        """Check, as an item's output begins, that its whole trace has come."""
        self._skip_items_without_iterations()
        if not self._awaiting_output:
            item, layers = self._waiting[0]
            if layers:
                raise Divergence(Mismatch(item, self._layer, cycle, {}, in_trace=True))
            self._finish_item()
        self._awaiting_output -= 1
