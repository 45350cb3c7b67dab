"""The bench of a mode set's receiver: samples and weights in, the message and its status out."""

import numpy as np

from cosetshape import Scheme, VectorSet
from cosetshape.support.arrays import Numbers
from cosetshape.vectors.faults.decoder.entries import AtSamples, Entry
from cosetshape.vectors.reader import tap_rows
from cosetshape_cosim.benches.beats import (
    are_aimed,
    byte_beats,
    frame_labels,
    framed,
    on_every_beat,
)
from cosetshape_cosim.benches.lanes import Lanes
from cosetshape_cosim.benches.modes.decoding import DecodingBench
from cosetshape_cosim.benches.receiver import ReceiverBench
from cosetshape_cosim.drivers.batch import Batch, Words
from cosetshape_hdl import MultiModeReceiver


def _in_pairs(scheme: Scheme, words: Numbers, width: int) -> Words:
    """A beat's I and Q. Where it has no Q, the core must ignore that half, so it is not left at 0."""
    if scheme.pam.dimensions == 1:
        words = np.stack([words, words[:, ::-1]], axis=2).reshape(len(words), -1)
    return Lanes(2, width).beats(np.hstack([words, words[:, : words.shape[1] % 2]]))


class ModeReceiverBench(DecodingBench[MultiModeReceiver]):
    taps_of_fields = ReceiverBench.taps_of_fields

    def part(self, mode: int, frames: VectorSet) -> Batch:
        scheme, message = self.core.modes[mode], byte_beats(tap_rows(frames, "decoded"))
        status = {
            x: on_every_beat(tap_rows(frames, x), message) for x in ("iterations", "converged")
        }
        inputs = {
            name: _in_pairs(scheme, tap_rows(frames, tap), self.core.input_fields[name][0] // 2)
            for name, tap in (("data", "samples"), ("weights", "weights"))
        }
        outputs = framed({"data": message}) | status
        return Batch(frame_labels(frames), inputs, outputs, once=are_aimed(frames))

    def harsh_entry(self, scheme: Scheme, sigma: float) -> Entry:
        return AtSamples(scheme, sigma)
