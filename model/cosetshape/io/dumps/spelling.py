"""Parsing the text of one word of a dump: its sign, digits and radix."""

import re
from decimal import Decimal
from typing import NamedTuple

_PREFIXES = {"x": 16, "h": 16, "d": 10, "o": 8, "b": 2}
_WHOLE = re.compile(r"([-+]?)(?:\d*'s?([hdob])|0(x)(?=[0-9a-fxz]))?([0-9a-fxzu?]+)(h?)")
# Without a point or a signed exponent, 1e2 is hexadecimal.
_FLOAT = re.compile(r"[-+]?(?:(?:\d+\.\d*|\.\d+)(?:e[-+]?\d{1,3})?|\d+e[-+]\d{1,3})", re.ASCII)
_UNKNOWN = re.compile("[xzu?]")
_LARGEST_EXACT_FLOAT = 1 << 53


class Spelling(NamedTuple):
    """A parsed word. `radix` is set if the word itself states one, as 0x1f and 8'd3 do."""

    negative: bool
    digits: str
    radix: int | None
    floating: bool = False

    def value(self, radix: int) -> int | None:
        """The integer, or None if a digit is X or Z. Raises ValueError if `radix` cannot be right."""
        if _UNKNOWN.search(self.digits):
            return None
        if self.floating and radix != 10:
            raise ValueError
        radix = self.radix or radix
        if self.negative and radix == 2 and not self.digits.startswith("0b"):
            raise ValueError
        if radix == 10 and len(self.digits) > 600 and self.digits.strip("01").isdecimal():
            # int() has a limit on decimal digits, which the codewords of a long code exceed.
            size = int(Decimal(self.digits))
        else:
            # int() takes a 0b prefix only in base 2, so in hexadecimal 0b10 stays a plain number.
            size = int(self.digits, radix)
        return -size if self.negative else size


def _folded(text: str) -> str:
    return text.lower().replace("_", "").replace("−", "-")


def is_number(text: str) -> bool:
    folded = _folded(text)
    return bool(_WHOLE.fullmatch(folded) or _FLOAT.fullmatch(folded))


def is_real(text: str) -> bool:
    """Whether the text is a number with a decimal point or a signed exponent."""
    return bool(_FLOAT.fullmatch(_folded(text)))


def real_value(text: str) -> float:
    return float(_folded(text))


def spelling(text: str) -> Spelling:
    """Parse a word. Raises ValueError, with the reason, if it is not a whole number."""
    folded = _folded(text)
    if whole := _WHOLE.fullmatch(folded):
        sign, sized, prefix, digits, suffix = whole.groups()
        return Spelling(sign == "-", digits, _PREFIXES.get(sized or prefix or suffix))
    if folded in ("...", "…"):
        raise ValueError("stands for words that were left out; print the whole array")
    if not _FLOAT.fullmatch(folded):
        raise ValueError("is not a number")
    number = Decimal(folded)
    if number != int(number):
        raise ValueError("is not a whole number; dump raw words, not real values")
    if "e" in folded and abs(number) > _LARGEST_EXACT_FLOAT:
        raise ValueError("is too large for a float to hold every bit; dump integers")
    return Spelling(number < 0, str(abs(int(number))), 10, floating=True)
