"""The disk cache of compiled kernels, which several processes can share safely."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock

from cosetshape.support.files import locked
from cosetshape.support.interrupts import keeping_interrupts


def _numbas_files(folder: Path) -> list[Path]:
    return sorted(folder.glob("*/*.nb[ic]"))


def _checksum(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(map(Path.read_bytes, _numbas_files(folder)))).digest()


@contextmanager
def _undamaged(folder: Path) -> Iterator[None]:
    """Delete cache files that fail their checksum, as after a power cut. numba does not check."""
    record, before = folder / "checksum", _checksum(folder)
    intact = record.is_file() and record.read_bytes() == before
    if not intact:
        for file in _numbas_files(folder):
            file.unlink()
    yield
    after = _checksum(folder)
    if folder.is_dir() and not (intact and after == before):
        record.write_bytes(after)


def cached_in(folder: Path, dispatcher: Any) -> Any:
    """Give each specialization a folder and a lock of its own.

    numba would number them in one index, which it does not lock: of two processes that save at
    once, one may file its code under the other's signature.
    """

    def compile_or_load(signature: Any) -> Any:
        name = f"{dispatcher.__module__}.{dispatcher.__name__}{signature}"
        own = folder / hashlib.sha256(name.encode()).hexdigest()[:12]
        with keeping_interrupts(), global_compiler_lock, locked(own), _undamaged(own):
            users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(own)
            try:
                dispatcher.enable_caching()
            finally:
                numba.config.CACHE_DIR = users_folder
            return type(dispatcher).compile(dispatcher, signature)

    dispatcher.compile = compile_or_load
    return dispatcher
