"""Frames whose noise can be stretched, sent through the bit-exact receiver at its true σ."""

from dataclasses import dataclass

import numpy as np

from cosetshape.chain.link import random_messages
from cosetshape.chain.receive import decode, deshape, soft_values
from cosetshape.chain.transmit import transmit
from cosetshape.channels.received import Received
from cosetshape.measure.kernels import count_differences
from cosetshape.measure.tally import batch_frames, keep_freed_memory
from cosetshape.measure.workers import stop_if_cancelled
from cosetshape.randomness.streams import random_normals
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Bits, Flags, Integers, Numbers, Reals

# `fer` never reaches these frame numbers, so an estimate and a count are independent.
_FIRST_FRAME, _FRAMES_A_RUN = 1 << 60, 1 << 32
_FULL_STRETCH_FROM = 3


@dataclass(frozen=True)
class Batch:
    """Frames, one per row. `noise` is in units of σ, before any stretch."""

    message: Bits
    levels: Numbers
    noise: Reals

    def __len__(self) -> int:
        return len(self.noise)

    def __getitem__(self, rows: Integers | Flags | slice) -> "Batch":
        return Batch(self.message[rows], self.levels[rows], self.noise[rows])

    def with_noise(self, noise: Reals) -> "Batch":
        return Batch(self.message, self.levels, noise)


def joined(batches: list[Batch]) -> Batch:
    return Batch(
        np.concatenate([each.message for each in batches]),
        np.concatenate([each.levels for each in batches]),
        np.concatenate([each.noise for each in batches]),
    )


def stretched(noise: Reals, stretch: float) -> Reals:
    """Scale noise of 3σ or more by 1 + `stretch`, and small values hardly at all.

    That favours the few-bit patterns of a floor over the waterfall, which would crowd them out.
    """
    share = np.minimum(np.square(noise / np.float32(_FULL_STRETCH_FROM)), 1)
    return noise * (1 + np.float32(stretch) * share)


class Trials:
    """The random numbers of one run, and its count of decoded frames."""

    def __init__(self, scheme: Scheme, snr_db: float, seed: int, run: int) -> None:
        keep_freed_memory()
        self.scheme, self.sigma, self.frames = scheme, scheme.sigma(snr_db), 0
        self._seed, self._drawn = seed, _FIRST_FRAME + run * _FRAMES_A_RUN

    def normals(self, rows: int, length: int) -> Reals:
        self._drawn += rows
        return random_normals(self._seed, self._drawn - rows, rows, length)

    def uniforms(self, count: int) -> Reals:
        from scipy.special import ndtr

        return np.asarray(ndtr(self.normals(1, count)[0].astype(np.float64)))

    def fresh(self, frames: int) -> Batch:
        scheme = self.scheme
        message = random_messages(scheme, frames, seed=self._seed, first_frame=self._drawn)
        levels = scheme.constellation.levels(transmit(scheme, message).symbols)
        return Batch(message, levels, self.normals(frames, scheme.symbols))

    def received(self, batch: Batch, stretch: float = 0) -> Reals:
        return batch.levels + np.float32(self.sigma) * stretched(batch.noise, stretch)

    def bit_errors(self, batch: Batch, stretch: float) -> Integers:
        """The wrong message bits of each frame."""
        scheme, size = self.scheme, batch_frames(self.scheme)
        counts = np.empty(len(batch), np.int64)
        for first in range(0, len(batch), size):
            stop_if_cancelled()
            part = batch[first : first + size]
            received = Received(self.received(part, stretch), {})
            samples = scheme.demapper(self.sigma).sampled(received, "fast")
            decoding = decode(scheme, soft_values(scheme, samples, self.sigma, "fast").soft)
            decisions = scheme.arithmetic.decisions(decoding.posterior).view(np.uint8)
            count_differences(part.message, deshape(scheme, decisions), counts[first:])
        self.frames += len(batch)
        return counts

    def failing(self, frames: int, stretch: float) -> Batch:
        """Draw `frames` new frames, and return those that fail."""
        size, found = batch_frames(self.scheme), []
        for first in range(0, frames, size):
            batch = self.fresh(min(size, frames - first))
            found.append(batch[self.bit_errors(batch, stretch) > 0])
        return joined(found)
