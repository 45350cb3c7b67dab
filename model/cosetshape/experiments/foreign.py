"""A row from another simulator: counts at an Es/N0, an Eb/N0 or both, and perhaps some settings."""

import math
import re

from cosetshape.experiments.point import FerPoint
from cosetshape.experiments.tally import Tally
from cosetshape.scheme.keys import default_value, key_owners
from cosetshape.support.names import plain_name
from cosetshape.support.settings import format_value
from cosetshape.support.tables import Row

_SETTING_OF_COLUMN = {key: key for key in key_owners()} | {
    key.split(".")[1]: key for key in key_owners() if key.startswith(("decoder.", "demapper."))
}
_EBN0_COLUMN = re.compile(r"eb[_/]*n_?[0o]([_(\[]*db[)\]]?)?")


def measured(point: FerPoint, row: Row) -> FerPoint:
    if point.frame_errors > point.frames or not point.frames:
        raise row.error(f"{point.frame_errors} errors in {point.frames} frames is no measurement")
    return point


def _ebn0_column(row: Row) -> str:
    """Beside an SNR only our own spelling counts, since any other column may be the user's."""
    if "snr_db" in row.cells or "ebn0_db" in row.cells:
        return "ebn0_db"
    return next(filter(_EBN0_COLUMN.fullmatch, row.cells), "ebn0_db")


def foreign_point(row: Row) -> FerPoint:
    """Without a `scheme` column the point is named after its file."""
    row.require("frames", "frame_errors")
    if "scheme" in row.cells:
        row.require("scheme")
    ebn0 = _ebn0_column(row)
    snr_db = row.real("snr_db") if row.cells.get("snr_db") else math.nan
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
    tally = Tally(row.count("frames"), row.count("frame_errors"))
    return measured(FerPoint(name, settings, snr_db, ebn0_db, tally=tally), row)
