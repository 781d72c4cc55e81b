"""What unusual signals cost the engine, over the usual cycle."""

from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.speed_rig import HISTORY, WINDOW, cycles, race, streaming
from streamchain import ChainStream
from streamchain.types import Floats

Signals = dict[str, Callable[[int], Floats]]
"""By name, ways to make so many points."""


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
