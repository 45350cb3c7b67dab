"""Directed frames: corner cases of the transmitter, the channel and the receiver."""

from collections.abc import Iterator

import numpy as np

from cosetshape.chain.link import Frames, receive, receive_samples, through_channel
from cosetshape.chain.transmit import Transmission, transmit
from cosetshape.channels.received import Received
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.modem.sampler import sample_range
from cosetshape.randomness.streams import BitSource
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Bits, Numbers

# Far from the frame numbers of random frames, so that no two frames of a set share their noise.
_FIRST_FRAME = 1 << 60
_TRIES_TO_FAIL = 16


class _Link:
    """Sends batches, each with fresh noise."""

    def __init__(self, scheme: Scheme, sigma: float, seed: int) -> None:
        self._scheme, self._sigma, self._seed = scheme, sigma, seed
        self._first = self._next = _FIRST_FRAME

    def noisy(self, sent: Transmission, sigma: float) -> Received:
        self._first, self._next = self._next, self._next + len(sent.symbols)
        return through_channel(self._scheme, sent.symbols, sigma, self._seed, self._first)

    def receive(self, sent: Transmission, values: Numbers) -> Frames:
        """Decode these values, with the side information of the latest noisy frames."""
        side = self._scheme.front_end.side_information(len(values), self._seed, self._first)
        return receive(sent, Received(values, side), self._sigma)

    def send(self, messages: Bits) -> Frames:
        sent = transmit(self._scheme, messages)
        return receive(sent, self.noisy(sent, self._sigma), self._sigma)


def directed_frames(
    scheme: Scheme, sigma: float, seed: int, source: BitSource
) -> Iterator[tuple[str, Frames]]:
    """Yield each kind of directed frame under its name. A kind that cannot occur is empty."""
    link = _Link(scheme, sigma, seed)
    yield "all-zero", link.send(np.zeros((1, scheme.k), np.uint8))
    yield "all-one", link.send(np.ones((1, scheme.k), np.uint8))
    for name, messages in scheme.shaper.directed_messages(source):
        yield name, link.send(messages)

    sent = transmit(scheme, source.bits(1, scheme.k))
    yield (
        "noiseless",
        link.receive(sent, scheme.constellation.levels(sent.symbols).astype(np.float32)),
    )
    yield "silent", link.receive(sent, np.zeros(sent.symbols.shape))

    demapper = scheme.settings.of(DemapperSettings)
    beyond = -2 * sample_range(demapper.sample_bits)[0] / 2**demapper.sample_frac
    beyond *= float(scheme.demapper(sigma).shrinkage({}))
    sent = transmit(scheme, source.bits(3, scheme.k))
    received = link.noisy(sent, sigma).values
    rails = np.sign(sent.symbols) * beyond
    outermost = abs(sent.symbols[1]) == abs(sent.symbols[1]).max()
    received[0] = rails[0]
    received[1, outermost] = rails[1, outermost]
    received[2, :: max(scheme.symbols // 3, 1)] = -rails[2, :: max(scheme.symbols // 3, 1)]
    yield "saturated", link.receive(sent, received)

    for name, count, side in scheme.demapping.directed_side_information():
        sent = transmit(scheme, source.bits(count, scheme.k))
        samples = scheme.demapper(sigma).sampled(link.noisy(sent, sigma), "fast").values
        yield name, receive_samples(sent, Received(samples, side), sigma, "fast")

    if scheme.decoder.always_converges:
        return
    # One frame just too noisy, which wanders near a codeword, and one drowned in noise.
    for factor in 1.3, 4:
        noise = sigma * factor
        for _ in range(_TRIES_TO_FAIL):
            sent = transmit(scheme, source.bits(1, scheme.k))
            frames = receive(sent, link.noisy(sent, min(noise, 1e3)), sigma)
            if not frames.decoding.converged.all():
                yield "never-converges", frames
                break
            noise *= factor
