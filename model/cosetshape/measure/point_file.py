"""A CSV file with a row for each point, which runs can resume from and share."""

import hashlib
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from cosetshape.io.csv_tables import Row, Table, column_key, format_table, has_columns
from cosetshape.measure.point import SNR_DECIMALS, FerPoint
from cosetshape.scheme.keys import key_owners
from cosetshape.support.errors import InputError
from cosetshape.support.files import locked, read_text, write_atomically
from cosetshape.support.guard import looks_like, refuse_unless_forced, require_file_or_nothing

_SIZES = ("seed", "n", "k", "symbols", "code_k")


class _Growing(Protocol):
    @property
    def key(self) -> Hashable: ...

    @property
    def frames(self) -> int: ...


Point = TypeVar("Point", bound=_Growing)


def link_columns(link: FerPoint) -> dict[str, Any]:
    """What `link_of` needs besides the scheme's name and the SNR."""
    return {
        "settings": " ".join(f"{key}={value}" for key, value in link.settings.items()),
        **{name: getattr(link, name) for name in _SIZES},
        "energy_gain_db": link.energy_gain_db,
        "model_revision": link.model_revision,
    }


def link_of(row: Row, kind: str, version: int) -> FerPoint:
    """A row's scheme, SNR and seed, as a point without counts."""
    row.require("scheme", "snr_db", "format", "checksum")
    if row.count("format") != version:
        raise row.error(
            f"format = {row.cells['format']}, and this release reads {kind} format {version}; "
            "upgrade cosetshape, or delete the row if it is no measurement"
        )
    pairs = [pair.partition("=") for pair in row.cells.get("settings", "").split()]
    seed, n, k, symbols, code_k = (row.count(name) for name in _SIZES)
    return FerPoint(
        row.cells["scheme"],
        {key: value for key, _, value in pairs},
        round(row.real("snr_db"), SNR_DECIMALS) + 0.0,
        row.real("ebn0_db"),
        *(seed, n, k, symbols, code_k),
        row.real("energy_gain_db"),
        model_revision=row.count("model_revision") if row.cells.get("model_revision") else 0,
    )


def checksum(link: FerPoint, *results: object) -> str:
    covered = sorted(link.settings.items()), link.snr_db, link.seed, *results
    if link.model_revision:
        covered += (link.model_revision,)
    # The letter keeps a spreadsheet from reading the digits as a number.
    return "x" + hashlib.sha256(repr(covered).encode()).hexdigest()[:8]


def require_checksum(row: Row, expected: str) -> None:
    if row.cells.get("checksum", "").lower() != expected:
        raise row.error(
            "the settings, SNR, seed or counts were changed, rounded or cut off: the checksum does "
            "not match; restore or delete this row"
        )


def _text(value: Any) -> str:
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


class PointFile(Generic[Point]):
    """Every change rereads the file under a lock and replaces it whole.

    Two rows with one key count the same frames, so the longer one contains the other.
    """

    essential: tuple[str, ...]
    """The columns that every such file has."""
    read_table: Callable[[Path], Table]
    points_of: Callable[[Table], list[Point]]
    summary: Callable[[Point, Sequence[str]], dict[str, Any]]

    def __init__(self, path: Path, swept: Sequence[str] = ()) -> None:
        self._path, self._swept = path, swept
        require_file_or_nothing(path)
        with locked(path):
            self._remember(self._read()[1])

    def _remember(self, points: list[Point]) -> None:
        self._stored = {point.key: point for point in sorted(points, key=lambda each: each.frames)}

    def _read(self) -> tuple[Table, list[Point]]:
        """Read the rows. A foreign file reads as empty under --force; a damaged file of ours raises."""
        table = Table([], [], [])
        if self._path.exists():
            if looks_like(self._path, self._is_own):
                table = self.read_table(self._path)
            else:
                refuse_unless_forced(self._why_foreign())
        return table, self.points_of(table)

    def _is_own(self, path: Path) -> bool:
        checksummed = has_columns(read_text(path), (*self.essential, "checksum"))
        return checksummed or not self.read_table(path).rows

    def _why_foreign(self) -> str:
        try:
            self.read_table(self._path)
        except InputError as error:
            return str(error)
        return f"{self._path} has no checksum column, so cosetshape cannot add to it"

    @property
    def points(self) -> list[Point]:
        return list(self._stored.values())

    def resume(self, point: Point) -> Point:
        """The stored progress of a point, if it has any."""
        return self._stored.get(point.key, point)

    def store(self, point: Point) -> None:
        with locked(self._path):
            table, points = self._read()
            # A user's own cells stay with their row.
            own_cells = [row.cells for row in table.rows]
            same = [row for row, stored in enumerate(points) if stored.key == point.key]
            if not same:
                points, own_cells = [*points, point], [*own_cells, {}]
            elif all(points[row].frames < point.frames for row in same):
                points[same[0]] = point
            earlier = [
                key for key in map(column_key, table.header) if key in (*key_owners(), "profile")
            ]
            swept = list(dict.fromkeys([*earlier, *self._swept]))
            rows = [
                own | {column: _text(value) for column, value in self.summary(each, swept).items()}
                for own, each in zip(own_cells, points, strict=True)
            ]
            ours = list(self.summary(point, swept))
            header = ours + [name for name in table.header if column_key(name) not in ours]
            write_atomically(self._path, format_table(table.preamble, header, rows))
            self._remember(points)
