"""What every reader is given, and what it returns."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from cosetshape.io.matrices.lines import Line, Page, read_page, without_block_comments
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.arrays import Integers
from cosetshape.support.errors import InputError
from cosetshape.support.files import decode_text


def damaged(path: Path, kind: str, error: Exception) -> InputError:
    return InputError(f"{path}: the {kind} file is damaged: {' '.join(str(error).split())[:80]}")


@dataclass(frozen=True, eq=False)
class Source:
    """A matrix file's bytes, the variable to prefer in it (`symbol`), and the user's `[code]` keys."""

    data: bytes
    path: Path
    symbol: str = "H"
    lifting: int | None = None
    length: int | None = None
    layout: str | None = None
    transpose: bool = False

    @cached_property
    def text(self) -> str:
        return without_block_comments(decode_text(self.data, self.path))

    @cached_property
    def page(self) -> Page:
        return read_page(self.text, self.path)

    @property
    def lines(self) -> list[Line]:
        return self.page.lines

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.path}: {problem}")

    def damaged(self, kind: str, error: Exception) -> InputError:
        return damaged(self.path, kind, error)


@dataclass(frozen=True, eq=False)
class MatrixFile:
    """A matrix as read, with `notes` on how. `from_addresses` marks a DVB address table."""

    checks: ParityChecks
    punctured: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    notes: tuple[str, ...] = ()
    from_addresses: bool = False

    def noting(self, *notes: str) -> "MatrixFile":
        return replace(self, notes=(*notes, *self.notes))

    def transposed(self, source: Source) -> "MatrixFile":
        """The transposed matrix if `code.transpose` is set, else this one."""
        if not source.transpose:
            return self
        if len(self.punctured):
            raise source.error(
                "code.transpose is set; allowed: only if the file punctures no columns"
            )
        return replace(self, checks=self.checks.with_rows_as_columns())
