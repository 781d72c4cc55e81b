"""The speed of `replay` as a whole command, start-up included."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.speed_rig import (
    WINDOW,
    Contender,
    cycles,
    race,
    timed,
)
from streamchain import ChainStream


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
