"""TSC22: Zhang, Zhu, Gao and Lin, "Robust Time Series Chain Discovery with Incremental Nearest
Neighbors", ICDM 2022."""

import numpy as np

from streamchain.chains.scores import STEADY, Scores, finish, is_linked, take_step, take_tail
from streamchain.jit import kernel, typed_once
from streamchain.profile.ring import Ring
from streamchain.profile.update import in_inns


@kernel(inline=True)
def _is_critical(ring: Ring, scores: Scores, node: int) -> bool:
    return is_linked(ring, scores, node) and ring.left.lag[node] < ring.stacks.barred[node]


@kernel
def _grow(ring: Ring, scores: Scores) -> None:
    """From each critical node, step left while the anchor is in the INNS of the next node.

    Once a chain steps onto a critical node, which becomes the anchor, it goes on as that node's own
    chain does. Taking the nodes oldest first therefore scores each tail once.
    """
    stop = scores.since + len(scores.steps)
    for start in range(scores.since, stop):
        if not _is_critical(ring, scores, start):
            continue
        node = anchor = start
        while is_linked(ring, scores, node) and in_inns(
            ring, node - ring.left.lag[node], anchor, stop
        ):
            node = take_step(ring, scores, start, node)
            if _is_critical(ring, scores, node):
                anchor = node
                if node >= scores.since:
                    take_tail(scores, start, node)
                    break


@kernel
def score(ring: Ring, scores: Scores) -> None:
    """Grow and score every chain."""
    _grow(ring, scores)
    for at in range(len(scores.steps)):
        if scores.steps[at]:
            finish(ring, scores, scores.since + at)


@typed_once
@kernel
def score_best_correlated(ring: Ring, scores: Scores) -> int:
    """Score only the chain of greatest correlation length, and return its item; -1 for none."""
    _grow(ring, scores)
    best, greatest = -1, -np.inf
    for at in range(len(scores.steps)):
        length = np.rint(scores.correlation_length[at] * STEADY)
        if scores.steps[at] and length >= greatest:  # the newest among equals
            best, greatest = at, length
    if best >= 0:
        finish(ring, scores, scores.since + best)
    return best
