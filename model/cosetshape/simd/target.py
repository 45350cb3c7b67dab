"""The CPU that numba compiles for: this one, unless NUMBA_CPU_NAME or NUMBA_CPU_FEATURES says so."""

import numba
from llvmlite.binding import get_process_triple
from numba.core.codegen import get_host_cpu_features

_LISTED = (
    get_host_cpu_features() if numba.config.CPU_FEATURES is None else numba.config.CPU_FEATURES
)
# LLVM does not list an ARM's features on every system, but each 64-bit one has NEON.
_IMPLIED = {"neon"} if get_process_triple().startswith(("aarch64", "arm64")) else set()
FEATURES = frozenset({name[1:] for name in _LISTED.split(",") if name.startswith("+")} | _IMPLIED)
HAS_MASK_REGISTERS = "avx512bw" in FEATURES

LINE_BYTES = 64
"""A cache line. Kernels whose results depend on the vector width use this width on every CPU."""
VECTOR_BYTES = 64 if HAS_MASK_REGISTERS else 32
"""One register of AVX-512 or AVX2, or two of NEON. A mask is then always whole bytes."""
