"""The FER file: a CSV row for each point, which runs can resume from and share."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cosetshape.io.csv_tables import Row, Table, column_key, read_table
from cosetshape.io.curves.foreign_rows import foreign_point, measured
from cosetshape.measure.point import FerPoint
from cosetshape.measure.point_file import (
    PointFile,
    checksum,
    link_columns,
    link_of,
    require_checksum,
)
from cosetshape.measure.tally import Tally

FORMAT = 1
_ESSENTIAL = ("scheme", "snr_db", "frames", "frame_errors")
# The checksum covers these fields in this order, even if `Tally` gains more.
_COUNTS = (
    "frames",
    "frame_errors",
    "bit_errors",
    "undetected_errors",
    "iterations",
    "saturated_samples",
    "saturated_llrs",
    "saturated_posteriors",
)


def _counts(point: FerPoint) -> dict[str, int]:
    return {name: getattr(point.tally, name) for name in _COUNTS}


def _checksum(point: FerPoint) -> str:
    marks = ["mode"] * bool(point.mode)
    return checksum(point, *_counts(point).values(), point.failing_frames, *marks)


def summary(point: FerPoint, swept: Sequence[str] = ()) -> dict[str, Any]:
    """A point's columns, in the file's order. None is an empty cell."""
    low, high = point.interval
    rates = point.saturation
    return {
        "scheme": point.set_name,
        **({"mode": point.mode} if point.mode else {}),
        **{key: point.setting(key) for key in swept},
        "snr_db": point.snr_db,
        "ebn0_db": point.ebn0_db,
        "frames": point.frames,
        "frame_errors": point.frame_errors,
        "bit_errors": point.tally.bit_errors,
        "fer": point.fer,
        "fer_low": low,
        "fer_high": high,
        "ber": point.ber,
        "mean_iterations": point.mean_iterations,
        "undetected_errors": point.tally.undetected_errors,
        **{f"{stage}_saturation": rates.get(stage) for stage in ("sample", "llr", "posterior")},
        "seconds": round(point.seconds, 3),
        **link_columns(point),
        **_counts(point),
        "failing_frames": " ".join(f"f{frame}" for frame in point.failing_frames),
        "format": FORMAT,
        "checksum": _checksum(point),
    }


def _own_point(row: Row) -> FerPoint:
    row.require(*_ESSENTIAL)
    failing = row.cells.get("failing_frames", "").lower().replace("f", " ").split()
    point = replace(
        link_of(row, "FER", FORMAT),
        tally=Tally(**{name: row.count(name) for name in _COUNTS}),
        seconds=row.real("seconds"),
        failing_frames=tuple(
            int(frame) for frame in failing if frame.isdecimal() and len(frame) < 20
        ),
    )
    # The checksum tells a mode of a set from a user's own column of that name.
    if (mode := row.cells.get("mode")) and row.cells["checksum"].lower() != _checksum(point):
        point = replace(point, scheme=f"{point.scheme}:{mode}", mode=mode)
    require_checksum(row, _checksum(point))
    return measured(point, row)


def points_of(table: Table) -> list[FerPoint]:
    # Either column marks our own file, so its rows keep their settings if the other was deleted.
    ours = not {"checksum", "failing_frames"}.isdisjoint(map(column_key, table.header))
    return [_own_point(row) if ours else foreign_point(row) for row in table.rows]


def _fer_table(path: Path) -> Table:
    table = read_table(path, _ESSENTIAL, "a FER file")
    for row in table.rows:
        row.require(*_ESSENTIAL)
    return table


def read_fer(path: str | os.PathLike[str]) -> list[FerPoint]:
    """Read the points of a FER file, even one that a spreadsheet has saved again.

    Args:
        path: A file that `cosetshape fer --out` wrote.

    Example:
        >>> points = cs.read_fer("fer.csv")
        >>> points[0].scheme, points[0].snr_db
        ('M3', 14.0)
    """
    return points_of(_fer_table(Path(path)))


class FerFile(PointFile[FerPoint]):
    essential = _ESSENTIAL
    read_table = staticmethod(_fer_table)
    points_of = staticmethod(points_of)
    summary = staticmethod(summary)
