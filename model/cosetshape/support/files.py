"""Reading text in any common encoding, and writing files atomically."""

import codecs
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from cosetshape.support.errors import InputError

MAX_FILE_BYTES = 256 << 20
BLOCK_BYTES = 1 << 20
_LONGEST_WORD = 1 << 24

# UTF-32's little-endian byte order mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_files_read: ContextVar[set[Path]] = ContextVar("files_read")


class NotTextError(InputError):
    pass


@contextmanager
def noting_reads() -> Iterator[set[Path]]:
    """Collect the files that the block reads through this module. An outer block sees none of them."""
    token = _files_read.set(set())
    try:
        yield _files_read.get()
    finally:
        _files_read.reset(token)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """Read a file of at most `limit` bytes."""
    _files_read.get(set()).add(path)
    try:
        size = path.stat().st_size
        if size <= limit:
            with path.open("rb") as file:
                # A pipe reports no size, so the limit is applied to the read as well.
                data = file.read(size if path.is_file() else limit + 1)
            size = len(data)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if size > limit:
        raise InputError(f"{path}: the file is over the limit of {limit >> 20} MiB")
    return data


def _decoded(blocks: Iterator[bytes], path: Path) -> Iterator[str]:
    first = next(blocks, b"")
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if first.startswith(mark)), None)
    head = first[:200]
    if encoding is None and 4 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
    block = first.removeprefix(codecs.BOM_UTF8)
    for following in chain(blocks, [b""]):
        try:
            yield decoder.decode(block, final=not following)
        except UnicodeDecodeError as error:
            if encoding:
                raise NotTextError(f"{path}: not a text file, or cut inside a character") from None
            decoder = codecs.getincrementaldecoder("cp1252")("replace")
            yield decoder.decode(error.object)
        block = following


def _cleaned(text: str, path: Path) -> str:
    if "\0" in text:
        raise NotTextError(f"{path}: not a text file")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\xa0", " ")
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def decode_text(data: bytes, path: Path) -> str:
    """Decode UTF-8, -16, -32 or a legacy code page, and make every line end a line feed."""
    return _cleaned("".join(_decoded(iter([data]), path)), path)


def _last_break(text: str) -> int:
    """Where to split the text: after its last line end, or else its last separator, or else 0."""
    # A carriage return at the very end may have its line feed still to come.
    text = text.rstrip("\r")
    for marks in "\n", "\r", ",", " \t;":
        if end := max(map(text.rfind, marks)) + 1:
            return end
    return 0


def read_byte_blocks(path: Path) -> Iterator[bytes]:
    _files_read.get(set()).add(path)
    try:
        with path.open("rb") as file:
            yield from iter(lambda: file.read(BLOCK_BYTES), b"")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def text_blocks(blocks: Iterator[bytes], path: Path) -> Iterator[str]:
    """Decode as `decode_text` does, in blocks of whole lines.

    Only a line that is longer than a block is split, between two words.
    """
    held = ""
    for text in _decoded(blocks, path):
        if end := _last_break(held):
            yield _cleaned(held[:end], path)
        held = held[end:] + text
        if len(held) > _LONGEST_WORD:
            raise NotTextError(f"{path}: not a text file")
    yield _cleaned(held, path)


def read_text_blocks(path: Path) -> Iterator[str]:
    """Read a text file of any size."""
    return text_blocks(read_byte_blocks(path), path)


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """Read a text file in whatever encoding it was saved."""
    return decode_text(read_bytes(path, limit), path)


def scratch_name(path: Path) -> Path:
    """A unique hidden name in the same folder as `path`."""
    return path.with_name(f".{path.name[:64]}.{uuid.uuid4().hex[:8]}.tmp")


def write_atomically(path: Path, data: bytes) -> None:
    """Replace a file so that a reader, or a crash, sees the old content or the new."""
    target = path.resolve()
    partial = scratch_name(target)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            if partial.exists():
                partial.chmod(0o600)  # Windows deletes no read-only file.
                partial.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold an inter-process lock on a path. The system releases the lock if its holder dies."""
    target = path.resolve()
    lock = FileLock(target.with_name(f".{target.name}.lock"))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


def cache_folder() -> Path:
    """Where compiled kernels and simulator builds are kept. Safe to delete."""
    folder = Path(os.environ.get("COSETSHAPE_CACHE") or user_cache_path("cosetshape"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # On Windows, tempfile retries almost without end in a folder that it may not write.
        probe = scratch_name(folder / "probe")
        probe.touch()
        probe.unlink()
    except OSError:
        # With a read-only home, use a temporary folder. Child processes inherit it.
        folder = Path(tempfile.mkdtemp(prefix="cosetshape-"))
        os.environ["COSETSHAPE_CACHE"] = str(folder)
    return folder.resolve()
