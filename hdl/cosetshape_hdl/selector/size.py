"""A rough size for a selector, known before anything is built."""

from cosetshape import InputError
from cosetshape.shaping.coset.walsh import CosetSearch

# More than twice the largest ECP5, and about where generating and simulating stop being practical.
MOST_CELLS = 200_000


def estimate_cells(search: CosetSearch, lanes: int, arch: str) -> int:
    """ECP5 logic cells. A carry chain costs about its width plus two."""
    adder = search.energy_bits - 1
    fixed = 8 * search.code.n + 3 * len(search.terms)
    if arch == "direct":
        return fixed + lanes * (search.code.n // 4 + 2) * adder * 7 // 8
    return fixed + lanes * lanes.bit_length() * adder * 7 // 8


def require_buildable(search: CosetSearch, lanes: int, arch: str) -> None:
    cells = estimate_cells(search, lanes, arch)
    if cells > MOST_CELLS:
        fewer = lanes
        while estimate_cells(search, fewer, arch) > MOST_CELLS:
            fewer //= 2
        raise InputError(
            f"lanes = {lanes} would take about {round(cells, -3):,} logic cells with arch {arch}; "
            f"allowed: {MOST_CELLS:,} cells, so at most {fewer} lanes"
        )
