"""Speed and memory of the engine and `replay`, beside peers in the same run. Use a quiet machine.

python -m benchmarks.speed [MEASURE ...]
"""

import argparse
import gc
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from streamchain import ChainStream, find_chains
from streamchain.monitor import SeriesMonitor
from streamchain.settings.series import SeriesSettings
from streamchain.types import Floats

WINDOW, HISTORY, BATCH = 100, 10_000, 100
ROUNDS = 9

Contender = Callable[[], float]
"""Does some work, and returns the seconds that one unit of it took."""
Signals = dict[str, Callable[[int], Floats]]
"""By name, ways to make so many points."""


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


def against_stumpi() -> Iterator[str]:
    """`extend`, beside STUMPY's streaming profile."""
    values = cycles(HISTORY + 1000)
    peer = full_stumpi(values[:HISTORY])
    theirs, ours, plain, singly = race(
        timed(lambda: [peer.update(value) for value in values[HISTORY:]], 1000),
        streaming(ChainStream(WINDOW, HISTORY).extend, HISTORY, 50_000),
        streaming(ChainStream(WINDOW, HISTORY, normalize=False).extend, HISTORY, 50_000),
        streaming(ChainStream(WINDOW, HISTORY).extend, HISTORY, 10_000, batch=1),
    )
    for name, seconds in (("", ours), (", plain distance", plain), (", one point a call", singly)):
        yield (
            f"extend{name}: {theirs / seconds:.0f} times stumpy.stumpi "
            f"({seconds * 1e6:.2f} against {theirs * 1e6:.0f} µs a point)"
        )


def against_scamp() -> Iterator[str]:
    """Pairs a second, beside SCAMP's batch profile on one thread."""
    import pyscamp

    for history in (HISTORY, 10 * HISTORY):
        values, subsequences = cycles(history), history - WINDOW + 1
        theirs, ours = race(
            timed(
                lambda values=values: pyscamp.selfjoin(values, WINDOW, threads=1, gpus=[]),
                (subsequences - WINDOW // 4) ** 2 / 2,
            ),
            streaming(ChainStream(WINDOW, history).extend, history, 20_000),
            rounds=ROUNDS if history == HISTORY else 3,
        )
        ours /= subsequences - WINDOW // 2
        yield (
            f"pairs a second, history {history:,}: {theirs / ours:.1f} times pyscamp.selfjoin "
            f"({ours * 1e9:.2f} against {theirs * 1e9:.2f} ns a pair)"
        )


def against_stump() -> Iterator[str]:
    """`find_chains`, beside STUMPY's batch profile and chains."""
    import stumpy

    def stump_and_allc(values: Floats) -> None:
        profile = stumpy.stump(values, WINDOW)
        stumpy.allc(profile.left_I_, profile.right_I_)

    values = cycles(100_000)
    stump_and_allc(values[:1000])
    find_chains(values[:1000], WINDOW)
    theirs, ours = race(
        timed(lambda: stump_and_allc(values)), timed(lambda: find_chains(values, WINDOW)), rounds=3
    )
    yield (
        f"find_chains, 100,000 points: {theirs / ours:.1f} times stumpy.stump and allc "
        f"({ours:.2f} against {theirs:.2f} s)"
    )


def new_monitor(history: int = HISTORY) -> Callable[[Floats], object]:
    """A way to feed a monitor with alerts on, at ten points a second of event time."""
    monitor, count = SeriesMonitor("healthy", SeriesSettings(window=WINDOW, history=history)), 0

    def feed(values: Floats) -> None:
        nonlocal count
        monitor.feed(values, np.arange(count, count + len(values)) / 10 + 1.7e9)
        count += len(values)

    return feed


def monitor_against_engine() -> Iterator[str]:
    """A monitor with its ring and its long memory, beside the engine alone."""
    bare, watched = race(
        streaming(ChainStream(WINDOW, HISTORY).extend, HISTORY, 50_000),
        streaming(new_monitor(), HISTORY, 50_000),
    )
    yield (
        f"monitor with alerts: {bare / watched:.0%} of the bare engine "
        f"({watched * 1e6:.2f} against {bare * 1e6:.2f} µs a point)"
    )


def growth_with_history() -> Iterator[str]:
    """How the cost of a point grows with the ring."""
    histories = (HISTORY // 4, HISTORY, 10 * HISTORY)
    engine = race(*(streaming(ChainStream(WINDOW, n).extend, n, 10_000) for n in histories))
    monitor = race(*(streaming(new_monitor(n), n, 10_000) for n in histories))
    yield f"ten times the history: {engine[2] / engine[1]:.1f} times the cost of a point"
    for history, seconds in zip(histories, monitor, strict=True):
        yield f"monitor, history {history:,}: {1 / seconds:,.0f} points a second"


def beside_usual_cost(signals: Signals, normalize: bool = True) -> Iterator[str]:
    """What a point of each signal costs the engine, over a point of the usual cycle."""
    usual, *others = race(
        *(
            streaming(
                ChainStream(WINDOW, HISTORY, normalize=normalize).extend,
                HISTORY,
                5_000,
                signal=signal,
            )
            for signal in (cycles, *signals.values())
        )
    )
    distance = "" if normalize else ", plain distance"
    for name, seconds in zip(signals, others, strict=True):
        yield f"{name}{distance}: {seconds / usual:.1f} times the usual cost of a point"


def costly_inputs() -> Iterator[str]:
    """Signals that make the engine measure more pairs, or begin its sums anew."""
    rng = np.random.default_rng(0)
    signals: Signals = {
        "a random walk": lambda n: rng.normal(size=n).cumsum(),
        "a missing value in 1,000": lambda n: np.where(rng.random(n) < 1e-3, np.nan, cycles(n)),
        "an exact square wave": lambda n: np.arange(n) // 50 % 2.0,
    }
    return beside_usual_cost(signals)


def counters() -> Iterator[str]:
    """Signals whose windows are all nearly the same straight line."""
    rng = np.random.default_rng(0)
    signals: Signals = {
        "a counter that is even to 0.01%": lambda n: rng.normal(1, 1e-4, n).cumsum(),
        "an uptime read to the millisecond": lambda n: rng.normal(np.arange(n), 1e-3).round(3),
        "a counter that skips once in 300": lambda n: (1.0 + (rng.random(n) < 1 / 300)).cumsum(),
        "a perfect counter": lambda n: np.arange(n, dtype=np.float64),
    }
    return beside_usual_cost(signals)


def extreme_values() -> Iterator[str]:
    """Values whose squares do not fit a float. At 7e99, windows are rescaled only now and then."""
    signals: Signals = {
        f"values near {scale:g}": lambda n, scale=scale: cycles(n) * scale
        for scale in (7e99, 1e100, 1e300, 1e-300)
    }
    yield from beside_usual_cost(signals)
    yield from beside_usual_cost(signals, normalize=False)


def replaying(path: Path, *options: str, cores: int | None = None) -> Contender:
    """The whole command, start-up included. A first run compiles whatever it needs."""
    command = [sys.executable, "-m", "streamchain", "replay", str(path), "--json", *options]
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # an installed package has bytecode
    pin = cores and partial(os.sched_setaffinity, 0, sorted(os.sched_getaffinity(0))[:cores])
    options_of_run = {"stdout": subprocess.DEVNULL, "env": environment, "preexec_fn": pin}
    contender = timed(lambda: subprocess.run(command, check=True, **options_of_run))
    contender()
    return contender


def replay_against_engine(points: int = 1_000_000) -> Iterator[str]:
    """`replay` of one long series, beside the engine alone on points that are in memory."""
    window = 50
    values = cycles(points, window=window)
    ChainStream(window).extend(values[: 200 * window])
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "cycles.npy"), values)
        bare, replayed = race(
            timed(lambda: ChainStream(window).extend(values)),
            replaying(path, "--window", str(window)),
            rounds=5,
        )
    yield (
        f"replay of {points:,} points at window {window}: {replayed / bare:.1f} times the time "
        f"of the bare engine ({replayed:.2f} against {bare:.2f} s)"
    )


def replay_on_every_core(series: int = 8, points: int = 250_000) -> Iterator[str]:
    """`replay` of a file with many series, beside the same command held to one core."""
    table = np.empty(points, [(f"pump-{number}", np.float64) for number in range(series)])
    for name, values in zip(
        table.dtype.names, cycles(series * points).reshape(series, -1), strict=True
    ):
        table[name] = values
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "pumps.npy"), table)
        one, every = race(
            *(replaying(path, "--window", str(WINDOW), cores=cores) for cores in (1, None)),
            rounds=3,
        )
    yield (
        f"replay of {series} series on {os.cpu_count()} cores: {one / every:.2f} times as fast as "
        f"on one ({every:.1f} against {one:.1f} s)"
    )


def vibration_against_ffts(bursts: int = 16_000, length: int = 2560) -> Iterator[str]:
    """`replay` of one channel of bursts, beside a loop that reads each burst and takes its FFT."""
    table = np.empty(bursts * length, [("burst", np.int32), ("acceleration", np.float32)])
    table["burst"] = np.arange(bursts).repeat(length)
    table["acceleration"] = np.random.default_rng(0).standard_normal(len(table), np.float32)

    def transform(path: Path) -> None:
        for burst in np.load(path, mmap_mode="r")["acceleration"].reshape(bursts, length):
            np.abs(np.fft.rfft(burst.astype(np.float64)))

    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "bursts.npy"), table)
        bare, replayed = race(
            timed(lambda: transform(path)),
            replaying(path, "--signal", "vibration", "--cycle-column", "burst"),
            rounds=3,
        )
    millions = len(table) / 1e6
    yield (
        f"vibration from a file, start-up included: {bare / replayed:.0%} of a bare loop of FFTs "
        f"({millions / replayed:.1f} against {millions / bare:.1f} million samples a second)"
    )


def bytes_held(make: Callable[[], Callable[[Floats], object]], values: Floats) -> float:
    """Bytes for each point of history once `values` have passed through."""
    make()(values)  # whatever is loaded on first use is not counted
    tracemalloc.start()
    take = make()
    for batch in values.reshape(-1, BATCH):
        take(batch)
    gc.collect()
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return held / HISTORY


def memory() -> Iterator[str]:
    """Bytes for each point of history."""
    healthy, drifting = cycles(10 * HISTORY), cycles(10 * HISTORY, noise=0, drift=2e-3)
    makers = {"engine": lambda: ChainStream(WINDOW, HISTORY).extend, "monitor": new_monitor}
    for name, make in makers.items():
        usual, worst = bytes_held(make, healthy), bytes_held(make, drifting)
        yield (
            f"memory, {name}: {usual:.0f} bytes a point of history; "
            f"{worst / usual:.2f} times that on a clean drift"
        )
    full_stumpi(healthy[:HISTORY])
    tracemalloc.start()
    peer = full_stumpi(healthy[:HISTORY])
    yield f"memory, stumpy.stumpi: {tracemalloc.get_traced_memory()[0] / len(peer.T_):.0f} bytes"
    tracemalloc.stop()


MEASURES = {
    "stumpi": against_stumpi,
    "scamp": against_scamp,
    "stump": against_stump,
    "monitor": monitor_against_engine,
    "history": growth_with_history,
    "inputs": costly_inputs,
    "counter": counters,
    "extreme": extreme_values,
    "replay": replay_against_engine,
    "cores": replay_on_every_core,
    "vibration": vibration_against_ffts,
    "memory": memory,
}


def main() -> None:
    """Run the measures that the command line names."""
    parser = argparse.ArgumentParser(description="Speed and memory of the engine, beside peers.")
    parser.add_argument("measures", nargs="*", help=f"of {', '.join(MEASURES)}; all by default")
    chosen = parser.parse_args().measures or list(MEASURES)
    if unknown := set(chosen) - set(MEASURES):
        parser.error(f"no such measure: {', '.join(sorted(unknown))}")
    installed = filter(find_spec, ("numba", "stumpy", "pyscamp"))
    peers = ", ".join(f"{name} {version(name)}" for name in installed)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"{peers}; window {WINDOW}, history {HISTORY:,}, batches of {BATCH}")
    for name in chosen:
        for line in MEASURES[name]():
            print(line, flush=True)


if __name__ == "__main__":
    main()
