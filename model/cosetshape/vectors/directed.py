"""Directed frames: the corners of the transmitter and of the receiver."""

from collections.abc import Iterator

import numpy as np

from cosetshape.arrays import Array, Bits
from cosetshape.link import Frames, add_noise, receive
from cosetshape.modem.channel import sample_range
from cosetshape.scheme import Scheme
from cosetshape.transmitter import Transmission, transmit
from cosetshape.vectors.directed_blocks import Dice, tied_blocks, winning_blocks

# Far from the numbers of random frames, so that no two frames of a set share their noise.
_FIRST_FRAME = 1 << 60
_HOPELESS_TRIES = 16


class _Channel:
    """Sends batches through the link, each with fresh noise."""

    def __init__(self, scheme: Scheme, sigma: float, seed: int) -> None:
        self._scheme, self._sigma, self._seed = scheme, sigma, seed
        self._next_frame = _FIRST_FRAME

    def noisy(self, sent: Transmission, sigma: float) -> Array:
        first, self._next_frame = self._next_frame, self._next_frame + len(sent.symbols)
        return add_noise(self._scheme, sent.symbols, sigma, seed=self._seed, first_frame=first)

    def send(self, messages: Bits) -> Frames:
        sent = transmit(self._scheme, messages)
        return receive(sent, self.noisy(sent, self._sigma), self._sigma)


def _messages_holding(scheme: Scheme, blocks: Bits, dice: Dice) -> Bits:
    """Random messages whose shaping blocks begin with the given ones."""
    columns = scheme.require_search().code.message_columns
    messages = dice.bits(-(-len(blocks) // scheme.blocks), scheme.k)
    for number, block in enumerate(blocks):
        frame, place = divmod(number, scheme.blocks)
        messages[frame, place * len(columns) : (place + 1) * len(columns)] = block[list(columns)]
    return messages


def directed_frames(
    scheme: Scheme, sigma: float, seed: int, dice: Dice
) -> Iterator[tuple[str, Frames]]:
    """Yield each kind of directed frame under its name. A kind that cannot occur is empty."""
    channel = _Channel(scheme, sigma, seed)
    yield "all-zero", channel.send(np.zeros((1, scheme.k), np.uint8))
    yield "all-one", channel.send(np.ones((1, scheme.k), np.uint8))
    if scheme.search and not scheme.search.whole:
        yield "ties", channel.send(_messages_holding(scheme, tied_blocks(scheme, dice), dice))
        yield "indices", channel.send(_messages_holding(scheme, winning_blocks(scheme, dice), dice))

    sent = transmit(scheme, dice.bits(1, scheme.k))
    yield "noiseless", receive(sent, sent.symbols, sigma)
    yield "silent", receive(sent, np.zeros(sent.symbols.shape), sigma)

    demapper = scheme.settings.demapper
    beyond = -2 * sample_range(demapper.sample_bits)[0] / 2**demapper.sample_frac
    sent = transmit(scheme, dice.bits(3, scheme.k))
    received = channel.noisy(sent, sigma)
    rails = np.sign(sent.symbols) * beyond
    outermost = abs(sent.symbols[1]) == abs(sent.symbols[1]).max()
    received[0] = rails[0]
    received[1, outermost] = rails[1, outermost]
    received[2, :: max(scheme.symbols // 3, 1)] = -rails[2, :: max(scheme.symbols // 3, 1)]
    yield "saturated", receive(sent, received, sigma)

    if scheme.settings.decoder.algorithm == "osd":
        return
    # One frame just too noisy, which wanders near a codeword, and one drowned in noise.
    for factor in 1.3, 4:
        noise = sigma * factor
        for _ in range(_HOPELESS_TRIES):
            sent = transmit(scheme, dice.bits(1, scheme.k))
            frames = receive(sent, channel.noisy(sent, min(noise, 1e3)), sigma)
            if not frames.decoding.converged[0]:
                yield "never-converges", frames
                break
            noise *= factor
