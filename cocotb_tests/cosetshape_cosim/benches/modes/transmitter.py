"""The bench of a mode set's transmitter: message bytes in, QAM symbols out."""

import numpy as np

from cosetshape import VectorSet
from cosetshape.vectors.reader import tap_rows
from cosetshape_cosim.benches.beats import byte_beats, frame_labels, framed
from cosetshape_cosim.benches.lanes import Lanes
from cosetshape_cosim.benches.modes.bench import ModeSetBench
from cosetshape_cosim.benches.transmitter import TransmitterBench
from cosetshape_cosim.drivers.batch import Batch
from cosetshape_hdl import MultiModeTransmitter
from cosetshape_hdl.core import BYTE


class ModeTransmitterBench(ModeSetBench[MultiModeTransmitter]):
    taps_of_fields = TransmitterBench.taps_of_fields

    def part(self, mode: int, frames: VectorSet) -> Batch:
        lanes = Lanes(self.core.modes[mode].pam.dimensions, BYTE)
        return Batch(
            frame_labels(frames),
            {"data": byte_beats(tap_rows(frames, "message"), nonzero_padding=True)},
            framed({"data": lanes.beats(tap_rows(frames, "symbols").astype(np.int8))}),
        )

    @property
    def aimed_mode(self) -> int:
        shaped = (mode for mode, scheme in enumerate(self.core.modes) if scheme.blocks)
        return next(shaped, super().aimed_mode)
