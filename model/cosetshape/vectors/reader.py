"""Reading a vector set back, with every checksum verified."""

import hashlib
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from cosetshape.building import build_scheme
from cosetshape.errors import InputError, suggestion
from cosetshape.files import read_bytes, read_text
from cosetshape.loading import relative_to
from cosetshape.scheme import Scheme
from cosetshape.settings import dotted, validate
from cosetshape.vectors.manifest import read_manifest


@dataclass(frozen=True, eq=False)
class VectorSet:
    """A folder of golden vectors. `manifest` is its manifest.json."""

    folder: Path
    manifest: dict[str, Any] = field(repr=False)

    @cached_property
    def scheme(self) -> Scheme:
        values = relative_to(self.folder, dotted(self.manifest["settings"]))
        return build_scheme(self.manifest["scheme"], validate(values))

    @property
    def frames(self) -> int:
        return self.manifest["frames"]

    @cached_property
    def kinds(self) -> list[str]:
        """For each frame, "random" or the directed case it belongs to."""
        return [case["kind"] for case in self.manifest["cases"] for _ in range(case["frames"])]

    def tap(self, name: str) -> dict[str, Any]:
        """A tap's entry in the manifest."""
        taps = self.manifest["taps"]
        if name not in taps:
            raise InputError(
                f"{self.folder} has no tap {name!r}{suggestion(name, taps)}; "
                f"allowed: {', '.join(taps)}"
            )
        return taps[name]

    def words(self, name: str) -> list[int]:
        """A tap's words, frame after frame. Those of a signed tap carry their sign."""
        tap = self.tap(name)
        words = [int(line, 16) for line in self._verified_text(name).split()]
        if not tap["signed"]:
            return words
        return [word - (word >> (tap["width"] - 1) << tap["width"]) for word in words]

    def _verified_text(self, name: str) -> str:
        tap = self.tap(name)
        path = self.folder / Path(tap["file"]).name
        # Line ends are normalised first, since git changes them on some systems.
        text = read_text(path).rstrip() + "\n"
        if hashlib.sha256(text.encode()).hexdigest() != tap["sha256"]:
            found = len(text.split())
            if found != tap["words"]:
                raise InputError(f"{path} has {found} words, and the manifest says {tap['words']}")
            raise InputError(f"{path} was edited: its checksum does not match the manifest")
        return text


def read_vectors(folder: str | os.PathLike[str]) -> VectorSet:
    """Open a vector set. One that was edited or cut short is refused."""
    vectors = VectorSet(Path(folder), read_manifest(Path(folder)))
    for name in vectors.manifest["taps"]:
        vectors._verified_text(name)
    for name, digest in vectors.manifest.get("files", {}).items():
        path = vectors.folder / Path(name).name
        data = read_bytes(path)
        if digest not in (
            hashlib.sha256(each).hexdigest() for each in (data, data.replace(b"\r\n", b"\n"))
        ):
            raise InputError(f"{path} was edited: its checksum does not match the manifest")
    return vectors
