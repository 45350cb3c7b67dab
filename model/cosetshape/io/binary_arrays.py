"""Arrays in binary files: NumPy's, MATLAB's, SigMF recordings and headerless ("bare") words."""

import json
import re
from codecs import BOM_UTF8
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

import numpy as np

from cosetshape.io.matrices.mat_files import is_mat, mat_arrays
from cosetshape.io.matrices.numpy_files import NPY_MAGIC, ZIP_MAGIC, load_npy, load_npz
from cosetshape.io.matrices.source import Source
from cosetshape.support.arrays import Numbers
from cosetshape.support.errors import InputError
from cosetshape.support.files import read_byte_blocks, read_bytes, read_text

_MOST_BYTES = 1 << 30
_SIGMF_DATA, _SIGMF_META = ".sigmf-data", ".sigmf-meta"
# SigMF's names, in which the r and the byte order may be left out.
_TYPE = re.compile(r"([rc]?)(f(?=32|64)|[iu](?=8|16|32))(8|16|32|64)(?:_([lb])e)?")
_ALIASES = {
    **{"single": "f32", "double": "f64", "complex64": "cf32", "complex128": "cf64"},
    **{"cfile": "cf32", "fc32": "cf32", "sc16": "ci16", "cs16": "ci16", "cs8": "ci8"},
    **{"s8": "i8", "s16": "i16"},
}
TYPE_NAMES = "f32, f64, i8, i16, i32, u8, or complex cf32, cf64, ci8, ci16; add _be for big-endian"


def word_type(name: str) -> tuple[np.dtype, bool] | None:
    """The dtype of one real (or of I or Q) for a name such as "ci16", and whether it is complex."""
    name = re.sub(r"^(f)loat|^(i)nt|^(u)int", r"\1\2\3", _ALIASES.get(name, name))
    if not (parts := _TYPE.fullmatch(name)):
        return None
    order = ">" if parts[4] == "b" else "<"
    return np.dtype(f"{order}{parts[2]}{int(parts[3]) // 8}"), parts[1] == "c"


def _recording(path: Path) -> tuple[Path, str]:
    """The data file of a SigMF recording, and the name of its sample type."""
    meta = path.with_suffix(_SIGMF_META)
    try:
        document = json.loads(read_text(meta))
        fields, kind = document["global"], str(document["global"]["core:datatype"])
        headers = [each.get("core:header_bytes") for each in document.get("captures", ())]
    except InputError as error:
        raise InputError(f"{error}; without it, name the type with --read-as") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{meta} is not SigMF metadata with a global core:datatype") from None
    if fields.get("core:num_channels", 1) != 1 or fields.get("core:trailing_bytes") or any(headers):
        raise InputError(f"{meta}: allowed: one channel, without header or trailing bytes")
    own_name = Path(str(fields.get("core:dataset", ""))).name
    return path.with_name(own_name) if own_name else path.with_suffix(_SIGMF_DATA), kind


def _is_plain_text(path: Path) -> bool:
    return not re.search(rb"[^\s -~]", next(read_byte_blocks(path), b"").removeprefix(BOM_UTF8))


def bare_words(path: Path, stated: str | None) -> tuple[Path, str] | None:
    """A headerless file's path and type name, if `--read-as`, SigMF or its extension gives a type."""
    ending = path.suffix.lower()
    if stated and word_type(stated):
        return path.with_suffix(_SIGMF_DATA) if ending == _SIGMF_META else path, stated
    if ending in (_SIGMF_DATA, _SIGMF_META):
        return _recording(path)
    return (path, ending[1:]) if word_type(ending[1:]) and not _is_plain_text(path) else None


def read_bare(path: Path, type_name: str, tap: str) -> tuple[Numbers, bool]:
    """The words of a headerless file, and whether they are pairs of I and Q."""
    if not (found := word_type(type_name)) or (found[0].kind == "u" and tap != "message"):
        raise InputError(f"{path} has the type {type_name}; allowed: signed integers or floats")
    (dtype, is_complex), data = found, read_bytes(path, _MOST_BYTES)
    if is_container(data, path):
        raise InputError(f"{path} is a NumPy or MATLAB file, not bare {type_name}")
    if len(data) % (dtype.itemsize << is_complex):
        raise InputError(f"{path} has {len(data)} bytes, not a whole number of {type_name} words")
    words = np.frombuffer(data, dtype)
    sizes = abs(words[:4096][np.isfinite(words[:4096])]) if dtype.kind == "f" else np.empty(0)
    if np.count_nonzero((sizes > 1e15) | ((sizes < 1e-15) & (sizes > 0))) > len(sizes) / 4:
        raise InputError(
            f"{path}: as {type_name}, its values are absurdly large or small; "
            f"name its type with --read-as: {TYPE_NAMES}"
        )
    return words, is_complex


def is_container(head: bytes, path: Path) -> bool:
    """Whether a file that begins with `head` is a NumPy or MATLAB file."""
    # Version 4 .mat files have no magic number, so bare words could be mistaken for one.
    may_be_mat = path.suffix.lower() == ".mat" or head.startswith((b"MATLAB", b"\x89HDF"))
    return head.startswith((NPY_MAGIC, ZIP_MAGIC)) or (may_be_mat and is_mat(head))


def looks_binary(head: bytes) -> bool:
    """Whether over 2% of the first bytes are control characters that text does not use."""
    return len(re.findall(rb"[\x01-\x07\x0e-\x19]", head[:4096])) > len(head[:4096]) // 50


def _choose_array(arrays: Mapping[str, Numbers], tap: str, path: Path) -> Numbers:
    names = [name for name, array in arrays.items() if array.size > 1]
    named = [name for name in names if name.lower().rstrip("s") == tap.rstrip("s")]
    if len(named or names) != 1:
        raise InputError(
            f"{path} holds {', '.join(names) or 'no array of numbers'}; "
            f"allowed: one array, or one named {tap}"
        )
    return arrays[(named or names)[0]]


def read_container(
    blocks: Iterator[bytes], path: Path, tap: str, lengths: Collection[int]
) -> Numbers:
    """The array in a NumPy or MATLAB file. `lengths` are the possible numbers of reals in a frame."""
    data = read_bytes(path, _MOST_BYTES) if path.is_file() else b"".join(blocks)
    if data.startswith(NPY_MAGIC):
        return load_npy(data, path)
    if data.startswith(ZIP_MAGIC):
        return _choose_array(load_npz(data, path), tap, path)
    array = _choose_array(mat_arrays(Source(data, path)), tap, path)
    # MATLAB's toolboxes give each frame a column.
    down, across = (size << np.iscomplexobj(array) in lengths for size in array.shape[:2])
    if down and across:
        raise InputError(f"{path}: its frames may be the rows or the columns; save it as x(:)")
    return array.T if down and array.ndim == 2 else array
