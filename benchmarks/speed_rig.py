"""What the measures of `speed` share: a signal, contenders, and a fair race between them."""

import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from streamchain.monitor import SeriesMonitor
from streamchain.settings.series import SeriesSettings
from streamchain.types import Floats

WINDOW, HISTORY, BATCH = 100, 10_000, 100
ROUNDS = 9

Contender = Callable[[], float]
"""Does some work, and returns the seconds that one unit of it took."""


def cycles(count: int, noise: float = 0.1, drift: float = 0.0, window: int = WINDOW) -> Floats:
    """A two-harmonic cycle whose period is no whole number; `drift` turns the second harmonic."""
    phase = np.arange(count) * (2 * np.pi / (window + 0.37))
    shape = np.sin(phase) + 0.5 * np.sin((2 + drift) * phase)
    return np.random.default_rng(0).normal(shape, noise)


def timed(work: Callable[[], object], units: float = 1) -> Contender:
    """A contender whose `work` is so many units."""

    def contender() -> float:
        start = time.perf_counter()
        work()
        return (time.perf_counter() - start) / units

    return contender


def race(*contenders: Contender, rounds: int = ROUNDS) -> list[float]:
    """Median times. The contenders take turns, so a slow spell of the machine falls on them all."""
    times = [[contender() for contender in contenders] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def streaming(
    take: Callable[[Floats], object],
    history: int,
    points: int,
    batch: int = BATCH,
    signal: Callable[[int], Floats] = cycles,
) -> Contender:
    """Fill the ring, and then time `points` more in each round."""
    values = signal(history + points * (ROUNDS + 1))
    take(values[: history + points])
    rounds = iter(values[history + points :].reshape(ROUNDS, -1, batch))
    return timed(lambda: [take(part) for part in next(rounds)], points)


def full_stumpi(values: Floats) -> Any:
    """Its cost does not depend on the profile, so it is spared the slow start of computing one."""
    import stumpy

    peer = stumpy.stumpi(values, WINDOW, egress=True, mp=np.zeros((len(values) - WINDOW + 1, 4)))
    peer.update(0.0)
    return peer


def new_monitor(history: int = HISTORY) -> Callable[[Floats], object]:
    """A way to feed a monitor with alerts on, at ten points a second of event time."""
    monitor, count = SeriesMonitor("healthy", SeriesSettings(window=WINDOW, history=history)), 0

    def feed(values: Floats) -> None:
        nonlocal count
        monitor.feed(values, np.arange(count, count + len(values)) / 10 + 1.7e9)
        count += len(values)

    return feed
