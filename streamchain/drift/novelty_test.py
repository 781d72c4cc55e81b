"""The novelty test: the newest signatures lie where the machine has never been, and a chain leads
there. docs/alerts.md gives the formulas, and the reason for each condition."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from streamchain.cycles.signatures import Metric
from streamchain.drift.lifetime_chains import ChainGraph, Path
from streamchain.drift.pyramid import Rows, Vectors, distances
from streamchain.drift.ramp_rule import WARNING_LEVEL
from streamchain.drift.track import median, median_of_five
from streamchain.jit import kernel
from streamchain.types import Floats, Sensitivity

MIN_ROWS = 20
NEWEST_ROWS = 6
_MIN_OLD_ROWS = 6
_FIRST_SPLIT = 0.3
"""The old rows are at least this share of the life. Each next split takes a third of the rest."""
_MIN_NODES = 4
_MIN_STEPS = 1.2
_MIN_REACH = 0.8
"""The share of the distance from the old rows that a chain must span."""
_MIN_RISE_OVER_STEP = 1.6
_MIN_PACE = 0.4
_MIN_RISE_OVER_FALL = 3.0
_FIRST_DAY, _WARM_UP = 1.5 * 86_400, 3_600.0


class NoveltyThresholds(NamedTuple):
    """What one sensitivity asks of a drift."""

    change: float
    """Times the signal's least change."""
    novelty_ratio: float
    """Times the distance of the later old rows from the earlier ones."""
    drawdowns: float
    """Times the greatest fall that the machine has made along the same direction."""
    effective_length: float


THRESHOLDS: dict[Sensitivity, NoveltyThresholds] = {
    "low": NoveltyThresholds(2.0, 3.0, 3.0, 3.0),
    "medium": NoveltyThresholds(1.0, 2.5, 2.0, 2.5),
    "high": NoveltyThresholds(0.5, 2.0, 1.4, 2.5),
}


class Novelty(NamedTuple):
    """Newest rows that are far from all old ones."""

    score: float
    """The least share of any threshold that is met: 1 or more is a drift."""
    rows: Rows
    old: int
    """How many of the rows are old."""
    direction: Floats
    """Of the drift, with length 1."""
    axis: Floats
    """Along which it shows most clearly."""
    path: Path


class View(NamedTuple):
    """A life as one scale sees it."""

    rows: Rows
    overview: Rows | None = None
    """The whole life at one coarser scale, where slow swings stand clear of noise."""
    samples: Rows | None = None
    """Brief rows from all over the life. They show ground that coarse old rows average away."""

    def column(self, number: int) -> "View":
        """The view of one column of the signatures."""
        rows, overview, samples = self
        return View(
            rows.column(number),
            overview and overview.column(number),
            samples and samples.column(number),
        )


def find_novelty(
    view: View, metric: Metric, thresholds: NoveltyThresholds, least_old: int = _MIN_OLD_ROWS
) -> Novelty | None:
    """The best split of one scale's rows, if it reaches the warning level."""
    rows, overview, samples = view
    if rows.size < MIN_ROWS:
        return None
    first = rows.size - NEWEST_ROWS
    table = distances(rows.vectors[first:], rows.vectors, metric.one_sided)
    novelties, steps = np.empty(rows.size), np.empty(NEWEST_ROWS)
    _fill_novelties(table, novelties, steps)
    # No chain is long enough unless a novelty is also more than the steps to left neighbours.
    step = sorted(steps.tolist())[NEWEST_ROWS // 2]
    least = max(WARNING_LEVEL * thresholds.change * metric.min_change, _MIN_STEPS * step)
    if novelties.item(least_old - 1) < least:
        return None
    best, graph = None, None
    for old in _splits(rows, least_old):
        if (novelty := novelties.item(old - 1)) < least:
            break
        if samples:
            novelty = min(novelty, _novelty_among(samples, rows, old, metric))
        youth = max(1.0, metric.running_in / rows.cycles.item(old - 1))
        score = novelty / _least_change(rows, old, metric) / (thresholds.change * youth)
        if score >= WARNING_LEVEL:
            score = min(score, novelty / _old_novelty(rows, old, metric) / thresholds.novelty_ratio)
        if score < WARNING_LEVEL:
            continue
        nearest = rows.vectors[table[:, :old].argmin(axis=1)]
        direction = np.median(rows.vectors[first:] - nearest, axis=0).astype(np.float64)
        direction = direction.clip(0) if metric.one_sided else direction
        direction /= np.linalg.norm(direction) + 1e-300
        axis = clearest_axis(rows.vectors[:old], direction, metric)
        scores = median_of_five((rows.vectors @ axis)[:, None])[:, 0]
        drawdown = max(_drawdown(scores), _drawdown(overview.vectors @ axis) if overview else 0)
        score = min(
            score,
            novelty / drawdown / (thresholds.drawdowns * youth),
            _rise_over_step(scores[old - 1 :]) / _MIN_RISE_OVER_STEP,
            _pace(rows.cycles[old - 1 :], scores[old - 1 :]) / _MIN_PACE,
            _rise_over_fall(rows, old) / _MIN_RISE_OVER_FALL if metric.one_sided else math.inf,
        )
        if score < WARNING_LEVEL:
            continue
        graph = graph or ChainGraph(rows)
        for path in graph.chains(range(first, rows.size), old - 1):
            reach = path.span / novelty
            length = path.effective_length / thresholds.effective_length
            met = min(score, reach / _MIN_REACH, length, len(path.nodes) / _MIN_NODES)
            if met >= WARNING_LEVEL and (best is None or met > best.score):
                best = Novelty(met, rows, old, direction, axis, path)
    return best


@kernel(brief=True)
def _fill_novelties(table: Floats, novelties: Floats, nearest: Floats) -> None:
    """The distance that five in six of the newest rows keep from all earlier rows up to each one.

    `nearest` ends with the distance of each newest row from its left neighbour.
    """
    first = len(novelties) - len(nearest)
    for i in range(len(nearest)):
        nearest[i] = np.inf
    for j in range(len(novelties)):
        least = second = np.inf
        for i in range(len(nearest)):
            if j < first + i:
                nearest[i] = min(nearest[i], table[i, j])
            least, second = min(least, nearest[i]), min(second, max(least, nearest[i]))
        novelties[j] = second


def clearest_axis(old: Vectors, direction: Floats, metric: Metric) -> Floats:
    """Fisher's discriminant, with a ridge: it damps the ways in which the old rows varied.

    A step of 1 in `direction` is a step of 1 along it.
    """
    centred = old - old.mean(axis=0, dtype=np.float64)
    covariance = centred.T @ centred / len(old)
    ridge = np.trace(covariance) / len(covariance) + (metric.min_change / 2) ** 2
    axis = np.linalg.solve(covariance / ridge + np.eye(len(covariance)), direction)
    result: Floats = axis / (axis @ direction + 1e-300)
    return result


def _splits(rows: Rows, least: int) -> Iterator[int]:
    """Ever greater numbers of old rows."""
    cycles, before = rows.cycles, 0
    rest = (1 - _FIRST_SPLIT) * (cycles.item(-1) - cycles.item(0))
    while rest >= 1:
        old = max(int(cycles.searchsorted(cycles.item(-1) - rest)), least)
        if old > rows.size - NEWEST_ROWS - _MIN_NODES // 2:
            return
        if old > before:
            yield old
        before, rest = old, rest * 2 / 3


def _least_change(rows: Rows, old: int, metric: Metric) -> float:
    """The signal's least change, or more on the first day."""
    birth, split, now = rows.times.item(0), rows.times.item(old - 1), rows.times.item(-1)
    return max(metric.min_change, daily_allowance(birth, split, now, metric))


def daily_allowance(birth: float, onset: float, now: float, metric: Metric) -> float:
    """The change that warming up or the day's heat could explain, until a day has come round."""
    if not now - birth < _FIRST_DAY:
        return 0.0
    return metric.daily_change * min(1.0, (now - onset) / _WARM_UP)


def _novelty_among(samples: Rows, rows: Rows, old: int, metric: Metric) -> float:
    """The distance that five in six of the newest rows keep from the samples that are old."""
    earlier = samples.vectors[: int(samples.cycles.searchsorted(rows.cycles[old - 1]))]
    table = distances(rows.vectors[-NEWEST_ROWS:], earlier, metric.one_sided)
    return float(np.sort(table.min(axis=1, initial=np.inf))[1])


def _old_novelty(rows: Rows, old: int, metric: Metric) -> float:
    """The median distance of the later half of the old rows from the earlier half."""
    middle = (rows.cycles[0] + rows.cycles[old - 1]) / 2
    half = min(max(int(rows.cycles.searchsorted(middle)), 2), old - 2)
    table = distances(rows.vectors[half:old], rows.vectors[:half], metric.one_sided)
    return median(table.min(axis=1)) + 1e-300


def _drawdown(scores: Floats) -> float:
    """The greatest fall from a peak, over the root of the number of falls of at least half that.

    A range that has been crossed many times is well known, and is unlikely to be left by chance.
    """
    greatest = float((np.maximum.accumulate(scores) - scores).max())
    falls, peak, trough = 0, -math.inf, None
    for score in scores.tolist():
        if trough is None:
            peak = max(peak, score)
            if peak - score >= greatest / 2:
                falls, trough = falls + 1, score
        elif score - trough >= greatest / 2:
            peak, trough = score, None
        else:
            trough = min(trough, score)
    return greatest / math.sqrt(max(falls, 1)) + 1e-300


def _rise_over_fall(rows: Rows, old: int) -> float:
    """Since the split. Running-in moves energy from band to band, where wear adds to it."""
    then, now = rows.vectors[old - _MIN_OLD_ROWS : old], rows.vectors[-NEWEST_ROWS:]
    moved = now.mean(axis=0) - then.mean(axis=0)
    return float(np.linalg.norm(moved.clip(0))) / (
        float(np.linalg.norm(moved.clip(max=0))) + 1e-300
    )


def _rise_over_step(scores: Floats) -> float:
    """The whole rise over the greatest in two rows. Noise at its ends can lend a step a chain."""
    return float(np.ptp(scores)) / (float((scores[2:] - scores[:-2]).max()) + 1e-300)


def _pace(cycles: Floats, scores: Floats) -> float:
    """The least-squares slope over the later half, as a share of that over the whole."""
    half = min(int(cycles.searchsorted((cycles[0] + cycles[-1]) / 2)), len(cycles) - NEWEST_ROWS)
    whole = slope(cycles, scores)
    return slope(cycles[half:], scores[half:]) / whole if whole > 0 else 0.0


def slope(cycles: Floats, values: Floats) -> float:
    """The slope of the least-squares line."""
    ages = cycles - cycles.mean()
    return float(ages @ values / (ages @ ages + 1e-300))
