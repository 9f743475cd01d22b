"""The tools for hot loops: the compiler, the cache of machine code, a vector type and aligned buffers.

No image processing happens here. Read `jit` first, then `simd`. Only `compiler` and `lanes` import numba.
"""
