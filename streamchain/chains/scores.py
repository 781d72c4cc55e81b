"""What the three definitions share: every chain is a stretch of one path of left neighbours."""

from typing import NamedTuple

import numpy as np

from streamchain.jit import kernel
from streamchain.profile.ring import Ring
from streamchain.profile.subsequences import correlation, distance, rounding_error
from streamchain.types import Floats, Indices

STEADY = 1e9
"""Scores are ranked in whole billionths, so that rounding error does not break a tie."""


class Scores(NamedTuple):
    """For each slot from `since` to the newest, the chain whose newest node it is."""

    first: int
    """The oldest slot held: no chain goes back beyond it."""
    since: int
    steps: Indices
    """0 where no chain starts."""
    oldest: Indices
    largest_step: Floats
    correlation_length: Floats
    stretch: Floats
    """The effective length before rounding."""


def blank_scores(first: int, since: int, stop: int) -> Scores:
    """Scores for slots `since` to `stop`, with no chain yet."""
    size = stop - since
    steps, oldest = np.zeros(size, np.int64), np.zeros(size, np.int64)
    return Scores(first, since, steps, oldest, np.zeros(size), np.zeros(size), np.zeros(size))


@kernel(inline=True)
def is_linked(ring: Ring, scores: Scores, node: int) -> bool:
    """Whether the node has a left neighbour that is still held."""
    return bool(0 < ring.left.lag[node] <= node - scores.first)


@kernel(inline=True)
def take_step(ring: Ring, scores: Scores, start: int, node: int) -> int:
    """Grow the chain of `start` from `node` to its left neighbour, and return that."""
    at, size = start - scores.since, ring.left.distance[node]
    neighbour = node - int(ring.left.lag[node])
    r = correlation(ring.shapes, node, neighbour, size)
    scores.steps[at] += 1
    scores.oldest[at] = neighbour
    scores.largest_step[at] = max(scores.largest_step[at], size)
    scores.correlation_length[at] += r * abs(r)
    return neighbour


@kernel(inline=True)
def take_tail(scores: Scores, start: int, node: int) -> None:
    """Grow the chain of `start` by the whole chain of `node`, which is scored already."""
    at, tail = start - scores.since, node - scores.since
    scores.steps[at] += scores.steps[tail]
    scores.oldest[at] = scores.oldest[tail]
    scores.largest_step[at] = max(scores.largest_step[at], scores.largest_step[tail])
    scores.correlation_length[at] += scores.correlation_length[tail]


@kernel(inline=True)
def finish(ring: Ring, scores: Scores, start: int) -> None:
    """Set the effective length of the chain of `start`, which has stopped growing."""
    at, shapes = start - scores.since, ring.shapes
    ends = distance(shapes, start, scores.oldest[at])
    noise = rounding_error(shapes, start) + rounding_error(shapes, scores.oldest[at])
    if ends > noise and scores.largest_step[at] > 0:
        scores.stretch[at] = ends / scores.largest_step[at]


@kernel
def add_along_paths(ring: Ring, scores: Scores, counts: Indices) -> None:
    """Turn each slot's count into the total over it and all its ancestors that are held."""
    for node in range(scores.first, len(counts)):
        if is_linked(ring, scores, node):
            counts[node] += counts[node - ring.left.lag[node]]
