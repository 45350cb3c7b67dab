"""The deshaper's bench: decided information bytes in, message bytes out."""

from cosetshape import VectorSet
from cosetshape.vectors.reader import tap_rows
from cosetshape_cosim.benches.beats import byte_beats, frame_labels, framed
from cosetshape_cosim.benches.bench import Bench
from cosetshape_cosim.drivers.batch import Batch
from cosetshape_hdl import Deshaper


class DeshaperBench(Bench[Deshaper]):
    taps_of_fields = (("data", "decoded"),)

    def batch(self, vectors: VectorSet) -> Batch:
        scheme = vectors.scheme
        information = tap_rows(vectors, "posterior")[:, scheme.code.information_positions]
        return Batch(
            frame_labels(vectors),
            {"data": byte_beats(scheme.arithmetic.decisions(information), nonzero_padding=True)},
            framed({"data": byte_beats(tap_rows(vectors, "decoded"))}),
        )
