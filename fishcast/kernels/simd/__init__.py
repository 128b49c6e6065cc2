"""Vectors across runs, and the compile cache: the only code that knows Numba and LLVM.

It uses Numba's extension interface and some of its internals, so look here first if a new Numba
breaks something.
"""

# Runs in a block. Fewer are slower; with more, a tile of cells no longer fits AVX2's registers.
WIDTH = 16
STRIP = 4  # lanes that share one table of coefficients
LINE = 8  # values in a cache line
TEXT_WIDTH = 64  # bytes of a text that are looked at together, one for each bit of an integer
