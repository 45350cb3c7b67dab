"""The files of a vector set that is being written."""

import hashlib
from pathlib import Path
from typing import Any

from cosetshape.scheme.keys import stored_values
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Numbers
from cosetshape.support.settings import nested
from cosetshape.support.taps import Tap
from cosetshape.vectors.manifest import TapEntry

MAX_SET_BITS = 50_000_000


class TapFile:
    def __init__(self, folder: Path, name: str, tap: Tap) -> None:
        self._path, self._tap = folder / f"{name}.hex", tap
        self._digest, self.words = hashlib.sha256(), 0
        self._path.touch()

    def append(self, values: Numbers) -> None:
        lines = self._tap.hex_lines(values)
        with self._path.open("ab") as file:
            file.write(lines)
        self._digest.update(lines)
        self.words += lines.count(b"\n")

    def entry(self) -> TapEntry:
        return {
            "file": self._path.name,
            "width": self._tap.width,
            "signed": self._tap.signed,
            "frac": self._tap.frac,
            "per_frame": self._tap.per_frame,
            "words": self.words,
            "sha256": self._digest.hexdigest(),
        }


def _renamed(value: Any, name: str, prefix: str) -> Any:
    return value.replace(name, prefix + name) if value in (name, f"./{name}") else value


def settings_and_copies(
    scheme: Scheme, prefix: str = ""
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The settings, with every file that they name replaced by a copy that goes into the set.

    The copies' names begin with `prefix`.
    """
    values = stored_values(scheme.settings)
    files: dict[str, bytes] = {}
    for stage in scheme.stages:
        naming, copies = stage.own_files()
        for name, data in copies.items():
            files[prefix + name] = data
            naming = {key: _renamed(value, name, prefix) for key, value in naming.items()}
        values |= naming
    return nested({key: value for key, value in values.items() if value is not None}), files


def most_frames(scheme: Scheme) -> int:
    """The most frames in a set, so that its files stay small enough to be read back."""
    return MAX_SET_BITS // max(scheme.soft_length, scheme.widest_stage)
