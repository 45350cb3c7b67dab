"""Writing a folder of files so that a failed run leaves the old ones in place."""

import shutil
from collections.abc import Callable, Collection, Iterator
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
"""Names the files in a folder that an earlier run wrote, by their relative paths."""


def _own_and_foreign(folder: Path, own_files: OwnFiles) -> tuple[list[Path], list[Path]]:
    if not folder.exists():
        return [], []
    with noting_reads():
        paths = {folder / name for name in own_files(folder)}
    own_folders = {parent for path in paths for parent in path.parents}

    def entries_of(place: Path) -> Iterator[Path]:
        for entry in sorted(place.iterdir()):
            is_own_folder = entry in own_folders and entry.is_dir() and not entry.is_symlink()
            yield from entries_of(entry) if is_own_folder else [entry]

    entries = list(entries_of(folder))
    own = [entry for entry in entries if entry in paths and not entry.is_dir()]
    return own, [entry for entry in entries if entry not in own]


def require_replaceable(
    folder: Path, own_files: OwnFiles, bystanders: Collection[str] = ()
) -> None:
    """Refuse a folder that holds an input, or anything but our own files and the `bystanders`."""
    require_folder_or_nothing(folder)
    own, foreign = _own_and_foreign(folder, own_files)
    require_no_input(folder, own)
    for name in (path.relative_to(folder).as_posix() for path in foreign):
        if name not in bystanders:
            refuse_unless_forced(
                f"{folder} holds {name}, which cosetshape did not write, or which was edited",
                "write into it, replacing files of the same names",
            )


def _move_files(source: Path, target: Path, earlier: list[Path]) -> None:
    files = (path for path in source.rglob("*") if path.is_file())
    moves = {file: target / file.relative_to(source) for file in files}
    if blocking := next(filter(Path.is_dir, moves.values()), None):
        raise InputError(f"{blocking} is a folder, which not even --force replaces")
    for place in moves.values():
        require_folder_or_nothing(place.parent)
    for file, place in moves.items():
        place.parent.mkdir(parents=True, exist_ok=True)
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
def replacing_folder(
    folder: Path, own_files: OwnFiles, bystanders: Collection[str] = ()
) -> Iterator[Path]:
    """Yield a scratch folder whose files replace our own in `folder`, only if the block succeeds."""
    require_replaceable(folder, own_files, bystanders)
    target = folder.resolve()
    partial = scratch_name(target)
    try:
        partial.mkdir(parents=True)
        yield partial
        require_replaceable(folder, own_files, bystanders)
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
