"""Slow wear and false alerts over whole simulated lives in a plant, and what the long memory costs.

    python -m benchmarks.lives [MEASURE ...] [--seed N]

Only the window is given. A life is 14 days of one cycle a minute, unless stated.
"""

import argparse
import pickle
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.lives_feeds import DAY, EPOCH, HABITS, WEAR, Plant, life
from streamchain.alerts.events import AlertEvent
from streamchain.monitor import SeriesMonitor, warm_up
from streamchain.monitor.periodic import PeriodicStage
from streamchain.settings.series import SeriesSettings

HEALTHY_CYCLES = 5_000_000
HEALTHY_HABITS = ("shifts, products and heat", "daily heat", "two shifts", "three products")
HEALTHY_DAYS = 70
SHORT_WINDOW = 24
"""Points a cycle in the long runs, which makes them four times as quick."""


def wearing(habit: str, seed: int) -> tuple[str, bool, int, float | None, float | None]:
    """One life that wears: whether it had a false alert, its alerts, and the last one's merit."""
    feed = life(habit, seed, wears=True)
    events = SeriesMonitor(habit, SeriesSettings(window=feed.window)).feed(feed.values, feed.times)
    fired = [event for event in events if event.state == "firing"]
    true = [event for event in fired if feed.worn(event.detected_index)]
    if not true or events[-1].state != "firing":
        return habit, len(true) < len(fired), len(true), None, None
    error = abs(feed.cycles[true[-1].onset_index] - feed.onset)
    return habit, len(true) < len(fired), len(true), feed.worn(true[-1].detected_index), error


def slow_wear(seed: int) -> Iterator[str]:
    """A life of each habit that wears from about its middle. It counts if the alert stays open."""
    with ProcessPoolExecutor() as pool:
        lives = list(pool.map(partial(wearing, seed=seed), HABITS))
    for habit, false, alerts, worn, error in lives:
        caught = "missed" if worn is None else f"at {worn:.0%} worn, onset off by {error:.0f}"
        yield f"{habit:32} {alerts} alert(s), {caught}{', and a false one' if false else ''}"
    _, false, alerts, worn, errors = zip(*lives, strict=True)
    worn, errors = ([each for each in column if each is not None] for column in (worn, errors))
    yield (
        f"caught {len(worn)} of {len(lives)} in {sum(alerts)} alerts, at a median "
        f"{statistics.median(worn):.0%} worn, onset error {statistics.median(errors):.0f} cycles; "
        f"{sum(false)} lives had a false alert"
    )


def healthy_life(number: int, seed: int) -> tuple[int, list[str]]:
    """The cycles that one healthy life ran, and its alerts."""
    habit = HEALTHY_HABITS[number % len(HEALTHY_HABITS)]
    feed = life(habit, seed + number, False, HEALTHY_DAYS * DAY, SHORT_WINDOW)
    monitor = SeriesMonitor(habit, SeriesSettings(window=feed.window))
    events = [event for event in monitor.feed(feed.values, feed.times) if event.state == "firing"]
    days = [feed.cycles[event.detected_index] / DAY for event in events]
    return monitor.cycles_total, [
        f"{habit}, seed {seed + number}, on day {day + 1:.1f}" for day in days
    ]


def healthy(seed: int) -> Iterator[str]:
    """Lives of ten weeks with shifts, products and daily heat, until 5 million cycles have run."""
    cycles, lives, alerts = 0, 0, []
    with ProcessPoolExecutor() as pool:
        while cycles < HEALTHY_CYCLES:
            numbers = range(lives, lives := lives + len(HEALTHY_HABITS))
            for count, false in pool.map(partial(healthy_life, seed=seed), numbers):
                cycles, alerts = cycles + count, alerts + false
            yield f"false alerts in {cycles:,} healthy cycles of {lives} lives: {len(alerts)}"
    yield from alerts


def a_million_cycles(seed: int, cycles: int = 1_100_000, part: int = 10_000) -> Iterator[str]:
    """Wear spread over a million cycles, with the long memory's bytes and share of the time."""
    plant, seconds = Plant(np.random.default_rng(seed), part, 50), [0.0]
    monitor, onset = SeriesMonitor("old", SeriesSettings(window=plant.window)), cycles - 1_000_000
    cut, events = PeriodicStage._cut, []

    def timed_cut(*arguments: object, **options: object) -> list[AlertEvent]:
        start = time.process_time()
        try:
            return cut(*arguments, **options)
        finally:
            seconds[0] += time.process_time() - start

    PeriodicStage._cut = timed_cut
    for age in range(0, cycles, part):
        clock = age + plant.clock
        values = plant.run(WEAR * ((clock - onset) / 1_000_000).clip(0))
        seconds[0], start = 0.0, time.process_time()
        events += monitor.feed(values, EPOCH + 60 * clock)
        rest = time.process_time() - start - seconds[0]
        if age + part in (100_000, 1_000_000):
            size = len(pickle.dumps(monitor.dump()["life"]))
            yield (
                f"at {age + part:,} cycles the long memory holds {size / 1024:.0f} KB, "
                f"and adds {seconds[0] / rest:.0%} to the cost of a point"
            )
    PeriodicStage._cut = cut
    for event in events:
        began, seen = (index / plant.window for index in (event.onset_index, event.detected_index))
        yield (
            f"wear from cycle {onset:,}: {event.state} at {(seen - onset) / 1_000_000:.0%} worn, "
            f"with its onset at {began:,.0f}"
        )


MEASURES = {"wear": slow_wear, "healthy": healthy, "million": a_million_cycles}


def main() -> None:
    """Run the measures that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("measures", nargs="*", help=f"of {', '.join(MEASURES)}; all by default")
    parser.add_argument("--seed", type=int, default=1000)
    arguments = parser.parse_args()
    if unknown := set(arguments.measures) - set(MEASURES):
        parser.error(f"no such measure: {', '.join(sorted(unknown))}")
    warm_up()
    for name in arguments.measures or MEASURES:
        for line in MEASURES[name](arguments.seed):
            print(line, flush=True)


if __name__ == "__main__":
    main()
