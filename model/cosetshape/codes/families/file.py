"""A user's own matrix."""

from pathlib import Path

import numpy as np
from pydantic import Field, field_validator

from cosetshape.codes.code import Code, CodeMatrix, planned
from cosetshape.io.matrices.alist import format_alist
from cosetshape.io.matrices.detect import read_matrix
from cosetshape.io.matrices.layouts.choice import LAYOUTS
from cosetshape.io.matrices.limits import MAX_LENGTH
from cosetshape.support.arrays import Integers
from cosetshape.support.settings import SettingGroup, Settings, Values, whole

_COVERING_ROUNDS = 4


class FileSettings(SettingGroup):
    section, choices = "code", {"layout": LAYOUTS}
    file: str | None = Field(
        None, pattern=r"^[^\x00]+$", description="the path of a matrix file, in UTF-8"
    )
    lifting: int | None = whole(None, 1, MAX_LENGTH)
    length: int | None = whole(None, 2, MAX_LENGTH)
    layout: str | None = None
    transpose: bool | None = Field(None, strict=True, description="true, false")

    @classmethod
    def is_path(cls, name: str, value: object) -> bool:
        return name == "file"

    @property
    def layout_keys(self) -> list[str]:
        """The keys that say how the file is read and that have been set."""
        return [key for key, value in self if value and key != "file"]

    @field_validator("transpose")
    @classmethod
    def _unset_if_false(cls, transpose: bool | None) -> bool | None:
        return transpose or None


class FileCode(Code):
    own_settings = (FileSettings,)

    @classmethod
    def given_matrix(cls, settings: Settings) -> CodeMatrix:
        own = settings.of(FileSettings)
        path = Path(str(own.file))
        found = read_matrix(
            path, own.lifting, length=own.length, layout=own.layout, transpose=bool(own.transpose)
        )
        notes = found.notes
        if found.checks.count > found.checks.length:
            advice = "is transposed, set code.transpose = true"
            if own.transpose:
                advice = "was not transposed, leave code.transpose out"
            notes += (f"{path.name} has more rows than columns; if it {advice}",)
        return CodeMatrix(path.name, found.checks, tuple(found.punctured.tolist()), notes)

    def covering(self, blocks: Integers) -> Code:
        if self.rate_matched:
            # Shortening and puncturing were derived from the current information positions.
            return self
        untried, most = list(blocks), self.k // blocks.shape[1]
        code: Code = self
        covered: list[Integers] = []
        # A check that lies wholly within the first blocks forces parity there, so try later blocks too.
        for _ in range(_COVERING_ROUNDS):
            if np.isin(blocks, code.information_positions).all(axis=1).sum() == most or not untried:
                break
            room = most - len(covered)
            wanted, untried = [*covered, *untried[:room]], untried[room:]
            if not np.isin(wanted, code.information_positions).all():
                code = planned(FileCode, self.matrix, tuple(np.ravel(wanted).tolist()))
            covered = [each for each in wanted if np.isin(each, code.information_positions).all()]
        return code

    def _as_file(self, name: str) -> Values:
        unused = dict.fromkeys(("code.lifting", "code.length", "code.layout", "code.transpose"))
        return {"code.file": name, **unused, **super().identity()}

    def identity(self) -> Values:
        return self._as_file(f"sha256:{self.checks.digest[:16]}")

    def own_files(self) -> tuple[Values, dict[str, bytes]]:
        return self._as_file("code.alist"), {"code.alist": format_alist(self.checks).encode()}
