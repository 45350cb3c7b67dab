"""The block columns of a quasi-cyclic code, listed by plane."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from cosetshape.bitmap.bit_map import BitMap, indices_of, require_single_copies
from cosetshape.codes.code import Code
from cosetshape.io.matrices.limits import MAX_LENGTH
from cosetshape.support.arrays import Integers
from cosetshape.support.errors import InputError
from cosetshape.support.ranges import RANGES, format_ranges, parse_ranges
from cosetshape.support.settings import Settings, Values


def _columns(plane: object) -> tuple[int, ...]:
    if isinstance(plane, str) and RANGES.fullmatch(plane):
        ranges = parse_ranges(plane)
        ends = [list(map(int, item.split("-"))) for item in plane.split(",")]
        if sum(map(len, ranges)) <= MAX_LENGTH and all(each == sorted(each) for each in ends):
            return tuple(column for columns in ranges for column in columns)
    if not isinstance(plane, list | tuple | range | np.ndarray):
        raise ValueError
    if not all(isinstance(each, int | np.integer) and type(each) is not bool for each in plane):
        raise ValueError
    return tuple(map(int, plane))


def columns_by_plane(planes: Sequence[object]) -> tuple[tuple[int, ...], ...]:
    """Parse each plane: a list of numbers, or ascending ranges as text. Raises ValueError otherwise."""
    return tuple(map(_columns, planes))


class BlockColumns(BitMap):
    """A plane takes the sent bits of its columns in the order listed.

    A single list fills one plane after another, so that a column may lie in two.
    """

    def arrange(self, settings: Settings, code: Code, sent: Integers) -> Integers:
        self._planes = planes = settings.section_values("modulation")["bit_map"]
        lifting = code.checks.lifting
        require_single_copies(code, "lists block columns")

        def refusal(problem: str, allowed: str) -> InputError:
            return InputError(f"modulation.bit_map {problem}; allowed: {allowed}")

        if code.checks.base is None:
            raise refusal(
                f"lists block columns, and {code.name} has none", "planes, wifi or a file"
            )
        if len(planes) not in (1, self.constellation.planes):
            allowed = f"{self.constellation.planes}, the signs last, or one list for all"
            raise refusal(f"lists {len(planes)} planes", allowed)
        wanted = Counter(np.unique(sent // lifting).tolist())
        listed = Counter(column for plane in planes for column in plane)
        each_once = f"each of the block columns {format_ranges(wanted)} once"
        if surplus := listed - wanted:
            column = min(surplus)
            raise refusal(f"lists column {column}{' twice' if column in wanted else ''}", each_once)
        if missing := wanted - listed:
            raise refusal(f"lacks column {min(missing)}", each_once)
        blocks = [np.add.outer(np.array(plane, int) * lifting, range(lifting)) for plane in planes]
        rows = [positions[np.isin(positions, sent)] for positions in blocks]
        if len(rows) == 1:
            rows = np.split(rows[0], self.constellation.planes)
        for plane, row in enumerate(rows):
            if len(row) != self.symbols:
                raise refusal(f"gives plane {plane} {len(row)} bits", f"{self.symbols} for each")
        return indices_of(np.array(rows), sent)

    def facts(self) -> dict[str, str]:
        return {"bit map": f"block columns {' | '.join(map(format_ranges, self._planes))}"}

    def identity(self) -> Values:
        return {"modulation.bit_map": list(map(format_ranges, self._planes))}
