"""The keys that go with a code of any family."""

from typing import Any

from pydantic import Field, field_validator

from cosetshape.codes.rate_matching import MOST_SENT_BITS
from cosetshape.support.errors import InputError
from cosetshape.support.ranges import RANGES
from cosetshape.support.settings import SettingGroup, whole

_MOST_TRANSMISSIONS = 16


def one_or_several(value: Any, low: int, high: int) -> int | tuple[int, ...]:
    """A whole number, or a list with one for each transmission. Raises ValueError otherwise."""
    if isinstance(value, str):
        value = [int(word) for word in value.replace(",", " ").split()]
    numbers = tuple(value) if isinstance(value, list | tuple) else (value,)
    if not 0 < len(numbers) <= _MOST_TRANSMISSIONS or not all(
        type(number) is int and low <= number <= high for number in numbers
    ):
        raise ValueError
    return numbers if len(numbers) > 1 else numbers[0]


class CodeSettings(SettingGroup):
    section = "code"
    punctured: str | None = Field(None, description='columns from 0, such as "0-53,60"')
    message_bits: int | None = whole(None, 1, MOST_SENT_BITS)
    sent_bits: int | tuple[int, ...] | None = Field(
        None,
        description=f"a whole number from 1 to {MOST_SENT_BITS}; for nr, also one for each transmission",
    )
    padding: int | None = whole(None, 0, 1 << 16)

    @field_validator("punctured", mode="before")
    @classmethod
    def _columns(cls, value: Any) -> str | None:
        text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        if text and not RANGES.fullmatch(text):
            raise ValueError
        return "".join(text.split()) or None

    @field_validator("sent_bits", mode="before")
    @classmethod
    def _sizes(cls, value: Any) -> Any:
        return None if value is None else one_or_several(value, 1, MOST_SENT_BITS)

    @field_validator("padding")
    @classmethod
    def _unset_if_zero(cls, padding: int | None) -> int | None:
        return padding or None

    def shortened_to(self, dimension: int, code_name: str) -> int:
        """The message length k of a single-transmission code, after checking the size settings."""
        k = self.message_bits or dimension
        if k > dimension:
            raise InputError(
                f"code.message_bits = {k}; allowed for {code_name}: at most {dimension}"
            )
        if isinstance(self.sent_bits, tuple):
            raise InputError(f"code.sent_bits is a list; allowed for {code_name}: one number")
        if self.sent_bits and self.sent_bits < k:
            raise InputError(
                f"code.sent_bits = {self.sent_bits} is less than the message; allowed: "
                f"code.sent_bits = {k} or more, or code.message_bits = {self.sent_bits} or less"
            )
        return k

    def refuse(self, code_name: str, *names: str) -> None:
        """Raise if any of these keys is set, for a family that does not support them."""
        for name in names:
            if getattr(self, name):
                raise InputError(f"code.{name} is set; allowed with {code_name}: leave it out")
