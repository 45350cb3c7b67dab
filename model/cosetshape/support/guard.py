"""The rule for every output: it may replace only its writer's own earlier output, and no input.

A writer claims a path before the work starts. The command line lifts the rule for `--force`.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from cosetshape.support.errors import InputError
from cosetshape.support.files import noting_reads


@dataclass
class _Command:
    force: bool
    inputs: set[Path]
    outputs: set[Path] = field(default_factory=set)
    """The outputs claimed so far. Reading one of them back does not make it an input."""


_command: ContextVar[_Command | None] = ContextVar("command", default=None)


@contextmanager
def guarding(force: bool, inputs: Iterable[Path] = ()) -> Iterator[None]:
    """Run one command. Its inputs are those named, and every file that it goes on to read."""
    with noting_reads() as read:
        read.update(inputs)
        token = _command.set(_Command(force, read))
        try:
            yield
        finally:
            _command.reset(token)


def refuse_unless_forced(reason: str, forced: str = "replace it") -> None:
    """Raise unless --force was given. `reason` names the file; `forced` says what --force does."""
    command = _command.get()
    if command is None:
        raise InputError(f"{reason}; name another place")
    if not command.force:
        raise InputError(f"{reason}; name another place, or give --force to {forced}")


def require_no_input(output: Path, replaced: Iterable[Path]) -> None:
    """Refuse to overwrite an input. Writing `output` would replace or delete the `replaced` files."""
    command = _command.get()
    if command is None or output.resolve() in command.outputs:
        return
    inputs = [path for path in command.inputs if path.is_file()]
    for file in replaced:
        if file.is_file() and any(map(file.samefile, inputs)):
            refuse_unless_forced(f"{file} is an input of this command")
    command.outputs.add(output.resolve())


def require_folder_or_nothing(path: Path) -> None:
    if blocking := next((p for p in (path, *path.parents) if p.exists() and not p.is_dir()), None):
        raise InputError(f"{path}: cannot be written, even with --force: {blocking} is a file")


def require_file_or_nothing(path: Path) -> None:
    require_folder_or_nothing(path.parent)
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a folder or a device, which not even --force replaces")


def looks_like(path: Path, is_own: Callable[[Path], bool]) -> bool:
    """`is_own(path)`, or False if the file is unreadable. The read is not recorded as an input."""
    with noting_reads():
        try:
            return is_own(path)
        except (ValueError, OSError):
            return False


def claim_file(path: Path, is_own: Callable[[Path], bool], writer: str = "cosetshape") -> Path:
    """Return `path` if it may be written: it is new, empty, or `writer`'s earlier output.

    Raises:
        InputError: The path is an input, or a file that `is_own` does not recognize.
    """
    require_file_or_nothing(path)
    require_no_input(path, [path])
    if path.exists() and path.stat().st_size and not looks_like(path, is_own):
        refuse_unless_forced(
            f"{path} exists, and {writer} did not write it, or it was edited since"
        )
    return path
