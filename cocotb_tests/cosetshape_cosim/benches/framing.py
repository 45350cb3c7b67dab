"""Header and trailer words that a user's design has around the beats of a frame."""

from dataclasses import dataclass

import numpy as np

from cosetshape import InputError
from cosetshape_cosim.drivers.batch import WORD, Words
from cosetshape_cosim.entries import Entries, number_in

ANY = "any"


@dataclass(frozen=True)
class Framing:
    """Header and trailer words, one per beat. None stands for an output beat that may hold anything."""

    header: tuple[int | None, ...] = ()
    trailer: tuple[int | None, ...] = ()

    def around(self, body: Words, carries_words: bool = True) -> Words:
        """Add the header and trailer beats to `body`. They are 0 unless this field `carries_words`."""
        items, _, words = body.shape

        def beats(values: tuple[int | None, ...]) -> Words:
            data = b"".join(
                ((value or 0) * carries_words).to_bytes(words * WORD // 8, "little")
                for value in values
            )
            return np.tile(np.frombuffer(data, "<u8").reshape(-1, words), (items, 1, 1))

        return np.concatenate([beats(self.header), body, beats(self.trailer)], axis=1)


def _words(entries: Entries, key: str, bits: int) -> tuple[int | None, ...]:
    text, may_be_any = entries.take(key), key.startswith("out.")
    words = [word.strip().lower() for word in text.split(",")] if text else []
    for word in words:
        value = number_in(word)
        if not (word == ANY and may_be_any) and (value is None or value >> bits):
            raise InputError(
                f"{key} has {word!r}; allowed: for each beat a number of up to {bits} bits"
                + f", or {ANY}" * may_be_any
            )
    return tuple(map(number_in, words))


def framing_of(entries: Entries, side: str, bits: int) -> Framing:
    """Read the header and trailer of the `side` "in" or "out", whose beats are `bits` wide."""
    return Framing(*(_words(entries, f"{side}.{part}", bits) for part in ("header", "trailer")))
