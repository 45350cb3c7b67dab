"""The whole chain. Golden vectors, FER runs and co-simulation all get their frames here."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cosetshape.chain.receive import decode, deshape, soft_values
from cosetshape.chain.transmit import Transmission, transmit, transmit_batch
from cosetshape.channels.received import Received
from cosetshape.decoding.result import Decoding
from cosetshape.randomness.streams import Stream, random_bits
from cosetshape.scheme.scheme import Scheme, require_sigma
from cosetshape.support.arrays import (
    Bits,
    Numbers,
    as_batch,
    as_integers,
    largest_magnitude,
)
from cosetshape.support.kinds import Engine
from cosetshape.support.notebook import Summarized


@dataclass(frozen=True, eq=False, repr=False)
class Frames(Summarized):
    """Every stage of a batch of frames.

    Attributes:
        sent: The `Transmission`.
        samples: (frames, symbols), as from `sample`.
        gains: (frames, symbols), as from `random_gains`. None without fading.
        weights: (frames, symbols), the linear demapper's. None for another, and in floating point.
        llr: (frames, n), in codeword order and in units of 2^−`llr_frac`.
        decoding: The `Decoding`.
        decoded: Bits, (frames, k). The message as received.

    Example:
        >>> cs.simulate(cs.load_scheme("M3"), 13.5, 100)
        <Frames frame_errors: 39, samples: int16 (100, 216), llr: int8 (100, 648), decoded: uint8 (100, 432)>
    """

    shown = ("frame_errors", "samples", "gains", "llr", "decoded")
    sent: Transmission
    received: Received
    llr: Numbers
    soft: Numbers
    decoding: Decoding
    decoded: Bits
    demapped: Numbers

    @property
    def samples(self) -> Numbers:
        return self.received.values

    @property
    def gains(self) -> Numbers | None:
        return self.received.side.get("gains")

    @property
    def weights(self) -> Numbers | None:
        return self.received.side.get("weights")

    @property
    def matched_llr(self) -> Numbers:
        """(frames, sent bits): the LLR of each bit of `sent.matched`, before soft combining."""
        return self.demapped[:, self.sent.scheme.bit_map.tap_order()]

    @property
    def decoder_taps(self) -> dict[str, Numbers]:
        return self.sent.scheme.decoder.tap_values(self.soft, self.decoding)

    @property
    def costs(self) -> Numbers | None:
        """What a nonbinary code's decoder takes instead of `llr`, as from `demap`. Otherwise None."""
        return self.decoder_taps.get("symbol_cost")

    @property
    def frame_errors(self) -> int:
        return int((self.decoded != self.sent.message).any(axis=1).sum())


def random_messages(scheme: Scheme, frames: int, *, seed: int = 0, first_frame: int = 0) -> Bits:
    """The messages that a seed gives to consecutive frame numbers.

    Args:
        scheme: Gives k.
        frames: How many.
        seed: From 0 to 2^63 − 1.
        first_frame: The number of the first. A frame is the same in whichever batch it is drawn.

    Returns:
        Bits, (frames, k).

    Example:
        >>> cs.random_messages(cs.load_scheme("M3"), 5, seed=1).shape
        (5, 432)
    """
    return random_bits(seed, Stream.MESSAGE, first_frame, frames, scheme.k)


def random_gains(
    scheme: Scheme, frames: int, *, seed: int = 0, first_frame: int = 0
) -> Numbers | None:
    """The fading gains that `add_noise` applies to these frames, as the receiver knows them.

    Args:
        scheme: Gives the channel.
        frames: How many.
        seed: As given to `add_noise`.
        first_frame: As given to `add_noise`.

    Returns:
        (frames, symbols): int16 in units of 2^−`gain_frac`, or float32 in floating point and for
        the linear demapper. None for a channel without fading.

    Example:
        >>> scheme = cs.load_scheme("M1", {"channel.model": "rayleigh"})
        >>> cs.random_gains(scheme, 1)[0, :6].tolist()
        [13, 13, 6, 6, 21, 21]
    """
    side = scheme.front_end.side_information(frames, seed, first_frame)
    return scheme.demapper(1).known(side, (frames, scheme.symbols)).get("gains")


def add_noise(
    scheme: Scheme, symbols: ArrayLike, sigma: float, *, seed: int = 0, first_frame: int = 0
) -> Numbers:
    """Send symbols through the channel and the front end. In fading, the result is already equalized.

    Args:
        scheme: Gives the channel.
        symbols: What `transmit` gives, (symbols,) or (frames, symbols).
        sigma: The noise deviation per real dimension, from `scheme.sigma`.
        seed: From 0 to 2^63 − 1. It decides the noise and the fading.
        first_frame: The number of the first frame.

    Returns:
        float32 of the same shape, in real units: any fractional bits of the symbols are scaled out.

    Example:
        >>> received = cs.add_noise(cs.load_scheme("M3"), [[1] * 216] * 1000, 0.5)
        >>> round(float(received.std()), 2)
        0.5
    """
    batch, single = as_batch(symbols, scheme.symbols, "symbols")
    peak = largest_magnitude(scheme.constellation.symbol_bits)
    points = as_integers(batch, -peak, peak, "symbols")
    received = through_channel(scheme, points, sigma, seed, first_frame).values
    return received[0] if single else received


def through_channel(
    scheme: Scheme, symbols: Numbers, sigma: float, seed: int, first_frame: int
) -> Received:
    """Send a batch of symbols, which are not checked: that would take a tenth of a link's time."""
    levels = scheme.constellation.levels(np.ascontiguousarray(symbols, np.int16))
    return scheme.front_end.send(
        levels, scheme.mean_energy, require_sigma(sigma), seed, first_frame
    )


def receive(
    sent: Transmission, received: Received, sigma: float, engine: Engine = "fast"
) -> Frames:
    """Run the receiver on the channel's output for a transmission."""
    samples = sent.scheme.demapper(sigma).sampled(received, engine)
    return receive_samples(sent, samples, sigma, engine)


def receive_samples(sent: Transmission, samples: Received, sigma: float, engine: Engine) -> Frames:
    scheme = sent.scheme
    demapped, llr, soft = soft_values(scheme, samples, sigma, engine, quantized=True)
    decoding = decode(scheme, soft, engine=engine)
    decisions = scheme.arithmetic.decisions(decoding.posterior)
    decoded = deshape(scheme, decisions, engine=engine)
    return Frames(sent, samples, llr, soft, decoding, decoded, demapped)


def send(
    scheme: Scheme,
    messages: ArrayLike,
    snr_db: float,
    seed: int,
    first_frame: int,
    engine: Engine = "fast",
) -> Frames:
    """Run a batch of messages through the whole link."""
    sigma, sent = scheme.sigma(snr_db), transmit(scheme, messages, engine=engine)
    return _pass_on(sent, sigma, seed, first_frame, engine)


def _pass_on(
    sent: Transmission, sigma: float, seed: int, first_frame: int, engine: Engine
) -> Frames:
    received = through_channel(sent.scheme, sent.symbols, sigma, seed, first_frame)
    return receive(sent, received, sigma, engine)


def simulate(
    scheme: Scheme,
    snr_db: float,
    frames: int,
    *,
    seed: int = 0,
    first_frame: int = 0,
    engine: Engine = "fast",
) -> Frames:
    """Send random messages through the link, and keep every stage.

    Args:
        scheme: The link.
        snr_db: Es/N0 in dB.
        frames: How many.
        seed: From 0 to 2^63 − 1. A frame depends only on the seed and its number.
        first_frame: The number of the first.
        engine: "reference" runs the slow, readable form of every stage. In fixed point the bits
            are the same.

    Example:
        >>> frames = cs.simulate(cs.load_scheme("M3"), 15, 100)
        >>> bool((frames.decoded == frames.sent.message).all())
        True
    """
    messages = random_messages(scheme, frames, seed=seed, first_frame=first_frame)
    sigma, sent = scheme.sigma(snr_db), transmit_batch(scheme, messages, engine)
    return _pass_on(sent, sigma, seed, first_frame, engine)
