"""The two innermost loops, in either precision. Each keeps one tile of cells in registers.

Their terms come in bundles of TILE coefficients, one for each cell. `start` gives each row's first
bundle, and `column` says what each bundle belongs to. They are `while` loops, as those
compile to fewer instructions than `range`.
"""

from fishcast.kernels.arrays import TILE, Indices
from fishcast.kernels.simd.compiler import inline, int64
from fishcast.kernels.simd.lanes import Lanes, multiply_add
from fishcast.kernels.simd.rows import Rows, after
from fishcast.kernels.simd.tables import Table, skip

Tile = tuple[Lanes, Lanes, Lanes]


@inline
def combine(start: Indices, column: Indices, terms: Table, row: int, scales: Rows) -> Tile:
    """The row's first bundle, plus each of the others times its scale."""
    f = skip(terms, TILE * start[row])
    z0, z1, z2 = f[0], f[1], f[2]
    bundle, stop = start[row] + 1, start[row + 1]
    while bundle < stop:
        f, scale = skip(terms, TILE * bundle), scales[column[bundle]]
        z0 = multiply_add(f[0], scale, z0)
        z1 = multiply_add(f[1], scale, z1)
        z2 = multiply_add(f[2], scale, z2)
        bundle += 1
    return z0, z1, z2


@inline
def spread(start: Indices, column: Indices, terms: Table, row: int, n: Tile, totals: Rows) -> None:
    """Add each of the row's bundles, applied to `n`, to its total."""
    bundle, stop = int64(start[row]), start[row + 1]
    while bundle < stop:
        f, total = skip(terms, TILE * bundle), after(totals, column[bundle])
        total[0] = multiply_add(
            f[2], n[2], multiply_add(f[1], n[1], multiply_add(f[0], n[0], total[0]))
        )
        bundle += 1


assert TILE == 3, "these loops and their callers are written out for three cells"
