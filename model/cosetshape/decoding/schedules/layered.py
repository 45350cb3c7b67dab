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
        """Whether a check's stored messages have only two magnitudes, from min1 and min2.

        With `saturation = effective` they do not: each is reduced by its own posterior's saturation.
        """
        return not self.plan.rule.box_plus and self.arithmetic.settings.saturation != "effective"

    @property
    def memory_bits(self) -> int:
        """Bits of posteriors and messages. A compressed check stores signs, min1, min2 and an index.

        A table's magnitudes are stored as their levels.
        """
        settings = self.arithmetic.settings
        degrees = np.diff(self.checks.starts).astype(np.int64)
        per_check = degrees * settings.message_bits
        if self.compresses:
            index_bits = np.ceil(np.log2(np.maximum(degrees, 1))).astype(np.int64)
            # Only an input that is not clipped first can give the most negative message.
            variant = self.arithmetic.variant
            has_most_negative = variant.range == "twos-complement" and variant.clip != "input"
            magnitude_bits = settings.message_bits - 1 + has_most_negative
            if levels := self.plan.rule.levels:
                magnitude_bits = (levels - 1).bit_length()
                per_check = degrees * (1 + magnitude_bits)
            per_check = np.minimum(per_check, degrees + 2 * magnitude_bits + index_bits)
        skips = self.checks.count < self.code.checks.count
        posteriors = len(np.unique(self.checks.columns)) if skips else self.code.n
        return posteriors * settings.posterior_bits + int(per_check.sum())


def require_layered(decoder: Schedule, purpose: str) -> Layered:
    """Refuse any decoder but `Layered` itself. A subclass may compute something else."""
    if type(decoder) is not Layered:
        raise decoder.refusal(purpose)
    return decoder
