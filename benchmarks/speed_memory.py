"""The memory of the engine and of a monitor, beside that of STUMPY."""

import gc
import tracemalloc
from collections.abc import Callable, Iterator

from benchmarks.speed_rig import BATCH, HISTORY, WINDOW, cycles, full_stumpi, new_monitor
from streamchain import ChainStream
from streamchain.types import Floats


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
