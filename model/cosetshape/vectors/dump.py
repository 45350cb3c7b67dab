"""Reading the words that a simulator dumped, in hexadecimal, binary or decimal."""

import re
from dataclasses import dataclass
from pathlib import Path

from cosetshape.errors import InputError
from cosetshape.files import read_text

RADICES = {"hex": 16, "dec": 10, "bin": 2}
_PREFIXES = {"x": 16, "h": 16, "d": 10, "b": 2}
_COMMENT = re.compile(r"/\*.*?\*/|(?://|#|--\s)[^\n]*", re.DOTALL)
_TOKEN = re.compile(r"([-+]?)(?:\d*'s?([hdb])|0(x)(?=[0-9a-f]))?([0-9a-fxzu?]+)(?:\.0+)?")
_UNKNOWN = re.compile("[xzu?]")


@dataclass(frozen=True)
class Token:
    line: int
    text: str
    negative: bool
    digits: str
    radix: int | None

    def value(self, radix: int) -> int | None:
        """None for a word with an X or Z in it. Raises ValueError if the radix cannot be right."""
        if _UNKNOWN.search(self.digits):
            return None
        if self.negative and (self.radix or radix) == 2:
            raise ValueError
        # int() takes a 0b prefix only in base 2, so in hexadecimal 0b10 stays a plain number.
        return int(self.digits, self.radix or radix) * (-1 if self.negative else 1)


def read_dump(path: Path, last_address: int) -> list[Token | None]:
    """The words by address. None marks an address that the dump skips."""
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n") + " ", read_text(path))
    words: list[Token | None] = []
    address = 0
    for line, content in enumerate(text.lower().replace("−", "-").split("\n"), 1):
        texts = re.sub(r'[,;|"]', " ", content.replace("_", "")).split()
        matches = [re.fullmatch(r"@[0-9a-f]+", each) or _TOKEN.fullmatch(each) for each in texts]
        if not words and not all(matches):
            continue  # a title
        for each, match in zip(texts, matches, strict=True):
            if match is None:
                raise InputError(f"{path}, line {line}: {each[:20]!r} is not a number")
            if each.startswith("@"):
                address = int(each[1:], 16)
                if address > last_address:
                    raise InputError(
                        f"{path}, line {line}: address {each}; allowed: up to @{last_address:x}"
                    )
                continue
            words.extend([None] * (address + 1 - len(words)))
            if words[address] is not None:
                raise InputError(f"{path}, line {line}: address @{address:x} is written twice")
            sign, stated, prefix, digits = match.groups()
            words[address] = Token(line, each, sign == "-", digits, _PREFIXES.get(stated or prefix))
            address += 1
    return words
