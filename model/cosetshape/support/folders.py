"""Writing a folder of files so that a failed run leaves the old ones in place."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from cosetshape.support.errors import InputError
from cosetshape.support.files import noting_reads, scratch_name
from cosetshape.support.guard import (
    refuse_unless_forced,
    require_folder_or_nothing,
    require_no_input,
)

OwnFiles = Callable[[Path], set[str]]
"""Names the files in a folder that an earlier run wrote."""


def _own_and_foreign(folder: Path, own_files: OwnFiles) -> tuple[list[Path], list[Path]]:
    if not folder.exists():
        return [], []
    with noting_reads():
        names = own_files(folder)
    entries = sorted(folder.iterdir())
    own = [entry for entry in entries if entry.name in names and not entry.is_dir()]
    return own, [entry for entry in entries if entry not in own]


def require_replaceable(folder: Path, own_files: OwnFiles) -> None:
    """Refuse a folder that holds an input, or anything but our own files."""
    require_folder_or_nothing(folder)
    own, foreign = _own_and_foreign(folder, own_files)
    require_no_input(folder, own)
    if foreign:
        refuse_unless_forced(
            f"{folder} holds {foreign[0].name}, which cosetshape did not write",
            "write into it, replacing files of the same names",
        )


def _move_files(source: Path, target: Path, earlier: list[Path]) -> None:
    moves = {file: target / file.name for file in source.iterdir()}
    if blocking := next(filter(Path.is_dir, moves.values()), None):
        raise InputError(f"{blocking} is a folder, which not even --force replaces")
    for file, place in moves.items():
        file.replace(place)
    for stale in set(earlier).difference(moves.values()):
        stale.unlink()


def _swap(source: Path, target: Path) -> None:
    old = scratch_name(target)
    if target.exists():
        target.rename(old)
    try:
        source.rename(target)
    except BaseException:
        if old.exists():
            old.rename(target)
        raise
    shutil.rmtree(old, ignore_errors=True)


@contextmanager
def replacing_folder(folder: Path, own_files: OwnFiles) -> Iterator[Path]:
    """Yield a scratch folder whose files replace our own in `folder`, only if the block succeeds."""
    require_replaceable(folder, own_files)
    target = folder.resolve()
    partial = scratch_name(target)
    try:
        partial.mkdir(parents=True)
        yield partial
        require_replaceable(folder, own_files)
        own, foreign = _own_and_foreign(target, own_files)
        # Swapping the working folder would leave the user's shell in a deleted one.
        if foreign or target == Path.cwd().resolve():
            _move_files(partial, target, own)
        else:
            _swap(partial, target)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)
