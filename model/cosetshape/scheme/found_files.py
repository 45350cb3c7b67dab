"""Scheme files and reports written by a search. A checksum line lets it overwrite one that is unedited."""

import hashlib
import tomllib
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import tomli_w

from cosetshape.scheme.scheme import Scheme
from cosetshape.scheme.scheme_file import scheme_bytes
from cosetshape.support.files import read_text, write_atomically
from cosetshape.support.guard import claim_file, looks_like
from cosetshape.support.settings import FORMAT_1_KEYS, dotted

_IDENTIFY_OPENINGS = "# Found by cosetshape identify", "# NOT EXACT: the nearest that cosetshape"
_UNSIGNED_WRITERS = "fit", "identify", "wordlengths"
_ALWAYS_WRITTEN = {"format", *(key for key in FORMAT_1_KEYS if key.startswith("demapper."))}


def _last_line(text: str, command: str) -> str:
    checksum = hashlib.sha256(text.encode()).hexdigest()[:8]
    return f"# cosetshape {command} may replace this file unless it is edited ({checksum}).\n"


def save_found(
    scheme: Scheme | Sequence[Scheme], path: Path, command: str, comments: Sequence[str] = ()
) -> None:
    """Write a scheme file whose last line names the command, with a checksum of the others."""
    text = "".join(f"# {line}\n" for line in comments) + scheme_bytes(scheme, path).decode() + "\n"
    write_atomically(path, (text + _last_line(text, command)).encode())


def save_report(text: str, path: Path, command: str) -> None:
    """Write Markdown, with the same last line as a comment."""
    text += "\n"
    write_atomically(path, (text + _as_comment(text, command)).encode())


def _as_comment(text: str, command: str) -> str:
    return f"<!-- {_last_line(text, command)[2:-1]} -->\n"


def claim_report(path: Path, command: str) -> Path:
    def is_own(file: Path) -> bool:
        *lines, last = read_text(file).splitlines(keepends=True) or [""]
        return last == _as_comment("".join(lines), command)

    return claim_file(path, is_own, f"`cosetshape {command}`")


def _is_unsigned_output(lines: list[str], command: str) -> bool:
    """Whether an earlier release wrote the file: no checksum line, all keys, and tomli_w's layout."""
    if command not in _UNSIGNED_WRITERS:
        return False
    if command == "identify":
        if not lines[0].startswith(_IDENTIFY_OPENINGS):
            return False
        lines = [line for line in lines[1:] if " could also be " not in line]
    document = tomllib.loads(text := "".join(lines))
    return tomli_w.dumps(document) == text and dotted(document).keys() >= _ALWAYS_WRITTEN


def _is_found(file: Path, command: str) -> bool:
    lines = read_text(file).splitlines(keepends=True) or [""]
    signed = lines[-1] == _last_line("".join(lines[:-1]), command)
    return signed or _is_unsigned_output(lines, command)


def claim_found(path: Path, command: str) -> Path:
    """Return `path` if the command may write a scheme there."""
    return claim_file(path, partial(_is_found, command=command), f"`cosetshape {command}`")


def remove_found(path: Path, command: str) -> None:
    """Delete the file if it is the command's own, unedited output."""
    if looks_like(path, partial(_is_found, command=command)):
        path.unlink()
