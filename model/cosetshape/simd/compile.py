"""The decorators that compile kernels, and the aligned memory they work in."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import overload
from numpy.typing import DTypeLike

from cosetshape.simd.caching import cached_in
from cosetshape.simd.target import FEATURES, LINE_BYTES, VECTOR_BYTES
from cosetshape.support.arrays import Numbers
from cosetshape.support.files import cache_folder

# Kernels allocate nothing, so reference counting is off: it would dominate the inner loops.
KERNEL_OPTIONS = {"_nrt": False, "error_model": "numpy"}
# Matches a source file that holds compiled code: it uses numba, SIMD vectors or the decorators below.
_COMPILES = re.compile(
    r"(?m)^(@(kernel|inline)\b|(from|import) (numba|cosetshape.simd.(vector|ops)))"
)


def compiled_sources(package: Path, stage: str) -> dict[Path, str]:
    """Every file of a stage's folder that holds compiled code, and all that those import.

    A kernel may call code of its own stage that it does not import, as a schedule calls check rules.
    """
    own = {path: path.read_text("utf-8") for path in (package / stage).rglob("*.py")}
    pending = [path for path, text in own.items() if _COMPILES.search(text)]
    texts = {}
    while pending:
        path = pending.pop()
        texts[path] = path.read_text("utf-8")
        for name in re.findall(r"(?m)^from cosetshape\.(\S+) import", texts[path]):
            module = package.joinpath(*name.split("."))
            files = {module.with_suffix(".py"), module / "__init__.py"} - texts.keys()
            pending += filter(Path.is_file, files)
    return dict(sorted(texts.items()))


def sources_digest(package: Path, stage: str) -> str:
    sources = "".join(compiled_sources(package, stage).values())
    return hashlib.sha256(sources.encode()).hexdigest()[:16]


@cache
def _kernel_cache(stage: str) -> Path:
    # numba misses edits to functions imported from another file, so the folder name covers them.
    # The width of a vector follows from the CPU's features, so those have a folder too.
    target = hashlib.sha256(",".join(sorted(FEATURES)).encode()).hexdigest()[:8]
    return cache_folder() / "kernels" / sources_digest(Path(__file__).parents[1], stage) / target


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile an entry point, cached on disk and free of the GIL. Indexing is unchecked."""
    package, _, inner = function.__module__.partition(".")
    stage = inner.partition(".")[0] if package == "cosetshape" else ""
    return cached_in(_kernel_cache(stage), numba.njit(nogil=True, **KERNEL_OPTIONS)(function))


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a helper that only kernels call."""
    return numba.njit(
        forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **KERNEL_OPTIONS
    )(function)


def method_of_first(function: Callable[..., Any]) -> Callable[..., Any]:
    """In kernels, dispatch `function(first, …)` to the method of the same name on the tuple `first`.

    The function's own body runs for a tuple without that method.
    """
    register = overload(function, strict=False, jit_options={"forceinline": True, **KERNEL_OPTIONS})
    register(lambda first, *others: getattr(first.instance_class, function.__name__, function))
    return function


def elements_of(dtype: DTypeLike) -> int:
    """How many elements one vector holds."""
    return VECTOR_BYTES // np.dtype(dtype).itemsize


def mask_type(dtype: DTypeLike) -> np.dtype[np.unsignedinteger[Any]]:
    """The unsigned type with one bit per element of a vector. `dtype` has at most 32 bits."""
    return np.dtype(f"u{elements_of(dtype) // 8}")


def vector_memory(vectors: int, dtype: DTypeLike) -> Numbers:
    """Zeroed flat memory for `vectors` vectors, none of which straddles a cache line."""
    raw = np.zeros(vectors * VECTOR_BYTES + LINE_BYTES, np.uint8)
    start = -raw.ctypes.data % LINE_BYTES
    return raw[start : start + vectors * VECTOR_BYTES].view(dtype)
