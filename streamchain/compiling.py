"""Watch Numba compile, so that a first start can say how far it is."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event as numba_events

KERNELS = 135
"""About so many compilations make up a first start."""


class _Progress(numba_events.Listener):  # type: ignore[misc]
    """Counts compilations. A kernel that is loaded from the cache is none."""

    def __init__(self, report: Callable[[int, int], None]) -> None:
        self._report, self.done = report, 0

    def on_start(self, event: Any) -> None:
        """Report that there is something to compile."""
        if not self.done:
            self._report(0, KERNELS)

    def on_end(self, event: Any) -> None:
        """Report one more."""
        self.done += 1
        self._report(min(self.done, KERNELS - 1), KERNELS)


@contextmanager
def watch_compiling(progress: Callable[[int, int], None]) -> Iterator[_Progress]:
    """Give `progress` the kernels compiled so far, in any thread, and about how many there are."""
    listener = _Progress(progress)
    with numba_events.install_listener("numba:compile", listener):
        yield listener
