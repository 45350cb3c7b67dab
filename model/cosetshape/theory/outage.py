"""Shannon's limit on a channel that may fade, with a transmitter's EVM."""

import numpy as np

from cosetshape.channels.channel import Channel
from cosetshape.support.arrays import Reals

_SEED, _FRAMES_BELOW, _BATCH, _MOST_FRAMES = 0, 50, 4096, 1 << 20
_KEPT_FRAMES = 8 * _FRAMES_BELOW


def _capacities(powers: Reals, snr: float, evm: float) -> Reals:
    """Each frame's mean of log2(1 + SINR). The transmitter's noise fades with the signal."""
    return np.asarray(np.log2(1 + powers * snr / (1 + powers * snr * evm)).mean(axis=1))


def outage_rates(channel: Channel, evm_db: float | None, snrs_db: Reals, fer: float) -> Reals:
    """The bits a QAM symbol that all but the share `fer` of frames could carry, with a Gaussian input."""
    snrs, evm = 10 ** (snrs_db / 10), 0.0 if evm_db is None else 10 ** (evm_db / 10)
    if not channel.fades:
        return np.array([_capacities(np.ones((1, 1)), snr, evm)[0] for snr in snrs])
    frames = min(round(_FRAMES_BELOW / fer), _MOST_FRAMES)
    # Only the worst frames decide, and they are much the same at any SNR.
    worst = np.empty((0, channel.symbols // channel.dimensions), np.float32)
    for first in range(0, frames, _BATCH):
        gains = channel.side_information(min(_BATCH, frames - first), _SEED, first)["gains"]
        worst = np.concatenate([worst, gains[:, :: channel.dimensions] ** 2])
        worst = worst[_capacities(worst, float(np.median(snrs)), evm).argsort()[:_KEPT_FRAMES]]
    return np.array([np.sort(_capacities(worst, snr, evm))[int(fer * frames)] for snr in snrs])
