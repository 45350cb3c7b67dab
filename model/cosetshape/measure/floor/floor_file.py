"""The floor file: a CSV row for each estimate. Its columns differ from a FER file's on purpose."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cosetshape.io.csv_tables import Row, Table, has_columns, parse_table
from cosetshape.measure.floor.estimate import FloorPoint
from cosetshape.measure.floor.patterns import Pattern
from cosetshape.measure.point_file import (
    PointFile,
    checksum,
    link_columns,
    link_of,
    require_checksum,
)
from cosetshape.support.files import read_text

FORMAT = 1
"""The version of both the file and the method, since a resumed point must repeat the same runs."""
_ESSENTIAL = ("scheme", "snr_db", "weights")


def _pattern_text(pattern: Pattern) -> str:
    return ":".join(map(repr, (*pattern[:-1], *pattern.positions)))


def _pattern_of(text: str) -> Pattern:
    bits, checks, weight, heaviest, run, *positions = text.split(":")
    where = tuple(map(int, positions))
    return Pattern(int(bits), int(checks), float(weight), float(heaviest), int(run), where)


def summary(point: FloorPoint, swept: Sequence[str] = ()) -> dict[str, Any]:
    """A point's columns, in the file's order. None is an empty cell."""
    link, (low, high) = point.link, point.interval or (None, None)
    # As text, which a spreadsheet does not round.
    weights = f"w {point.total!r} {point.squares!r} {point.heaviest!r}"
    patterns = " ".join(f"p{_pattern_text(pattern)}" for pattern in point.patterns)
    return {
        "scheme": link.scheme,
        **{key: link.setting(key) for key in swept},
        "snr_db": link.snr_db,
        "ebn0_db": link.ebn0_db,
        "fer_lower_estimate": point.fer,
        "fer_low": low,
        "fer_high": high,
        "refusal": point.refusal,
        "families": point.families,
        "largest_share": point.largest_share,
        "runs": point.runs,
        "frames": point.frames,
        "seconds": round(point.seconds, 3),
        **link_columns(link),
        "weights": weights,
        "patterns": patterns,
        "format": FORMAT,
        "checksum": checksum(link, point.runs, point.frames, weights, patterns),
    }


def _point_of(row: Row) -> FloorPoint:
    link, runs, frames = link_of(row, "floor", FORMAT), row.count("runs"), row.count("frames")
    weights, patterns = (row.cells.get(name, "").lower() for name in ("weights", "patterns"))
    require_checksum(row, checksum(link, runs, frames, weights, patterns))
    total, squares, heaviest = map(float, weights.split()[1:])
    found = tuple(_pattern_of(text[1:]) for text in patterns.split())
    return FloorPoint(link, runs, frames, total, squares, heaviest, found, row.real("seconds"))


def floor_points(table: Table) -> list[FloorPoint]:
    return [_point_of(row) for row in table.rows]


def is_floor_file(text: str) -> bool:
    return has_columns(text, ("fer_lower_estimate",)) or has_columns(text, ("weights", "checksum"))


def floor_table(text: str, path: Path) -> Table:
    return parse_table(text, path, _ESSENTIAL, "a floor file")


class FloorFile(PointFile[FloorPoint]):
    essential = _ESSENTIAL
    read_table = staticmethod(lambda path: floor_table(read_text(path), path))
    points_of = staticmethod(floor_points)
    summary = staticmethod(summary)
