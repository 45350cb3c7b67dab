"""A user's own matrix over GF(4) to GF(256)."""

import hashlib
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from cosetshape.codes.families.file import FileSettings
from cosetshape.codes.families.nonbinary.code import SymbolCode
from cosetshape.codes.families.nonbinary.symbols import FieldMatrix
from cosetshape.io.matrices.detect import unpacked
from cosetshape.io.matrices.limits import MAX_MATRIX_BYTES, require_size
from cosetshape.io.matrices.nonbinary_alist import (
    FieldEntries,
    field_needed,
    format_nonbinary_alist,
    read_nonbinary_alist,
)
from cosetshape.io.matrices.source import Source
from cosetshape.matrices.field import is_primitive, polynomial_text, powers
from cosetshape.support.arrays import Integers, frozen
from cosetshape.support.errors import InputError
from cosetshape.support.files import read_bytes
from cosetshape.support.settings import SettingGroup, Settings, Values, whole

_COPY = "code.alist"
_MOST_CELLS = 1 << 26
# The decoder keeps a whole vector for each value of each edge.
_MOST_EDGE_VALUES = 1 << 21


class FieldSettings(SettingGroup):
    section = "code"
    polynomial: int | None = whole(None, 0b111, 0b111111111)
    entries: Literal["elements", "powers"] | None = Field(None, description="elements, powers")

    def check(self, settings: Settings) -> None:
        if self.polynomial and not is_primitive(self.polynomial):
            bits = self.polynomial.bit_length() - 1
            allowed = filter(is_primitive, range(1 << bits, 2 << bits))
            raise InputError(
                f"code.polynomial = {self.polynomial}, {polynomial_text(self.polynomial)}, is not "
                f"primitive; allowed for GF({1 << bits}): {', '.join(map(str, allowed))}"
            )


def _elements(
    found: FieldEntries, polynomial: int, written: str | None, source: Source
) -> Integers:
    """The entries as field elements. A listed element is never 0, so a 0 shows that they are exponents."""
    bits, entries = polynomial.bit_length() - 1, found.entries
    if found.order not in (None, 1 << bits):
        raise source.error(
            f"it is over GF({found.order}), and code.polynomial = {polynomial} gives GF({1 << bits})"
        )
    if written is None and entries.all():
        raise source.error(
            "its entries may be the field's elements, in bits, or powers of the primitive one; "
            "set code.entries = elements or powers"
        )
    low = int(written == "elements")
    high = low + (1 << bits) - 2
    if (strays := entries[(entries < low) | (entries > high)]).size:
        raise source.error(
            f"an entry is {strays[0]}; allowed as {written or 'powers'}: {low} to {high}"
        )
    return entries if written == "elements" else powers(bits, polynomial)[entries]


@lru_cache(maxsize=4)
def _matrix(data: bytes, path: Path, field: FieldSettings) -> FieldMatrix:
    source = unpacked(Source(data, path))
    found = read_nonbinary_alist(source)
    if field.polynomial is None:
        raise field_needed(source.lines[0])
    bits, (count, length) = field.polynomial.bit_length() - 1, found.shape
    require_size(path, count * bits, length * bits)
    if count * length > _MOST_CELLS or len(found.rows) << bits > _MOST_EDGE_VALUES:
        raise source.error(
            f"the matrix is too large; allowed over GF({1 << bits}): {_MOST_EDGE_VALUES >> bits} "
            f"entries, and rows times columns up to {_MOST_CELLS}"
        )
    if (weights := np.bincount(found.rows, minlength=count)).min() < 2:
        raise source.error(
            f"row {weights.argmin() + 1} has weight {weights.min()}; allowed: 2 or more"
        )
    labels = np.zeros(found.shape, np.uint8)
    labels[found.rows, found.columns] = _elements(found, field.polynomial, field.entries, source)
    return FieldMatrix(bits, 1, np.broadcast_to(0, found.shape), frozen(labels), field.polynomial)


class NonbinaryFileCode(SymbolCode):
    own_settings = (*SymbolCode.own_settings, FileSettings, FieldSettings)

    @classmethod
    def field_matrix(cls, settings: Settings) -> tuple[str, FieldMatrix]:
        own = settings.of(FileSettings)
        for name in own.layout_keys:
            raise InputError(f"code.{name} is set; allowed with a nonbinary alist: leave it out")
        path = Path(str(own.file))
        return path.name, _matrix(
            read_bytes(path, MAX_MATRIX_BYTES), path, settings.of(FieldSettings)
        )

    @cached_property
    def _text(self) -> bytes:
        return format_nonbinary_alist(self.symbols.matrix.labels, self.symbols.order).encode()

    def identity(self) -> Values:
        digest = hashlib.sha256(self._text).hexdigest()[:16]
        return {"code.file": f"sha256:{digest}", "code.entries": None}

    def own_files(self) -> tuple[Values, dict[str, bytes]]:
        return {"code.file": _COPY, "code.entries": "elements"}, {_COPY: self._text}
