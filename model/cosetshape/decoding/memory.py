"""How many bits of state a layered decoder needs."""

import numpy as np

from cosetshape.codes.matrix import ParityChecks
from cosetshape.settings import DecoderSettings


def compresses(decoder: DecoderSettings) -> bool:
    """Whether a check's stored messages take only two magnitudes.

    Effective messages do not: each is cut short by its own posterior's saturation.
    """
    return decoder.rule != "bp" and decoder.saturation == "plain"


def memory_bits(checks: ParityChecks, decoder: DecoderSettings) -> int:
    """Posteriors plus messages. A compressed check keeps its signs, two magnitudes and a place."""
    degrees = np.diff(checks.starts).astype(np.int64)
    per_check = degrees * decoder.message_bits
    if compresses(decoder):
        place_bits = np.ceil(np.log2(np.maximum(degrees, 1))).astype(np.int64)
        per_check = np.minimum(per_check, degrees + 2 * (decoder.message_bits - 1) + place_bits)
    return checks.length * decoder.posterior_bits + int(per_check.sum())
