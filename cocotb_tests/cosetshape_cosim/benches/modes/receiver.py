"""The bench of a mode set's receiver: samples and weights in, the message and its status out."""

from itertools import zip_longest

import numpy as np

from cosetshape import Scheme, VectorSet
from cosetshape.chain.link import receive_samples
from cosetshape.chain.transmit import transmit
from cosetshape.channels.received import Received
from cosetshape.demapping.linear import WeightSettings
from cosetshape.randomness.streams import BitSource
from cosetshape.support.arrays import Integers, Numbers
from cosetshape.vectors.faults.decoder.entries import AtSamples, Entry
from cosetshape.vectors.held import HeldSet, by_mode
from cosetshape.vectors.reader import tap_rows
from cosetshape.vectors.taps import frame_values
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
from cosetshape_cosim.drivers.items import Item
from cosetshape_hdl import MultiModeReceiver
from cosetshape_hdl.core import BYTE

_TELLING_FRAMES, _TELLING_SYMBOLS = 3, 600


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

    def _telling_frames(self, mode: int, like: HeldSet) -> Batch:
        """Random samples and weights for one iteration, which corrects next to nothing."""
        scheme, symbols = like.scheme, like.scheme.symbols
        count = max(_TELLING_SYMBOLS // symbols, _TELLING_FRAMES)
        formats, source = scheme.settings.demapper, BitSource(mode, aimed=True)

        def numbers(bits: int) -> Integers:
            drawn = source.bits(count * symbols, bits) @ (1 << np.arange(bits))
            return drawn.reshape(count, symbols)

        def of_any_size(bits: int) -> Integers:
            return numbers(bits) >> numbers(BYTE) % bits

        reach = min(formats.sample_frac + scheme.pam.planes + 1, formats.sample_bits - 1)
        sizes = np.where(numbers(2), numbers(reach), of_any_size(formats.sample_bits - 1))
        weights = of_any_size(scheme.settings.of(WeightSettings).weight_bits).astype(np.int32)
        side = {**scheme.channel.steady_side_information(count), "weights": weights}
        samples = Received((sizes ^ -numbers(1)).astype(np.int16), side)
        sent = transmit(scheme, np.zeros((count, scheme.k), np.uint8))
        values = frame_values(receive_samples(sent, samples, 1.0, "fast"))
        frames = HeldSet.like(like, values, ["random samples"] * count)
        return self.in_mode(mode, self._limited(mode, frames, range(count), 1))

    def items(self, vectors: VectorSet) -> list[Item]:
        """A decoder hides a few wrong LLRs in the frames of a link, so these are added."""
        parts = by_mode(vectors).parts.items()
        in_turn = zip_longest(*(self._telling_frames(*each).items() for each in parts))
        return super().items(vectors) + [item for turn in in_turn for item in turn if item]
