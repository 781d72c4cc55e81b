"""The fast pass: advance every running covariance over a few rows, and stop at what may be a hit.

Nearly all of the engine's time is spent in `_skip_misses`. The terms are those of `screen`.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from streamchain.jit import kernel
from streamchain.profile.lanes import (
    ALL_NEGATIVE,
    LANES,
    ONE_REGISTER,
    Lanes,
    at_least,
    least,
    load,
    minimum,
    multiply_add,
    signs,
    slide,
    spread,
    spread_item,
    store,
)
from streamchain.profile.screen import CORRELATION, DETRENDED, PLAIN, Screen
from streamchain.profile.subsequences import Subsequences
from streamchain.types import Floats

ROWS = 10
"""Rows advanced in one pass, so that each stretch of columns is fetched into L1 once for all."""
PARTS = 4
BLOCK = PARTS * LANES
"""Lags advanced in one pass. Each sum waits for its own last step, so four go side by side."""
Parts: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]


class Group(NamedTuple):
    """The rows of one pass, all of them usable."""

    start: int
    rows: int
    column: int
    """For the first row, item `k` of the covariances belongs to the column in slot `column + k`."""
    last_block: int
    """Blocks that start lower than this hold no column of the ring."""


@kernel(inline=True)
def _advance(screen: Screen, covariances: Lanes, i: int, df: Lanes, dg: Lanes) -> Lanes:
    """The covariances of row `i` with the columns of these terms, from those one step earlier."""
    covariances = multiply_add(spread_item(screen.half_change, i), dg, covariances)
    return multiply_add(spread_item(screen.edge_sum, i), df, covariances)


@kernel(inline=True)
def _parts(terms: Floats, j: int) -> Parts:
    a, b = load(terms, j), load(terms, j + LANES)
    return a, b, load(terms, j + 2 * LANES), load(terms, j + 3 * LANES)


@kernel(inline=True)
def _slid(terms: Floats, j: int, last: Parts) -> Parts:
    """`_parts`, given those of the column before. A load that straddles cache lines costs more."""
    a, b, c, d = last
    return slide(a, b), slide(b, c), slide(c, d), load(terms, j + 3 * LANES)


@kernel(inline=True)
def _offset(screen: Screen, form: int, bars: Lanes, row: int) -> Lanes:
    """What the margin owes to the bars, and to the row's own term of the closeness."""
    term = spread_item(screen.row_term, row)
    return bars * term if form == CORRELATION else term - bars


@kernel(inline=True)
def _less_levels(screen: Screen, closeness: Lanes, i: int, j: int) -> Lanes:
    steps = spread_item(screen.level, i) - load(screen.level, j)
    return multiply_add(-steps, steps, closeness)


@kernel(inline=True)
def _margin(
    shapes: Subsequences, screen: Screen, form: int, sums: Lanes, i: int, j: int, offset: Lanes
) -> Lanes:
    """For row `i` and the columns from `j` on: a number that is negative only for a miss."""
    if form == CORRELATION:
        return multiply_add(sums, load(screen.weight, j), offset)
    if form == PLAIN:  # whose levels are part of the offset
        return sums - load(screen.half_energy, j) + offset
    sums = sums * load(shapes.inverse_norm, j) * spread_item(shapes.inverse_norm, i)
    return _less_levels(screen, sums - load(screen.half_energy, j) + offset, i, j)


@kernel(inline=True)
def _hits(shapes: Subsequences, screen: Screen, sums: Lanes, i: int, j: int, row: int) -> int:
    """A bit for each column from `j` on that row `i` has to be measured against."""
    form, bars = screen.tuning.form, minimum(load(screen.bar, j), spread_item(screen.row_bar, row))
    # The sum of a fresh column is stale, and may overflow. Its bar alone makes it a hit.
    fresh = at_least(spread(-np.inf), bars)
    offset = _offset(screen, form, bars, row)
    offset = _less_levels(screen, offset, i, j) if form == PLAIN else offset
    return fresh | at_least(_margin(shapes, screen, form, sums, i, j, offset), spread(0.0))


@kernel(inline=True)
def next_hits(
    shapes: Subsequences, screen: Screen, group: Group, item: int, row: int
) -> tuple[int, int]:
    """Advance LANES lags from `row` up to the first row with hits, or the last. Return both."""
    sums = load(screen.covariance, item)
    while True:
        i, j = group.start + row, group.column + item + row
        sums = _advance(screen, sums, i, load(screen.half_change, j), load(screen.edge_sum, j))
        found = _hits(shapes, screen, sums, i, j, row)
        if found or row == group.rows - 1:
            store(screen.covariance, item, sums)
            return row, found
        row += 1


@kernel(inline=True)
def _extremes(terms: Floats, group: Group, block: int) -> tuple[float, float]:
    """Over all the columns that a block meets. Loads bound the pass, and these spare it some."""
    first, last = group.column + block, BLOCK - LANES + group.rows - 1
    low = high = load(terms, first + last)
    for at in range(0, BLOCK - LANES + ROWS - 1, LANES):
        lanes = load(terms, first + min(at, last))
        low, high = minimum(low, lanes), -minimum(-high, -lanes)
    return least(low), -least(-high)


@kernel(inline=True)
def _keep(screen: Screen, block: int, part: int, covariances: Lanes, negative: int) -> int:
    """Store a part of a block that had no hit. Otherwise leave it as it was, and return its bit."""
    if negative != ALL_NEGATIVE:
        return 1 << part
    store(screen.covariance, block + part * LANES, covariances)
    return 0


@kernel(inline=True)
def _skip_misses(
    shapes: Subsequences, screen: Screen, form: int, group: Group, block: int
) -> tuple[int, int]:
    sums, changes, edges, parts = screen.covariance, screen.half_change, screen.edge_sum, 0
    while block >= group.last_block:
        lowest, _ = _extremes(screen.bar, group, block)
        if lowest == -np.inf:
            return block, 2**PARTS - 1
        low, high = _extremes(screen.level, group, block) if form == PLAIN else (0.0, 0.0)
        a, b, c, d = _parts(sums, block)
        df, dg = _parts(changes, group.column + block), _parts(edges, group.column + block)
        in_a = in_b = in_c = in_d = ALL_NEGATIVE
        for row in range(group.rows):
            i, j = group.start + row, group.column + block + row
            bar = minimum(spread(lowest), spread_item(screen.row_bar, row))
            offset = _offset(screen, form, bar, row)
            if form == PLAIN:  # The nearest of the block's levels stands in for them all.
                level = spread_item(screen.level, i)
                step = minimum(minimum(level - spread(low), spread(high) - level), spread(0.0))
                offset = multiply_add(-step, step, offset)
            if not ONE_REGISTER:  # Too few registers to keep them from the last row.
                df, dg = _parts(changes, j), _parts(edges, j)
            a, b = _advance(screen, a, i, df[0], dg[0]), _advance(screen, b, i, df[1], dg[1])
            c, d = _advance(screen, c, i, df[2], dg[2]), _advance(screen, d, i, df[3], dg[3])
            if ONE_REGISTER and row + 1 < group.rows:
                df, dg = _slid(changes, j + 1, df), _slid(edges, j + 1, dg)
            in_a &= signs(_margin(shapes, screen, form, a, i, j, offset))
            in_b &= signs(_margin(shapes, screen, form, b, i, j + LANES, offset))
            in_c &= signs(_margin(shapes, screen, form, c, i, j + 2 * LANES, offset))
            in_d &= signs(_margin(shapes, screen, form, d, i, j + 3 * LANES, offset))
        parts = _keep(screen, block, 0, a, in_a) | _keep(screen, block, 1, b, in_b)
        parts |= _keep(screen, block, 2, c, in_c) | _keep(screen, block, 3, d, in_d)
        if parts:
            break
        block -= BLOCK
    return block, parts


@kernel
def skip_misses(shapes: Subsequences, screen: Screen, group: Group, block: int) -> tuple[int, int]:
    """Advance blocks of lags over a group of rows, from `block` down to the first that may hit.

    Return that block, and a bit for each part of it, LANES long, that may have a hit and so has not
    been advanced. No bits means that the last block is done.
    """
    whole = Group(group.start, ROWS, group.column, group.last_block)
    if screen.tuning.form == CORRELATION and group.rows == ROWS:  # the usual cases, unrolled
        return _skip_misses(shapes, screen, CORRELATION, whole, block)
    if screen.tuning.form == PLAIN and group.rows == ROWS:
        return _skip_misses(shapes, screen, PLAIN, whole, block)
    if screen.tuning.form == CORRELATION:  # a loop for each, with no test inside it
        return _skip_misses(shapes, screen, CORRELATION, group, block)
    if screen.tuning.form == PLAIN:
        return _skip_misses(shapes, screen, PLAIN, group, block)
    return _skip_misses(shapes, screen, DETRENDED, group, block)
