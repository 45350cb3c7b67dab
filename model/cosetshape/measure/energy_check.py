"""A self-check before counting errors: the energy sent must match the energy that set σ."""

import math
from functools import lru_cache

import numpy as np

from cosetshape.chain.link import random_messages
from cosetshape.chain.transmit import transmit
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.errors import SelfCheckError

_SYMBOLS, _LEAST_FRAMES = 1 << 16, 32
_STANDARD_ERRORS, _SLACK = 6, 0.002


@lru_cache(maxsize=1)
def require_stated_energy(scheme: Scheme) -> None:
    """Raise if the measured energy is off, by about 0.1 dB or more. It uses a fixed seed."""
    messages = random_messages(scheme, max(_SYMBOLS // scheme.symbols, _LEAST_FRAMES))
    levels = scheme.constellation.levels(transmit(scheme, messages).symbols)
    shares = np.square(levels, dtype=float).mean(axis=1) / scheme.mean_energy
    error = math.hypot(shares.std() / math.sqrt(len(shares)), scheme.shaper.energy_error)
    if abs(shares.mean() - 1) > _STANDARD_ERRORS * error + _SLACK:
        raise SelfCheckError(
            f"{scheme.name} sends a mean energy of {shares.mean() * scheme.mean_energy:.4g}, and its "
            f"noise is set for {scheme.mean_energy:.4g}, so every SNR would be "
            f"{abs(10 * math.log10(shares.mean())):.2f} dB off"
        )
