"""Explicit, portable SIMD for numba kernels."""
