"""The transmitter's bench: message bytes in, symbols out."""

from collections.abc import Collection

import numpy as np

from cosetshape import VectorSet
from cosetshape.vectors.reader import tap_rows
from cosetshape_cosim.benches.beats import byte_beats, frame_labels, framed
from cosetshape_cosim.benches.bench import Bench, Coverage
from cosetshape_cosim.benches.selectors import SELECTOR_BENCHES
from cosetshape_cosim.drivers.batch import Batch, from_numbers
from cosetshape_hdl import Transmitter


class TransmitterBench(Bench[Transmitter]):
    taps_of_fields = (("data", "symbols"),)

    def batch(self, vectors: VectorSet) -> Batch:
        points = np.ascontiguousarray(tap_rows(vectors, "symbols"), np.int8)
        return Batch(
            frame_labels(vectors),
            {"data": byte_beats(tap_rows(vectors, "message"), nonzero_padding=True)},
            framed({"data": from_numbers(points.view(f"<u{self.core.per_beat}"))}),
        )

    def coverage(self, vectors: VectorSet, compared: Collection[int]) -> Coverage:
        selector = self.core.selector
        if selector is None:
            return {}
        count = self.core.scheme.blocks if selector.item == "block" else 1
        items = [frame * count + place for frame in compared for place in range(count)]
        return SELECTOR_BENCHES[type(selector)](selector).coverage(vectors, items)
