"""A permutation from a file: entry p·n_s + t is the codeword position in plane p of symbol t."""

import hashlib
import re
from pathlib import Path

import numpy as np

from cosetshape.bitmap.bit_map import BitMap, indices_of, require_single_copies
from cosetshape.codes.code import Code
from cosetshape.io.matrices.limits import MAX_MATRIX_BYTES
from cosetshape.io.matrices.lines import Line, cells_of, read_page, require_numbers
from cosetshape.io.matrices.numpy_files import NPY_MAGIC, load_npy
from cosetshape.support.arrays import Integers, as_integers
from cosetshape.support.errors import InputError
from cosetshape.support.files import decode_text, read_bytes
from cosetshape.support.ranges import abridged_ranges
from cosetshape.support.settings import Settings, Values

_COPY = "bit_map.txt"
_LAYOUTS = "plane after plane, in one row, one column, or a row for each plane"
# What a program puts around a list, as in `order = np.array([5, 0], dtype=int16)`.
_AROUND_A_LIST = re.compile(
    r"^[^\n#%/=]*=[ \t]*(?=[\[{]|[\w.]*array\()|\b(np\.|numpy\.)?array(?=\()|\bdtype=[\w.']+",
    re.MULTILINE,
)


def _numpy_rows(data: bytes, path: Path) -> list[Integers]:
    array = load_npy(data, path)
    if array.ndim not in (1, 2) or not array.size:
        raise InputError(f"{path}: its array has shape {array.shape}; allowed: {_LAYOUTS}")
    return list(np.atleast_2d(as_integers(array, -(2**31), 2**31, str(path))))


def _positions(line: Line) -> Integers:
    """The numbers on a line. Undoes the matrix reader's splitting of a lone 1001 into four bits."""
    cells = cells_of(line.text)
    return line.values if len(line) == len(cells) else np.array([int(cells[0])])


def _rows(path: Path) -> list[Integers]:
    data = read_bytes(path, MAX_MATRIX_BYTES)
    if data.startswith(NPY_MAGIC):
        return _numpy_rows(data, path)
    lines = read_page(_AROUND_A_LIST.sub("", decode_text(data, path)), path).lines
    require_numbers(lines)
    return list(map(_positions, lines))


def _why_no_permutation(entries: Integers, sent: Integers) -> str:
    """Why `entries`, of the right length, are not a permutation of `sent`, counted from 0 or 1."""
    values, counts = np.unique(entries, return_counts=True)
    if counts.max() > 1:
        return f"it lists position {values[counts > 1][0]} more than once"
    strays = min((np.setdiff1d(entries, sent + first) for first in (0, 1)), key=len)
    return f"it lists position {strays[0]}, which is not sent"


class Permutation(BitMap):
    """A bit map from a file. Positions count from 0, or from 1 as in MATLAB; only one can fit."""

    def arrange(self, settings: Settings, code: Code, sent: Integers) -> Integers:
        require_single_copies(code, "is a permutation")
        path, in_order, sent = Path(settings.text("modulation.bit_map")), sent, np.sort(sent)
        self._name, rows = path.name, _rows(path)
        entries = np.concatenate(rows).astype(np.int64)
        if len(entries) != len(sent):
            raise InputError(
                f"{path}: it lists {len(entries)} positions, and {code.name} sends {len(sent)} bits"
            )
        if self.constellation.planes > 1 and len(rows) == self.symbols != self.constellation.planes:
            raise InputError(f"{path}: it may have a row for each symbol; allowed: {_LAYOUTS}")
        if np.array_equal(np.sort(entries), sent + 1):
            entries -= 1
            self.notes = (f"{path.name}: its positions count from 1",)
        if not np.array_equal(np.sort(entries), sent):
            raise InputError(
                f"{path}: {_why_no_permutation(entries, sent)}; allowed: each of "
                f"{abridged_ranges(sent.tolist())} once, or all of them plus 1"
            )
        return indices_of(entries.reshape(self.constellation.planes, self.symbols), in_order)

    @property
    def _text(self) -> bytes:
        return "".join(f"{position}\n" for position in self.positions.ravel()).encode()

    def facts(self) -> dict[str, str]:
        return {"bit map": f"the permutation in {self._name}"}

    def identity(self) -> Values:
        return {"modulation.bit_map": f"sha256:{hashlib.sha256(self._text).hexdigest()[:16]}"}

    def own_files(self) -> tuple[Values, dict[str, bytes]]:
        return {"modulation.bit_map": _COPY}, {_COPY: self._text}
