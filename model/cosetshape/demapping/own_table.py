"""A user's demapper table, which takes the place of ours at every SNR."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pydantic import Field

from cosetshape.channels.received import Received, SideInformation
from cosetshape.demapping.demapper import Demapper
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.demapping.stage import Demapping, Neighbours
from cosetshape.io.dumps.numbers import read_number_text
from cosetshape.io.matrices.numpy_files import NPY_MAGIC, load_npy
from cosetshape.modem.sampler import sample_range
from cosetshape.support.arrays import Integers, Numbers, Reals, as_integers, frozen
from cosetshape.support.errors import InputError
from cosetshape.support.files import decode_text, read_bytes
from cosetshape.support.settings import SettingGroup, Settings, Values

_COPY = "own_table.txt"
_AXES = {"plane": "planes", "gain": "gains", "sample": "samples", "i": "I", "q": "Q"}


class TableSettings(SettingGroup):
    section = "demapper"
    table: str | None = Field(
        None, pattern=r"^[^\x00]+$", description="the path of a file of raw LLRs, in UTF-8"
    )

    @classmethod
    def is_path(cls, name: str, value: object) -> bool:
        return True


def _read(path: Path, llr_bits: int) -> Integers:
    """Read a table. Text gives a flat array, unless all its lines have equally many words."""
    data = read_bytes(path)
    if data.startswith(NPY_MAGIC):
        words = as_integers(load_npy(data, path), *sample_range(llr_bits), str(path))
        return np.squeeze(words).astype(np.int32)
    text = read_number_text(iter([decode_text(data, path)]), path)
    if text.radix is None:
        raise InputError(
            f"{path}: digits alone may be decimal or hexadecimal; "
            "allowed: signed decimal words, or hexadecimal ones in a file named .hex"
        )
    words, rows = text.signed_words(text.radix, llr_bits).astype(np.int32), text.rows
    return np.squeeze(words.reshape(len(rows), -1)) if (rows == rows[0]).all() else words


@dataclass(frozen=True, eq=False)
class _TableDemapper(Demapper):
    words: Integers | None = None

    @property
    def table(self) -> Integers:
        assert self.words is not None
        return self.words

    def with_noise(self, side: SideInformation, ratios: Reals) -> SideInformation:
        return side

    def demap_reference(self, received: Received) -> Numbers:
        places = self._parts(
            received.values.astype(int) - sample_range(self.settings.sample_bits)[0]
        )
        levels = [] if (gains := self._word_gains(received.side)) is None else [gains]
        index = tuple(np.asarray(each, int) for each in (*levels, *places))
        return np.hstack([plane[index] for plane in self.table])


class OwnTable(Demapping):
    """Raw LLRs in the order of the `demapper_table` tap. They are read once, and then kept."""

    depends_on_noise = False

    def __init__(self, settings: Settings, link: Neighbours) -> None:
        self._path = Path(str(settings.of(TableSettings).table))
        self._words = _read(self._path, settings.of(DemapperSettings).llr_bits)
        self.notes = (f"{self._path.name} is the demapper at every SNR, in fixed point only",)
        super().__init__(settings, link)

    def _connect(self, settings: Settings, link: Neighbours) -> None:
        super()._connect(settings, link)
        if self.settings.method == "linear":
            raise InputError("demapper.table is set; allowed: not with demapper.method = linear")
        if link.code.alphabet != "binary":
            raise InputError(
                f"demapper.table is set; allowed: only with a binary code, not {link.code.name}"
            )
        if link.fixed_point:
            self._require_shape()

    def _require_shape(self) -> None:
        words, points = self._words, self.link.constellation
        indices = self.axes
        shape = points.planes, *map(len, indices.values())
        # A table with one column per plane has the right size, but is transposed.
        by_sample = words.ndim > 1 and words.shape[-1] == shape[0] != len(words)
        reordered = words.ndim > 2 and words.shape != tuple(size for size in shape if size > 1)
        if words.size != math.prod(shape) or by_sample or reordered:
            found, wanted = (" × ".join(map(str, each)) for each in (words.shape, shape))
            axes = " × ".join(_AXES[axis] for axis in ("plane", *indices))
            raise InputError(f"{self._path} has {found or 1} words; allowed: {wanted}, as {axes}")
        as_integers(words, *sample_range(self.settings.llr_bits), str(self._path))

    def at(self, sigma: float, amplitude_probabilities: Callable[[], Reals]) -> Demapper:
        ours = super().at(sigma, amplitude_probabilities)
        if not ours.fixed:
            return ours
        dtype = np.int8 if ours.settings.llr_bits <= 8 else np.int16
        shape = ours.rows, *map(len, ours.axes.values())
        words: Integers = np.array(self._words.reshape(shape), dtype, order="C")
        return _TableDemapper(**vars(ours), words=frozen(words))

    @property
    def _text(self) -> bytes:
        """The table as a bracketed list, which marks its words as decimal."""
        return ("[" + ",\n".join(map(str, self._words.ravel().tolist())) + "]\n").encode()

    def facts(self) -> dict[str, str]:
        return {"demapper": f"the table in {self._path.name}"}

    def identity(self) -> Values:
        return {"demapper.table": f"sha256:{hashlib.sha256(self._text).hexdigest()[:16]}"}

    def own_files(self) -> tuple[Values, dict[str, bytes]]:
        return {"demapper.table": _COPY}, {_COPY: self._text}
