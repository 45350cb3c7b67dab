"""A permutation from a file: entry p·n_s + t is the codeword position in plane p of symbol t."""

import hashlib
import io
from pathlib import Path

import numpy as np

from cosetshape.bitmap.bit_map import BitMap
from cosetshape.codes.code import Code
from cosetshape.codes.formats.limits import MAX_MATRIX_BYTES
from cosetshape.codes.formats.lines import read_page
from cosetshape.codes.formats.numpy_files import NPY_MAGIC
from cosetshape.support.arrays import Integers, as_integers
from cosetshape.support.errors import InputError
from cosetshape.support.files import decode_text, read_bytes
from cosetshape.support.settings import Settings, Values

_COPY = "bit_map.txt"


def _rows(path: Path) -> list[Integers]:
    data = read_bytes(path, MAX_MATRIX_BYTES)
    if data.startswith(NPY_MAGIC):
        try:
            array = np.load(io.BytesIO(data), allow_pickle=False)
        except (ValueError, EOFError, MemoryError) as error:
            raise InputError(f"{path}: the numpy file is damaged: {error}") from None
        return list(np.atleast_2d(as_integers(array, -(2**31), 2**31, str(path))).astype(np.int64))
    # What is pasted from a program starts with a name, as in `order = [`.
    text = "\n".join(
        line.rpartition("=")[2] if "[" in line else line
        for line in decode_text(data, path).split("\n")
    )
    return [line.values for line in read_page(text, path).lines]


class Permutation(BitMap):
    """Positions count from 0, or from 1 as in MATLAB. Only one of the two can be a permutation."""

    def arrange(self, settings: Settings, code: Code) -> Integers:
        path, sent = Path(settings.modulation.bit_map), code.sent_positions
        self._name, rows = path.name, _rows(path)
        entries = np.concatenate(rows, axis=None).astype(np.int64)
        if len(entries) != len(sent):
            raise InputError(
                f"{path}: it lists {len(entries)} positions, and {code.name} sends {len(sent)} bits"
            )
        if self.pam.planes > 1 and len(rows) == self.symbols != self.pam.planes:
            raise InputError(
                f"{path}: it may have a row for each symbol; allowed: plane after plane, in one "
                "row, one column, or a row for each plane"
            )
        if np.array_equal(np.sort(entries), sent + 1):
            entries -= 1
            self.notes = (f"{path.name}: its positions count from 1",)
        if (missing := np.setdiff1d(sent, entries)).size:
            raise InputError(
                f"{path}: it lacks position {missing[0]}; allowed: each sent position once"
            )
        return entries.reshape(self.pam.planes, self.symbols)

    @property
    def _text(self) -> bytes:
        return "".join(f"{position}\n" for position in self.positions.ravel()).encode()

    def facts(self) -> dict[str, str]:
        return {"bit map": f"the permutation in {self._name}"}

    def identity(self) -> Values:
        return {"modulation.bit_map": f"sha256:{hashlib.sha256(self._text).hexdigest()[:16]}"}

    def own_files(self) -> tuple[Values, dict[str, bytes]]:
        return {"modulation.bit_map": _COPY}, {_COPY: self._text}
