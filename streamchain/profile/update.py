"""Give new subsequences their left neighbours, and let them pop the stacks of older ones."""

import numpy as np

from streamchain.jit import kernel, typed_once
from streamchain.profile.inns import NEVER, NONE, has_room, pop, push
from streamchain.profile.lanes import LANES
from streamchain.profile.ring import ORIGIN, Ring
from streamchain.profile.scan import BLOCK, PARTS, ROWS, Group, next_hits, skip_misses
from streamchain.profile.screen import CORRELATION, bar_for, direct_covariance, enrol, is_screened
from streamchain.profile.subsequences import UNUSABLE, describe, distance, norm

_DEPTH = 16
"""The most ancestors on whose stacks a subsequence is pushed on arrival."""


@kernel(inline=True)
def _oldest(ring: Ring, i: int) -> int:
    """The oldest column that lay wholly in the ring when row `i` was completed."""
    return max(ORIGIN, i - ring.longest_lag)


@kernel(inline=True)
def _set_bar(ring: Ring, j: int) -> None:
    """Make column `j` a hit for any row that could change what is kept about it."""
    entry = ring.stacks.top[j]
    within = -1.0 if entry == NONE else ring.stacks.distance[entry]
    if len(ring.right.lag):
        within = max(within, ring.right.distance[j])
    if not ring.screen.fresh[j]:
        ring.screen.bar[j] = np.inf if within < 0 else bar_for(ring.shapes, ring.screen, within)


@kernel(inline=True)
def _clear(ring: Ring, i: int) -> None:
    ring.stacks.top[i], ring.stacks.watched[i], ring.stacks.barred[i] = NONE, 0, NEVER
    ring.left.lag[i], ring.left.distance[i] = 0, np.inf
    if len(ring.right.lag):
        ring.right.lag[i], ring.right.distance[i] = 0, np.inf
        ring.screen.bar[i] = -np.inf


@kernel(inline=True)
def _measure(ring: Ring, i: int, j: int, row: int) -> None:
    """Settle a hit. A row meets its columns newest first, and a column its rows oldest first."""
    shapes, screen = ring.shapes, ring.screen
    screen.measured[0] += 1
    apart = distance(shapes, i, j)
    if apart < ring.left.distance[i]:
        ring.left.lag[i], ring.left.distance[i] = i - j, apart
        if is_screened(shapes, screen, i):  # at 0 nothing older can win, however many tie
            bar = bar_for(shapes, screen, apart) if apart else np.inf
            screen.row_bar[row] = max(screen.row_bar[row], bar)
    if len(ring.right.lag) and apart <= ring.right.distance[j]:
        ring.right.lag[j], ring.right.distance[j] = i - j, apart
    pop(ring.stacks, j, apart)
    _set_bar(ring, j)


@kernel(inline=True)
def _settle(ring: Ring, i: int, j: int, row: int, item: int, found: int) -> None:
    """Measure row `i` against those of the columns from `j` on that have a bit in `found`."""
    shapes, screen, lane = ring.shapes, ring.screen, LANES - 1
    while found:
        if found >> lane and j + lane >= _oldest(ring, i) and shapes.kind[j + lane] != UNUSABLE:
            if screen.fresh[j + lane]:
                screen.covariance[item + lane] = direct_covariance(shapes, screen, i, j + lane)
            _measure(ring, i, j + lane, row)
        found &= (1 << lane) - 1
        lane -= 1


@kernel(inline=True)
def _sweep(ring: Ring, start: int, rows: int) -> None:
    """Take `rows` rows from slot `start` on past every column."""
    shapes, screen = ring.shapes, ring.screen
    column = start - ring.longest_lag - BLOCK
    if screen.fresh[start]:
        for j in range(_oldest(ring, start), start - ring.shortest_lag + 1):
            screen.covariance[j - column] = direct_covariance(shapes, screen, start, j)
    # The lag that served the last row is likely to serve these, which sets their bars high at once.
    lag = ring.left.lag[start - 1]
    for row in range(rows):
        i = start + row
        screen.row_bar[row] = -np.inf
        is_weighted = screen.tuning.form == CORRELATION
        screen.row_term[row] = -norm(shapes, i) if is_weighted else -screen.half_energy[i]
        if lag and is_screened(shapes, screen, i) and shapes.kind[i - lag] != UNUSABLE:
            screen.row_bar[row] = bar_for(shapes, screen, distance(shapes, i, i - lag))

    group = Group(start, rows, column, max(BLOCK, ORIGIN - (rows - 1) - column) - (BLOCK - 1))
    block = len(screen.covariance) - BLOCK
    while block >= group.last_block:
        block, parts = skip_misses(shapes, screen, group, block)
        for part in range(PARTS - 1, -1, -1):
            item, row = block + part * LANES, 0 if parts >> part & 1 else rows
            while row < rows:
                row, found = next_hits(shapes, screen, group, item, row)
                _settle(ring, start + row, column + item + row, row, item, found)
                row += 1
        block -= BLOCK


@kernel(inline=True)
def _is_beaten(ring: Ring, a: int, apart: float, start: int, stop: int) -> bool:
    """Whether a subsequence in slots `start` to `stop` lies within `apart` of `a`, which is held.

    None lies nearer to `a` than to its own left neighbour, which rules out many at no cost.
    """
    for k in range(start, stop):
        if ring.left.distance[k] <= apart and distance(ring.shapes, a, k) <= apart:
            return True
    return False


@kernel
def _join(ring: Ring, a: int, c: int, stop: int) -> bool:
    """Decide from the points, up to slot `stop`, whether `c` is in INNS(a), and keep the answer."""
    stacks, is_first = ring.stacks, c - a == ring.left.lag[c]
    apart = ring.left.distance[c] if is_first else distance(ring.shapes, a, c)
    if _is_beaten(ring, a, apart, c + 1, stop):
        stacks.barred[c] = c - a
        return False
    # `watched` speaks for every ancestor up to it, so none may be skipped.
    last = c - stacks.watched[c]
    if (is_first or has_room(stacks)) and last - ring.left.lag[last] == a:
        push(stacks, a, c, apart)
        _set_bar(ring, a)
    return True


@kernel(inline=True)
def in_inns(ring: Ring, a: int, c: int, stop: int) -> bool:
    """Whether `c` is in INNS(a), given that it is in that of each ancestor of `c` after `a`."""
    if c - a >= ring.stacks.barred[c]:
        return False
    return c - a <= ring.stacks.watched[c] or _join(ring, a, c, stop)


@kernel(inline=True)
def _watch(ring: Ring, c: int, stop: int) -> None:
    """Push a new subsequence on the stacks of the ancestors that a chain is likely to ask about.

    An anchor is asked about up to the next critical node, and beyond it only once that node has
    ceased to be critical. On a clean drift every node is critical, so this keeps two entries each.
    """
    a, critical, lags = c, 0, ring.left.lag
    for depth in range(_DEPTH):
        if critical == 2 or lags[a] == 0 or (depth and not has_room(ring.stacks)):
            break
        a -= lags[a]
        if a < _oldest(ring, c) or not _join(ring, a, c, stop):
            break
        critical += 0 < lags[a] < ring.stacks.barred[a]


@typed_once
@kernel
def update(ring: Ring, start: int, stop: int, gap: int) -> int:
    """Add the subsequences in slots `start` to `stop`: at most RESERVE, with that many free.

    Those before slot `gap` span a gap. Return how many pairs the screen left to be measured.
    """
    shapes, screen = ring.shapes, ring.screen
    screen.measured[0] = 0
    describe(shapes, start, stop, gap)
    enrol(shapes, screen, start, stop)
    for i in range(start, stop):
        _clear(ring, i)
    while start < stop:
        end = start + 1
        if shapes.kind[start] != UNUSABLE:
            last = min(stop, start + ROWS)
            while end < last and shapes.kind[end] != UNUSABLE and not screen.fresh[end]:
                end += 1
            _sweep(ring, start, end - start)
        for c in range(start, end):
            _watch(ring, c, end)
        start = end
    return int(screen.measured[0])


@kernel
def set_bars(ring: Ring, start: int, stop: int) -> None:
    """Set the bars of slots `start` to `stop` anew, from what is kept about each."""
    for j in range(start, stop):
        _set_bar(ring, j)


@kernel
def resume(ring: Ring, start: int, stop: int) -> None:
    """Push restored subsequences as `watched` and `barred` say, within the limits of `update`."""
    stacks, left = ring.stacks, ring.left
    for c in range(start, stop):
        reach = min(stacks.watched[c], stacks.barred[c] - 1, c - ORIGIN)
        stacks.top[c], stacks.watched[c], a = NONE, 0, c
        for depth in range(_DEPTH):
            if left.lag[a] == 0 or (depth and not has_room(stacks)):
                break
            a -= left.lag[a]
            if c - a > reach:
                break
            push(stacks, a, c, distance(ring.shapes, a, c))
