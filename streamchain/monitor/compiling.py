"""Compile every kernel before it is needed, by monitoring small made-up series."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from streamchain.compiling import KERNELS, watch_compiling
from streamchain.monitor.monitor import SeriesMonitor
from streamchain.settings.series import SeriesSettings
from streamchain.types import Method


def warm_up(
    methods: Iterable[Method] = ("tsc22",), progress: Callable[[int, int], None] | None = None
) -> None:
    """Compile, or load from the cache, every kernel that a monitor with these methods can reach.

    `progress` gets the kernels done and their number, but only if any has to be compiled.
    """
    with watch_compiling(progress or (lambda *_: None)) as listener:
        clock = np.arange(1200)
        wear = np.maximum(clock - 400, 0) / 500
        values = np.sin(np.pi * clock / 5) + wear * np.sin(np.pi * clock / 2.5)
        _run(SeriesSettings(window=10), values)
        _run(SeriesSettings(signal="trend", direction="up"), wear[380:440])
        _run(SeriesSettings(signal="cycles"), values[:40], clock[:40] // 10)
        noisy = values[:400] + np.sin(clock[:400] ** 2) / 10
        for method in methods:
            _run(SeriesSettings(window=10, history=100, method=method), noisy)
    if progress and listener.done:
        progress(KERNELS, KERNELS)


def _run(settings: SeriesSettings, values: Any, cycles: Any = None) -> None:
    monitor = SeriesMonitor("warm-up", settings)
    monitor.feed(values, cycles=cycles)
    SeriesMonitor.restore("warm-up", settings, monitor.dump()).snapshot()
