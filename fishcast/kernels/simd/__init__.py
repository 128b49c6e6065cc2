"""Vectors across runs, and the compile cache: the only code that knows Numba and LLVM.

It uses Numba's extension interface and some of its internals, so look here first if a new Numba
breaks something.
"""

# Runs in a block. With 16, each operation is two AVX-512 or four AVX2 instructions that do not wait
# for one another, and a block's working memory still fits the first-level cache.
WIDTH = 16
STRIP = 4  # lanes that share one table of coefficients
