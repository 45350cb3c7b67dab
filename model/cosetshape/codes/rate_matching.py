"""Which bits of a codeword are known, and which are sent, in what order and how often."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosetshape.support.arrays import Integers, frozen
from cosetshape.support.ranges import format_ranges

MOST_SENT_BITS = 1 << 20


@dataclass(frozen=True, eq=False)
class RateMatching:
    """A rate matching. Each transmission lists the codeword positions that it sends, in order.

    `known` positions hold 0 and are not sent. The position `length`, one past the codeword, stands
    for a padding bit of 0.
    """

    length: int
    transmissions: tuple[Integers, ...]
    known: Integers

    @cached_property
    def sent(self) -> Integers:
        """The positions sent, with all transmissions concatenated."""
        return frozen(np.concatenate(self.transmissions))

    @cached_property
    def copies(self) -> Integers:
        """How often each codeword position is sent."""
        return frozen(np.bincount(self.sent, minlength=self.length)[: self.length])

    @property
    def padding(self) -> int:
        return len(self.sent) - int(self.copies.sum())

    @property
    def repeated(self) -> int:
        """How many sent bits repeat an earlier one."""
        return int(self.copies.sum()) - int(np.count_nonzero(self.copies))

    @cached_property
    def unsent(self) -> Integers:
        """The positions of which the receiver learns nothing."""
        return frozen(np.setdiff1d(np.flatnonzero(self.copies == 0), self.known))

    def summary(self) -> dict[str, object]:
        """For `info --json`. A transmission is given as ranges, such as "208-1023,1040-2275"."""
        return {
            "sent_bits": [len(sent) for sent in self.transmissions],
            "sent": [format_ranges(sent.tolist()) for sent in self.transmissions],
            "known": format_ranges(self.known.tolist()),
            "repeated": self.repeated,
            "padding": self.padding,
        }

    def __str__(self) -> str:
        sizes = " + ".join(str(len(sent)) for sent in self.transmissions)
        return (
            f"{sizes} bits sent, of which {self.repeated} repeat and {self.padding} pad; "
            f"{len(self.known)} known, {len(self.unsent)} never sent"
        )


def punctured_or_repeated(unknown: Integers, information: Integers, count: int) -> Integers:
    """Puncture or repeat the `unknown` positions to make `count` of them, as 802.11 does.

    The last parity bits are left out, or the bits repeat from the first on.
    """
    parity = np.setdiff1d(unknown, information)
    surplus = max(len(unknown) - count, 0)
    return np.resize(np.setdiff1d(unknown, parity[len(parity) - surplus :]), count)
