"""The files of `cosetshape matrix`, and which of them it may replace.

Neither format has comments, and another tool's file can equal ours byte for byte. So a file counts
as ours only if we can write it again, or if the cache remembers writing it.
"""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from cosetshape import InputError
from cosetshape.codes.code import CodeMatrix
from cosetshape.codes.families.registry import code_kind
from cosetshape.io.matrices.alist import format_alist
from cosetshape.io.matrices.qc import format_qc
from cosetshape.scheme.loading import load_settings
from cosetshape.scheme.presets import bare_codes
from cosetshape.support.files import cache_folder, read_text, write_atomically
from cosetshape.support.guard import claim_file


def is_qc(path: Path) -> bool:
    return path.suffix.lower() == ".qc"


def _text(code: CodeMatrix, path: Path) -> str:
    return format_qc(code.checks, code.punctured) if is_qc(path) else format_alist(code.checks)


def _receipt(path: Path, text: str) -> Path:
    """The marker file in the cache that records that we wrote `text` to `path`."""
    digest = hashlib.sha256(bytes(path.resolve()) + text.encode()).hexdigest()
    return cache_folder() / "matrices" / digest[:20]


def _built_in_texts(path: Path, first_line: str) -> Iterator[str]:
    """The file contents of each built-in code with the length that `first_line` states."""
    sizes = [*map(int, first_line.split()), 1, 1, 1]
    length = sizes[0] * sizes[2]
    for name in bare_codes():
        if f"-{length}-" in name:
            settings = load_settings(name)[1]
            try:
                yield _text(code_kind(settings).punctured_matrix(settings), path)
            except InputError:
                continue  # Not every code has both forms.


def write_matrix(code: CodeMatrix, path: Path) -> None:
    if path.suffix.lower() not in (".alist", ".qc"):
        raise InputError(f"--out {path}; allowed: a name ending in .alist or .qc")
    text = _text(code, path)

    def is_own(file: Path) -> bool:
        old = read_text(file)
        known = old == text or _receipt(file, old).exists()
        return known or old in _built_in_texts(file, old.partition("\n")[0])

    write_atomically(claim_file(path, is_own, "`cosetshape matrix`"), text.encode())
    write_atomically(_receipt(path, text), b"")
