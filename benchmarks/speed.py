"""Speed and memory of the engine and `replay`, beside peers in the same run. Use a quiet machine.

python -m benchmarks.speed [MEASURE ...]
"""

import argparse
import os
import platform
from collections.abc import Iterator
from importlib.metadata import version
from importlib.util import find_spec

from benchmarks.speed_inputs import costly_inputs, counters, extreme_values
from benchmarks.speed_memory import memory
from benchmarks.speed_replay import (
    replay_against_engine,
    replay_on_every_core,
    vibration_against_ffts,
)
from benchmarks.speed_rig import (
    BATCH,
    HISTORY,
    ROUNDS,
    WINDOW,
    cycles,
    full_stumpi,
    new_monitor,
    race,
    streaming,
    timed,
)
from streamchain import ChainStream, find_chains
from streamchain.types import Floats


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
