"""The steps in which an engine walks through a block, and the table that it reads.

A count is a mantissa with zeros below it, and the counts of one symbol are of similar size. So only a
window of the index takes part in a step. It moves down a byte at a time, at the same steps in every block.
"""

from functools import cached_property
from itertools import accumulate

from amaranth.lib import data

from cosetshape import InputError
from cosetshape.shaping.ess.sphere import Sphere
from cosetshape_hdl.core import BYTE, beats
from cosetshape_hdl.lib.programs import Word, bits_for


class Walk:
    """The index is padded below to whole bytes. Byte 0 is its highest.

    Attributes:
        steps: Each `moves` the window over a `byte` or not, and then treats a `symbol` or not. The
            counts of that symbol begin at a `row` of the table, with the budget `top`.
        counts: For each symbol, its counts by falling budget. An exponent counts from the window.
    """

    def __init__(self, sphere: Sphere) -> None:
        if sphere.bits < BYTE:
            raise InputError(f"shaping.bits = {sphere.bits}; allowed for a core: {BYTE} or more")
        self.sphere, self.bytes = sphere, beats(sphere.bits)
        self.amplitude_bits = bits_for(sphere.amplitudes - 1)
        self.rows_a_symbol = beats(sphere.kept_levels, sphere.amplitudes)
        self._padding = -sphere.bits % BYTE
        self._columns = [
            [sphere.counts[top - offset][-2 - symbol] for offset in range(sphere.kept_levels)]
            for symbol, top in enumerate(sphere.largest_budgets)
        ]
        bases = self._bases()
        self.counts: list[list[Word]] = [
            [self._stored(count, base) for count in column]
            for column, base in zip(self._columns, bases, strict=True)
        ]
        self.window_bits = self._window_bits(bases)
        self.steps: list[Word] = [
            {"moves": 1, "byte": at} for at in range(self.bytes - bases[0] - 1)
        ]
        for symbol, (before, base) in enumerate(zip([bases[0] + 1, *bases], bases, strict=False)):
            self.steps.append(
                {"moves": before - base, "byte": self.bytes - 1 - base, "is_symbol": 1}
                | {"symbol": symbol, "row": symbol * self.rows_a_symbol}
                | {"top": sphere.largest_budgets[symbol]}
            )

    def _exponent(self, count: int) -> int:
        assert self.sphere.mantissa_bits
        return max(count.bit_length() - self.sphere.mantissa_bits, 0)

    def _stored(self, count: int, base: int) -> Word:
        exponent = self._exponent(count)
        shift = exponent + self._padding - BYTE * base
        return {"mantissa": count >> exponent, "exponent": shift if count else 0}

    def _bases(self) -> list[int]:
        """For each symbol, the bytes below the window."""
        lowest = (min(map(self._exponent, filter(None, column))) for column in self._columns)
        fitting = (min((each + self._padding) // BYTE, self.bytes - 1) for each in lowest)
        falling = list(accumulate(fitting, min))
        return list(accumulate(falling[::-1], lambda after, base: min(base, after + 1)))[::-1]

    def _window_bits(self, bases: list[int]) -> int:
        """It holds what is left of an index, and the sum of all counts that a wrong word can add."""
        largest = [max(column) for column in self._columns]
        rests = [(1 << self.sphere.bits) - 1, *largest[:-1]]
        sums = list(accumulate((self.sphere.amplitudes - 1) * each for each in largest[::-1]))[::-1]
        return max(
            max(rest, total).bit_length() + self._padding - BYTE * base
            for rest, total, base in zip(rests, sums, bases, strict=True)
        )

    @property
    def budget(self) -> int:
        return self.sphere.levels - 1

    @cached_property
    def step_layout(self) -> data.StructLayout:
        names = dict.fromkeys(name for step in self.steps for name in step)
        return data.StructLayout(
            {x: bits_for(max(step.get(x, 0) for step in self.steps)) for x in names}
        )

    @cached_property
    def count_layout(self) -> data.StructLayout:
        every = [count for column in self.counts for count in column]
        return data.StructLayout({x: bits_for(max(count[x] for count in every)) for x in every[0]})
