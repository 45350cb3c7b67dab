"""Row-layered decoding of a binary code: each check reads what the checks before it wrote."""

import numpy as np

from cosetshape.codes.code import Code
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.decoding.schedules.message_passing import MessagePassing
from cosetshape.decoding.schedules.schedule import Schedule
from cosetshape.support.errors import InputError
from cosetshape.support.settings import Settings


class Layered(MessagePassing):
    algorithm = "layered"

    def __init__(self, settings: Settings, code: Code, rule: CheckRule) -> None:
        super().__init__(settings, code, rule)
        if self.arithmetic.stores_effective and self.arithmetic.variant.overflow != "saturate":
            raise InputError(
                "decoder.saturation = effective; "
                f"allowed with decoder.overflow = {self.arithmetic.variant.overflow}: plain"
            )

    @property
    def compresses(self) -> bool:
        """Whether a check's stored messages take only two magnitudes.

        Effective messages do not: each is cut short by its own posterior's saturation.
        """
        return not self.plan.rule.box_plus and self.arithmetic.settings.saturation == "plain"

    @property
    def memory_bits(self) -> int:
        """Posteriors plus messages. A compressed check keeps its signs, two magnitudes and a place."""
        settings = self.arithmetic.settings
        degrees = np.diff(self.checks.starts).astype(np.int64)
        per_check = degrees * settings.message_bits
        if self.compresses:
            place_bits = np.ceil(np.log2(np.maximum(degrees, 1))).astype(np.int64)
            # Only an input that is not clipped first can give the most negative message.
            variant = self.arithmetic.variant
            reaches_lowest = variant.range == "twos-complement" and variant.clip != "input"
            size_bits = settings.message_bits - 1 + reaches_lowest
            per_check = np.minimum(per_check, degrees + 2 * size_bits + place_bits)
        skips = self.checks.count < self.code.checks.count
        posteriors = len(np.unique(self.checks.columns)) if skips else self.code.n
        return posteriors * settings.posterior_bits + int(per_check.sum())


def require_layered(decoder: Schedule, purpose: str) -> Layered:
    """A kind derived from `Layered` is refused too: it computes something else."""
    if type(decoder) is not Layered:
        raise decoder.refusal(purpose)
    return decoder
