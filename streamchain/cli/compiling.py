"""Tell the user why a first run is slow, and how far it is."""

from collections.abc import Iterator
from contextlib import contextmanager

from streamchain.cli.terminal import note


@contextmanager
def noting_compilation() -> Iterator[None]:
    """Write a note when kernels begin to be compiled, and at each quarter of the way."""
    from streamchain.compiling import watch_compiling

    said = -1

    def report(done: int, total: int) -> None:
        nonlocal said
        if (quarter := 4 * done // total) > said:
            said = quarter
            why = ", which only a first run does; it takes up to a minute"
            note("compiling the kernels" + (f": {25 * quarter}% done" if quarter else why))

    with watch_compiling(report):
        yield
