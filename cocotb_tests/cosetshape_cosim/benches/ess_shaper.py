"""The ESS shaper's bench: a block's index in, its amplitudes out."""

import numpy as np

from cosetshape import VectorSet
from cosetshape.vectors.reader import tap_rows
from cosetshape_cosim.benches.beats import are_aimed, framed
from cosetshape_cosim.benches.bench import Bench
from cosetshape_cosim.benches.lanes import Lanes
from cosetshape_cosim.drivers.batch import Batch, from_bits
from cosetshape_cosim.drivers.items import Item, Mismatch
from cosetshape_hdl import EssShaper


class EssShaperBench(Bench[EssShaper]):
    taps_of_fields = (("data", "matcher_amplitudes"),)

    @property
    def _lanes(self) -> Lanes:
        bits = self.core.walk.amplitude_bits
        return Lanes(len(self.core.o.payload.data) // bits, bits)

    def batch(self, vectors: VectorSet) -> Batch:
        sphere, width, blocks = (
            self.core.walk.sphere,
            len(self.core.i.payload.data),
            vectors.scheme.blocks,
        )
        indices = tap_rows(vectors, "matcher_index").reshape(-1, sphere.bits)[:, ::-1]
        # The core must ignore the padding, so it is not left at 0.
        padded = np.pad(indices, ((0, 0), (0, -sphere.bits % width)), "wrap").astype(np.uint8)
        numbers = tap_rows(vectors, "matcher_amplitudes").reshape(-1, sphere.length) // 2
        return Batch(
            lambda at: (
                f"block {at % blocks} of frame {at // blocks} ({vectors.kinds[at // blocks]})"
            ),
            {"data": from_bits(padded.reshape(len(padded), -1, width))},
            framed({"data": self._lanes.beats(numbers)}),
            once=are_aimed(vectors, blocks),
        )

    def rates(self, interval: float) -> dict[str, float]:
        return {"symbols_per_cycle": self.core.walk.sphere.length / interval}

    def explain(self, item: Item, mismatch: Mismatch) -> list[str]:
        lanes, sides = self._lanes, (mismatch.expected, mismatch.actual)
        wanted, found = (2 * (lanes.unpack([x["data"]]) % (1 << lanes.width)) + 1 for x in sides)
        return super().explain(item, mismatch) + [
            f"symbol {mismatch.beat * lanes.words + at}: amplitude {wanted[at]} expected, actual {found[at]}"
            for at in np.flatnonzero(wanted != found)[:1]
        ]
