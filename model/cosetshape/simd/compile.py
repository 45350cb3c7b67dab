"""The decorators that compile kernels, and the aligned memory they work in."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numpy.typing import DTypeLike

from cosetshape.arrays import Array
from cosetshape.files import cache_folder

VECTOR_BYTES = 64

# Kernels allocate nothing, so reference counting is off: it would dominate the inner loops.
KERNEL_OPTIONS = {"_nrt": False, "error_model": "numpy"}


@cache
def _cache_for(folder: Path) -> str:
    # numba misses edits to functions imported from another file, so the folder name covers them.
    sources = [*sorted(Path(__file__).parent.glob("*.py")), *sorted(folder.glob("*kernel*.py"))]
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources))
    return str(cache_folder() / "kernels" / digest.hexdigest()[:16])


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile an entry point, cached on disk and free of the GIL. Indexing is unchecked."""
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_for(Path(function.__code__.co_filename).parent)
    try:
        return numba.njit(cache=True, nogil=True, **KERNEL_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a helper that only kernels call."""
    return numba.njit(
        forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **KERNEL_OPTIONS
    )(function)


def lanes_of(dtype: DTypeLike) -> int:
    """How many elements one vector holds."""
    return VECTOR_BYTES // np.dtype(dtype).itemsize


def vector_memory(vectors: int, dtype: DTypeLike) -> Array:
    """Zeroed flat memory for `vectors` vectors, none of which straddles a cache line."""
    raw = np.zeros((vectors + 1) * VECTOR_BYTES, np.uint8)
    start = -raw.ctypes.data % VECTOR_BYTES
    return raw[start : start + vectors * VECTOR_BYTES].view(dtype)
