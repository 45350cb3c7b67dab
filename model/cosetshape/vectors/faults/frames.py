"""Lists of faults whose items are whole frames of the link."""

from collections.abc import Iterator

import numpy as np

from cosetshape.chain.link import receive
from cosetshape.chain.transmit import transmit
from cosetshape.channels.received import Received
from cosetshape.randomness.streams import BitSource
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Bits, Flags
from cosetshape.vectors.faults.fault_list import FaultList, Search, View
from cosetshape.vectors.taps import TapValues, frame_values

_RANDOM_FRAMES, _BITS_AT_ONCE, _FRUITLESS_ROUNDS = 8, 40_000, 2


class FrameFaults(FaultList):
    """A fault list searched with random noiseless frames. `sigma` is the σ of the set's demapper."""

    room = 64

    def __init__(self, scheme: Scheme, sigma: float) -> None:
        super().__init__(scheme)
        self.sigma = sigma

    def noiseless(self, messages: Bits) -> TapValues:
        scheme, sent = self.scheme, transmit(self.scheme, messages)
        levels = scheme.constellation.levels(sent.symbols).astype(np.float32)
        side = scheme.front_end.side_information(len(levels), 0, 0)
        return frame_values(receive(sent, Received(levels, side), self.sigma))

    def searches(self, missed: Flags, view: View, seed: int) -> Iterator[Search]:
        source, fruitless = BitSource(seed, aimed=True), 0
        count = min(_RANDOM_FRAMES, max(_BITS_AT_ONCE // self.scheme.n, 2))
        while fruitless < _FRUITLESS_ROUNDS and not self.clock.is_up:
            before, messages = missed.sum(), source.bits(count, self.scheme.k)
            yield self.tried("messages", self.noiseless(messages), missed, view)
            fruitless = 0 if missed.sum() < before else fruitless + 1
