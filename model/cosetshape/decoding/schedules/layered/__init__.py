"""Row-layered decoding of a binary code."""

from collections.abc import Iterator

import numpy as np

from cosetshape.decoding.result import Decoding, LayerState
from cosetshape.decoding.schedules.layered import fast, reference
from cosetshape.decoding.schedules.schedule import Schedule
from cosetshape.support.arrays import Numbers
from cosetshape.support.taps import Tap


class Layered(Schedule):
    algorithm = "layered"

    def decode_reference(self, soft: Numbers) -> Decoding:
        return reference.decode_frames(self.code.checks, self.rule, soft)

    def decode(self, soft: Numbers) -> Decoding:
        return fast.decode_frames(self.code.checks, self.rule, soft)

    def trace(self, llr: Numbers) -> Iterator[LayerState]:
        return reference.trace_frame(self.code.checks, self.rule, llr)

    def trace_taps(self) -> dict[str, Tap]:
        """After each layer of each iteration: all posteriors, and the messages that it stored."""
        settings, frac = self.arithmetic.settings, self.arithmetic.frac
        return {
            "layer_posterior": Tap(settings.posterior_bits, None, True, frac),
            "layer_messages": Tap(settings.message_bits, None, True, frac),
        }

    @property
    def compresses(self) -> bool:
        """Whether a check's stored messages take only two magnitudes.

        Effective messages do not: each is cut short by its own posterior's saturation.
        """
        return self.rule.sends_two_magnitudes and self.arithmetic.settings.saturation == "plain"

    @property
    def memory_bits(self) -> int:
        """Posteriors plus messages. A compressed check keeps its signs, two magnitudes and a place."""
        settings = self.arithmetic.settings
        degrees = np.diff(self.code.checks.starts).astype(np.int64)
        per_check = degrees * settings.message_bits
        if self.compresses:
            place_bits = np.ceil(np.log2(np.maximum(degrees, 1))).astype(np.int64)
            per_check = np.minimum(
                per_check, degrees + 2 * (settings.message_bits - 1) + place_bits
            )
        return self.code.n * settings.posterior_bits + int(per_check.sum())


def require_layered(decoder: Schedule, purpose: str) -> Layered:
    """A kind derived from `Layered` is refused too: it computes something else."""
    if type(decoder) is not Layered:
        raise decoder.refusal(purpose)
    return decoder
