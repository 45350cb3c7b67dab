"""The whole chain. Golden vectors, FER runs and co-simulation all get their frames here."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cosetshape.arrays import Array, Bits, as_batch, as_integers
from cosetshape.decoding.result import Decoding
from cosetshape.modem import channel
from cosetshape.randomness import Stream, random_bits
from cosetshape.receiver import decode, deshape, sample, soft_values
from cosetshape.scheme import Scheme, require_sigma
from cosetshape.transmitter import Engine, Transmission, transmit


@dataclass(frozen=True, eq=False)
class Frames:
    """Every stage of a batch of frames. `decoded` is the message as received.

    The decoder of a nonbinary code takes `costs` instead of `llr`.
    """

    sent: Transmission
    samples: Array
    llr: Array
    decoding: Decoding
    decoded: Bits
    costs: Array | None = None


def random_messages(scheme: Scheme, frames: int, *, seed: int = 0, first_frame: int = 0) -> Bits:
    """The (frames, k) messages that a seed gives to consecutive frame numbers."""
    return random_bits(seed, Stream.MESSAGE, first_frame, frames, scheme.k)


def add_noise(
    scheme: Scheme, symbols: ArrayLike, sigma: float, *, seed: int = 0, first_frame: int = 0
) -> Array:
    """Add the Gaussian noise that a seed gives to consecutive frame numbers."""
    batch, single = as_batch(symbols, scheme.symbols, "symbols")
    peak = (1 << scheme.pam.planes) - 1
    points = np.ascontiguousarray(as_integers(batch, -peak, peak, "symbols"), np.int16)
    received = channel.add_noise(points, require_sigma(sigma), seed, first_frame)
    return received[0] if single else received


def receive(
    sent: Transmission, received: Array, sigma: float, *, engine: Engine = "fast"
) -> Frames:
    """Run the receiver on what the channel made of a transmission."""
    samples = sample(sent.scheme, received)
    llr, costs = soft_values(sent.scheme, samples, sigma)
    decoding = decode(sent.scheme, llr if costs is None else costs, engine=engine)
    decisions = (decoding.posterior < 0).view(np.uint8)
    return Frames(sent, samples, llr, decoding, deshape(sent.scheme, decisions), costs)


def simulate(
    scheme: Scheme,
    snr_db: float,
    frames: int,
    *,
    seed: int = 0,
    first_frame: int = 0,
    engine: Engine = "fast",
) -> Frames:
    """Send random messages through the link. A frame depends only on the seed and its number."""
    sigma = scheme.sigma(snr_db)
    sent = transmit(scheme, random_messages(scheme, frames, seed=seed, first_frame=first_frame))
    received = add_noise(scheme, sent.symbols, sigma, seed=seed, first_frame=first_frame)
    return receive(sent, received, sigma, engine=engine)
