"""The points of every kind of file that can be plotted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cosetshape.io.csv_tables import column_key, has_columns, parse_table
from cosetshape.io.curves.aff3ct import aff3ct_points, is_aff3ct
from cosetshape.io.curves.rate_tables import rate_table, stated_points
from cosetshape.measure.fer_file import points_of
from cosetshape.measure.floor.estimate import FloorPoint
from cosetshape.measure.floor.floor_file import floor_points, floor_table, is_floor_file
from cosetshape.measure.point import FerPoint
from cosetshape.support.errors import InputError
from cosetshape.support.files import read_text
from cosetshape.support.names import name_key, plain_name

_COUNTS = ("frames", "frame_errors")


def _read(path: Path, text: str, bits: bool) -> tuple[list[FerPoint], bool]:
    """A file's points, and whether its rows name their scheme."""
    if is_aff3ct(text):
        return aff3ct_points(text, path), False
    # A file with our checksum column but no counts is a damaged FER file, not a table of rates.
    if has_columns(text, _COUNTS) or has_columns(text, ["checksum"]) or not text.strip():
        table = parse_table(text, path, _COUNTS, "a FER file")
        points = points_of(table)
    elif rates := rate_table(text, path):
        table, points = rates, stated_points(rates, path, bits)
    else:
        raise InputError(
            f"{path} is not a FER file or AFF3CT's output: no line names the columns frames, "
            "frame_errors. A table of rates alone needs a header with SNR or Eb/N0, and with FER "
            "or BER in the name of each curve"
        )
    return points, "scheme" in map(column_key, table.header)


def read_results(
    paths: Sequence[Path], bits: bool = False
) -> tuple[list[FerPoint], list[FloorPoint]]:
    """Read counted points and floor estimates. A table of rates gives its BERs if `bits`, else FERs.

    Rows that name one scheme join across files. Files that merely share a title do not.
    """
    files, estimates = {}, []
    for path in dict.fromkeys(paths):
        if is_floor_file(text := read_text(path)):
            estimates += floor_points(floor_table(text, path))
        else:
            files[path] = _read(path, text, bits)
    files_with_name = Counter(
        name for points, _ in files.values() for name in {name_key(each.scheme) for each in points}
    )
    results = []
    for path, (points, named) in files.items():
        for point in points:
            if named or files_with_name[name_key(point.scheme)] == 1:
                results.append(point)
            else:
                results.append(replace(point, scheme=plain_name(f"{point.scheme} ({path})")))
    return results, estimates
