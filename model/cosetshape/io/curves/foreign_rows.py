"""A row from another simulator: counts at an Es/N0, an Eb/N0 or both, and perhaps some settings."""

import math
import re
from dataclasses import replace

from cosetshape.io.csv_tables import Row
from cosetshape.measure.point import FerPoint
from cosetshape.measure.tally import Tally
from cosetshape.scheme.keys import default_value, key_owners
from cosetshape.support.names import plain_name
from cosetshape.support.settings import format_value

_SETTING_OF_COLUMN = {key: key for key in key_owners()} | {
    key.split(".")[1]: key for key in key_owners() if key.startswith(("decoder.", "demapper."))
}
_IN_DB = r"([_(\[/]*(in_)?db[)\]]?)?"
SNR_COLUMN = re.compile(rf"(snr|e_?s[_/]*n_?[0o]){_IN_DB}")
EBN0_COLUMN = re.compile(rf"e_?b[_/]*n_?[0o]{_IN_DB}")


def measured(point: FerPoint, row: Row) -> FerPoint:
    if point.frame_errors > point.frames or not point.frames:
        raise row.error(
            f"{point.frame_errors} errors in {point.frames} frames is not a valid count"
        )
    return point


def _snr_columns(row: Row) -> tuple[str, str]:
    """The Es/N0 and Eb/N0 columns. Other spellings count only without `snr_db` and `ebn0_db`."""
    if "snr_db" in row.cells or "ebn0_db" in row.cells:
        return "snr_db", "ebn0_db"
    return (
        next(filter(SNR_COLUMN.fullmatch, row.cells), "snr_db"),
        next(filter(EBN0_COLUMN.fullmatch, row.cells), "ebn0_db"),
    )


def foreign_link(row: Row) -> FerPoint:
    """The row's scheme, settings and SNR as a point without counts. The default name is the file's."""
    if "scheme" in row.cells:
        row.require("scheme")
    snr, ebn0 = _snr_columns(row)
    snr_db = row.real(snr) if row.cells.get(snr) else math.nan
    ebn0_db = row.real(ebn0) if row.cells.get(ebn0) else None
    if math.isnan(snr_db) and ebn0_db is None:
        raise row.error("there is neither an snr_db nor an ebn0_db")
    settings = {
        _SETTING_OF_COLUMN[column]: cell
        for column, cell in row.cells.items()
        if column in _SETTING_OF_COLUMN
        and cell not in ("", format_value(default_value(_SETTING_OF_COLUMN[column], 64)))
    }
    name = row.cells.get("scheme") or plain_name(row.path.stem)
    return FerPoint(name, settings, snr_db, ebn0_db)


def foreign_point(row: Row) -> FerPoint:
    row.require("frames", "frame_errors")
    if any(map(EBN0_COLUMN.fullmatch, row.cells)):
        # Beside an Eb/N0 column, only `snr_db` is read as Es/N0: scripts expect the Eb/N0 axis.
        others = set(filter(SNR_COLUMN.fullmatch, row.cells)) - {"snr_db"}
        row = replace(row, cells={key: row.cells[key] for key in row.cells if key not in others})
    tally = Tally(row.count("frames"), row.count("frame_errors"))
    return measured(replace(foreign_link(row), tally=tally), row)
