"""Table min-sum: |r| = values[level], where level counts the thresholds that the minimum reaches."""

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from cosetshape.decoding.rules.magnitude import DecoderValues, MagnitudeRule, tables_of
from cosetshape.decoding.rules.min_sum import MinSum
from cosetshape.decoding.settings import DecoderSettings, whole_numbers
from cosetshape.support.arrays import Numbers, largest_magnitude
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings, format_value

MOST_LEVELS, _LARGEST_THRESHOLD = 256, 1 << 16


def _one_list_or_several(value: Any) -> Any:
    is_nested = isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple)
    rows = [whole_numbers(row or ()) for row in (value if is_nested else [value])]
    return rows if is_nested else rows[0]


_Lists = Annotated[
    tuple[int, ...] | tuple[tuple[int, ...], ...], BeforeValidator(_one_list_or_several)
]
_ALLOWED = "a list of whole numbers such as {}, or a list of such lists, one for each iteration"


class TableSettings(SettingGroup):
    """The defaults make 3-bit messages for LLRs with two fractional bits."""

    section = "decoder"
    thresholds: _Lists = Field((3, 7, 13), description=_ALLOWED.format("[3,7,13]"))
    values: _Lists = Field((0, 3, 7, 13), description=_ALLOWED.format("[0,3,7,13]"))

    def check(self, settings: Settings) -> None:
        decoder = settings.of(DecoderSettings)
        largest = largest_magnitude(decoder.message_bits if decoder.arithmetic == "fixed" else 16)
        for thresholds, values in tables_of(self.thresholds, self.values):
            if not (
                list(thresholds) == sorted(thresholds)
                and len(thresholds) < MOST_LEVELS
                and thresholds[-1] <= _LARGEST_THRESHOLD
            ):
                raise InputError(
                    f"decoder.thresholds = {format_value(thresholds)[:80]}; allowed: up to "
                    f"{MOST_LEVELS - 1} numbers in ascending order, each at most {_LARGEST_THRESHOLD}"
                )
            if len(values) != len(thresholds) + 1 or max(values) > largest:
                raise InputError(
                    f"decoder.values = {format_value(values)[:80]}; allowed: {len(thresholds) + 1} "
                    f"values, one more than thresholds, each at most the largest message, {largest}"
                )


class TableMinSum(MinSum):
    own_settings, short_name = (TableSettings,), "tms"

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        own = settings.of(TableSettings)
        self.tables = tables_of(own.thresholds, own.values)
        self._unit = 1 if self.arithmetic.fixed else 2.0**-self.arithmetic.frac

    def corrected(self, min_of_others: Numbers, layer: int, iteration: int) -> Numbers:
        thresholds, values = self.tables[min(iteration, len(self.tables)) - 1]
        level = sum(min_of_others >= threshold * self._unit for threshold in thresholds)
        return (np.array(values) * self._unit)[level].astype(min_of_others.dtype)

    @classmethod
    def in_numbers(cls, settings: DecoderValues) -> MagnitudeRule:
        return MagnitudeRule(thresholds=settings["thresholds"], values=settings["values"])

    @property
    def label(self) -> str:
        return f"{self.name} of {max(len(table.values) for table in self.tables)} levels"
