"""The two innermost loops, in either precision. Each keeps one tile of cells in registers.

Their terms come in bundles of TILE coefficients, one for each cell. `start` gives each row's first
bundle, and `column` says what each bundle belongs to.
"""

from fishcast.kernels.arrays import TILE, Indices
from fishcast.kernels.lanes import Lanes, multiply_add
from fishcast.kernels.options import inline
from fishcast.kernels.rows import Rows, after
from fishcast.kernels.tables import Table, skip

Tile = tuple[Lanes, Lanes, Lanes]


@inline
def combine(start: Indices, column: Indices, terms: Table, row: int, scales: Rows) -> Tile:
    """The row's first bundle, plus each of the others times its scale."""
    f = skip(terms, TILE * start[row])
    z0, z1, z2 = f[0], f[1], f[2]
    for bundle in range(start[row] + 1, start[row + 1]):
        f, scale = skip(terms, TILE * bundle), scales[column[bundle]]
        z0 = multiply_add(f[0], scale, z0)
        z1 = multiply_add(f[1], scale, z1)
        z2 = multiply_add(f[2], scale, z2)
    return z0, z1, z2


@inline
def spread(start: Indices, column: Indices, terms: Table, row: int, n: Tile, totals: Rows) -> None:
    """Add each of the row's bundles, applied to `n`, to its total."""
    for bundle in range(start[row], start[row + 1]):
        f, total = skip(terms, TILE * bundle), after(totals, column[bundle])
        total[0] = multiply_add(
            f[2], n[2], multiply_add(f[1], n[1], multiply_add(f[0], n[0], total[0]))
        )


assert TILE == 3, "these loops and their callers are written out for three cells"
