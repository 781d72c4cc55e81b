"""Incremental nearest neighbour sets, kept only as far as a chain can ask about them.

INNS(a) is a stack whose distances rise from bottom to top: a new subsequence pops every entry that
is not strictly nearer to `a` than itself. But a chain only asks whether `c` is in INNS(a) for the
`a` along `c`'s own path of left neighbours, in order, up to the first no. So `c` is pushed on the
stacks of its nearest few ancestors alone, and a deeper question is answered from the points.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamchain.jit import kernel, typed_once
from streamchain.profile.subsequences import UNUSABLE, Subsequences, distance
from streamchain.types import Floats, Mask

NONE = -1
NEVER = int(np.iinfo(np.int32).max)
FREE, USED = range(2)
RESERVE = 1024
"""Entries kept for first ancestors, so that this many subsequences can arrive in one call."""


class Stacks(NamedTuple):
    """Linked stacks in one pool of entries. Lags stand for indices, as they survive compaction."""

    budget: int
    """Entries beyond which only first ancestors are watched; this bounds the memory."""
    pool: NDArray[np.int64]
    """The first FREE entry and the number USED."""
    # By entry.
    lag: NDArray[np.int32]
    distance: Floats
    below: NDArray[np.int32]
    # By slot.
    top: NDArray[np.int32]
    watched: NDArray[np.int32]
    """The lag of the last ancestor on whose stack the subsequence was pushed."""
    barred: NDArray[np.int32]
    """The lag of the first ancestor whose INNS the subsequence is known to have left."""


@kernel(inline=True)
def has_room(stacks: Stacks) -> bool:
    """Whether an entry can be spared for an ancestor beyond the first."""
    return bool(stacks.pool[USED] < min(stacks.budget, len(stacks.lag) - RESERVE))


@kernel
def push(stacks: Stacks, a: int, c: int, apart: float) -> None:
    """Put `c`, a member of INNS(a), in its place on the stack of `a`. An entry must be free."""
    entry = stacks.pool[FREE]
    stacks.pool[FREE] = stacks.below[entry]
    stacks.pool[USED] += 1
    above, below = NONE, stacks.top[a]
    while below != NONE and stacks.lag[below] > c - a:
        above, below = below, stacks.below[below]
    stacks.lag[entry], stacks.distance[entry], stacks.below[entry] = c - a, apart, below
    if above == NONE:
        stacks.top[a] = entry
    else:
        stacks.below[above] = entry
    stacks.watched[c] = c - a


@kernel(inline=True)
def pop(stacks: Stacks, a: int, apart: float) -> None:
    """A later subsequence lies `apart` from `a`: drop the entries that are no nearer."""
    while stacks.top[a] != NONE and stacks.distance[stacks.top[a]] >= apart:
        entry = stacks.top[a]
        lag = stacks.lag[entry]
        stacks.barred[a + lag] = min(stacks.barred[a + lag], lag)
        stacks.top[a] = stacks.below[entry]
        stacks.below[entry], stacks.pool[FREE] = stacks.pool[FREE], entry
        stacks.pool[USED] -= 1


@typed_once
@kernel(brief=True)
def release(stacks: Stacks, start: int, stop: int) -> None:
    """Empty the stacks of subsequences that have left the ring."""
    for a in range(start, stop):
        pop(stacks, a, 0.0)


@kernel
def mark_members(shapes: Subsequences, a: int, start: int, members: Mask) -> None:
    """The whole of INNS(a), among the slots from `start` to the newest, one for each item."""
    nearest = np.inf
    for c in range(start + len(members) - 1, start - 1, -1):
        if shapes.kind[c] != UNUSABLE:
            apart = distance(shapes, a, c)
            members[c - start] = apart < nearest
            nearest = min(nearest, apart)
