"""TSC17: Zhu, Imamura, Nikovski and Keogh, "Matrix Profile VII: Time Series Chains", ICDM 2017."""

from streamchain.chains.scores import Scores, finish, is_linked, take_step, take_tail
from streamchain.jit import kernel
from streamchain.profile.ring import Ring


@kernel
def score(ring: Ring, scores: Scores) -> None:
    """Link each node to its left neighbour if it is that neighbour's right neighbour in turn.

    The ring must keep its right profile, and the scores must cover all that is held.
    """
    for start in range(scores.since, scores.since + len(scores.steps)):
        lag = ring.left.lag[start]
        if is_linked(ring, scores, start) and ring.right.lag[start - lag] == lag:
            node = take_step(ring, scores, start, start)
            if scores.steps[node - scores.since]:
                take_tail(scores, start, node)
            finish(ring, scores, start)
