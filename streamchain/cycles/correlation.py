"""The correlation of one pattern with every subsequence of some points."""

import numpy as np

from streamchain.cycles.vectors import read_only, standardize
from streamchain.jit import kernel
from streamchain.profile.lanes import LANES, load, multiply_add, spread, spread_item, store
from streamchain.types import Floats

_BLOCK = 4 * LANES


def correlate(values: Floats, pattern: Floats) -> Floats:
    """The Pearson correlation of each subsequence with a pattern; 0 where it has none."""
    count = max(0, len(values) - len(pattern) + 1)
    match, scaled = np.empty(count + _BLOCK), np.empty(len(values) + _BLOCK)
    _correlate(read_only(values), pattern.copy(), scaled, match)
    return match[:count]


@kernel
def _correlate(values: Floats, pattern: Floats, scaled: Floats, match: Floats) -> None:
    """Fill in `match`, which like `scaled` has a block to spare. The pattern is used up."""
    origin, low, high = pattern[0], pattern[0], pattern[0]
    for value in pattern:
        low, high = min(low, value), max(high, value)
    for i in range(len(values)):
        scaled[i] = (values[i] - origin) / (high - low)
    for i in range(len(values), len(scaled)):
        scaled[i] = 0.0
    standardize(pattern)
    count = len(match) - _BLOCK
    for start in range(0, count, _BLOCK):
        _dot_block(scaled, pattern, start, match)
    _to_energies(scaled, len(pattern), count)
    for i in range(count):
        ratio = match[i] / np.sqrt(scaled[i])
        match[i] = ratio if abs(ratio) < np.inf else 0.0


@kernel(inline=True)
def _dot_block(x: Floats, unit: Floats, start: int, match: Floats) -> None:
    """The products for a block of starts. Points of the pattern LANES apart share their loads."""
    a = b = c = d = spread(0.0)
    paired = len(unit) // (2 * LANES) * (2 * LANES)
    for first in range(0, paired, 2 * LANES):
        for t in range(first, first + LANES):
            i, near, far = start + t, spread_item(unit, t), spread_item(unit, t + LANES)
            second, third = load(x, i + LANES), load(x, i + 2 * LANES)
            fourth = load(x, i + 3 * LANES)
            a = multiply_add(far, second, multiply_add(near, load(x, i), a))
            b = multiply_add(far, third, multiply_add(near, second, b))
            c = multiply_add(far, fourth, multiply_add(near, third, c))
            d = multiply_add(far, load(x, i + _BLOCK), multiply_add(near, fourth, d))
    for t in range(paired, len(unit)):
        i, near = start + t, spread_item(unit, t)
        a, b = multiply_add(near, load(x, i), a), multiply_add(near, load(x, i + LANES), b)
        c = multiply_add(near, load(x, i + 2 * LANES), c)
        d = multiply_add(near, load(x, i + 3 * LANES), d)
    store(match, start, a)
    store(match, start + LANES, b)
    store(match, start + 2 * LANES, c)
    store(match, start + 3 * LANES, d)


@kernel(inline=True)
def _to_energies(values: Floats, window: int, count: int) -> None:
    """Replace the first point of each subsequence by its sum of squares about its mean.

    The running sums start afresh once a spike or a NaN that would swamp them has passed.
    """
    origin = total = squares = 0.0
    peak, share, entering = np.inf, 1 / window, values[window:]
    for i in range(count):
        if not squares - total * total * share > 1e-6 * peak:
            origin, total, squares, peak = values[i], 0.0, 0.0, 0.0
            for value in values[i : i + window]:
                total += value - origin
                squares += (value - origin) ** 2
        old, new = values[i] - origin, entering[i] - origin
        peak, values[i] = max(peak, squares), squares - total * total * share
        total += new - old
        squares += new * new - old * old
