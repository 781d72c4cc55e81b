"""Order the chains of a profile, and pick the best that differ from each other."""

from collections.abc import Iterable, Sequence

import numpy as np

from streamchain.chains import tsc17, tsc20, tsc22
from streamchain.chains.chain import Chain
from streamchain.chains.scores import STEADY, Scores, add_along_paths, blank_scores
from streamchain.profile.left import LeftProfile
from streamchain.types import METHODS, Floats, Indices, Method

Keys = Sequence[Floats | Indices]
"""What to rank by, greatest first. Each key settles the ties of the one before."""
_HALF = 0.5 + 1 / STEADY
_SCORERS = {"tsc22": tsc22.score, "tsc17": tsc17.score, "tsc20": tsc20.score}


def top_chains(profile: LeftProfile, top: int = 1, method: Method = "tsc22") -> list[Chain]:
    """The best `top` chains held, by the method's own ranking."""
    check_request(top, method)
    scores = _score_all(profile, method)
    keys: Keys
    if method == "tsc17":
        keys = [scores.steps, -scores.oldest]  # the oldest among equals, as in STUMPY
    elif method == "tsc20":
        keys = [_steadied(scores.stretch), _steadied(scores.correlation_length)]
    else:
        keys = [_half_up(scores.stretch), _steadied(scores.correlation_length)]
    return _distinct(profile, scores, keys, top)


def recent_chain(profile: LeftProfile, since: int) -> Chain | None:
    """The best by correlation length of the TSC22 chains that end at index `since` or later."""
    held = profile.held
    start = min(max(held.start, since - profile.base), held.stop)
    scores = blank_scores(held.start, start, held.stop)
    at = tsc22.score_best_correlated(profile.ring, scores)
    return _chain(profile, scores, at) if at >= 0 else None


def grown_from(
    profile: LeftProfile, indices: Iterable[int], method: Method = "tsc22"
) -> list[tuple[int, ...]]:
    """For each subsequence held, the nodes of the chain that starts there, or else itself alone."""
    scores = _score_all(profile, method)
    return [_trace(profile, scores, index - profile.first_index) for index in indices]


def check_request(top: int, method: str) -> None:
    """Raise ValueError for a number of chains or a method that cannot be given."""
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if top < 1:
        raise ValueError(f"top must be at least 1, not {top}")


def _score_all(profile: LeftProfile, method: Method) -> Scores:
    if method == "tsc17":
        profile.keep_right_profile()
    held = profile.held
    scores = blank_scores(held.start, held.start, held.stop)
    _SCORERS[method](profile.ring, scores)
    return scores


def _steadied(scores: Floats) -> Floats:
    return np.rint(scores * STEADY)


def _half_up(stretch: Floats) -> Floats:
    return np.floor(stretch + _HALF)


def _distinct(profile: LeftProfile, scores: Scores, keys: Keys, top: int) -> list[Chain]:
    """Go down the ranking, leaving out a chain if most of its nodes overlap those of one taken."""
    taken: list[Chain] = []
    chains = np.flatnonzero(scores.steps)
    while len(chains) and len(taken) < top:
        best = chains
        for key in keys:
            ranked = key[best]
            best = best[ranked == ranked.max()]
        at = int(best[-1])  # the newest among equals
        taken.append(_chain(profile, scores, at))
        if len(taken) < top:
            chains = chains[2 * _overlaps(profile, scores, chains, at) <= scores.steps[chains] + 1]
    return taken


def _overlaps(profile: LeftProfile, scores: Scores, chains: Indices, at: int) -> Indices:
    """For each of the chains, how many of its nodes overlap a node of chain `at`."""
    covered = np.zeros(profile.held.stop, np.int64)
    for index in _trace(profile, scores, at):
        slot = index - profile.base
        covered[max(0, slot - profile.window + 1) : slot + profile.window] = 1
    totals, oldest = covered.copy(), scores.oldest[chains]
    add_along_paths(profile.ring, scores, totals)
    counts: Indices = totals[scores.since + chains] - totals[oldest] + covered[oldest]
    return counts


def _chain(profile: LeftProfile, scores: Scores, at: int) -> Chain:
    effective_length = int(scores.stretch.item(at) + _HALF)
    return Chain(_trace(profile, scores, at), effective_length, scores.correlation_length.item(at))


def _trace(profile: LeftProfile, scores: Scores, at: int) -> tuple[int, ...]:
    lags, slots = profile.ring.left.lag, [scores.since + at]
    for _ in range(scores.steps.item(at)):
        slots.append(slots[-1] - lags.item(slots[-1]))
    return tuple(slot + profile.base for slot in reversed(slots))
