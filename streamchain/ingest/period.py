"""The length of a signal's cycle, from its autocorrelation."""

import numpy as np
from numpy.typing import ArrayLike

from streamchain.types import Floats

SHORTEST_PERIOD = 3
LEAST_CYCLES = 4


def estimate_period(values: ArrayLike, least_cycles: int = LEAST_CYCLES) -> float | None:
    """Points a cycle, or None where the signal does not repeat."""
    signal = np.nan_to_num(np.asarray(values, np.float64))
    signal = signal - signal.mean()
    if not signal.any():
        return None
    correlation: Floats = np.fft.irfft(np.abs(np.fft.rfft(signal, 2 * len(signal))) ** 2)
    correlation = correlation[: len(signal) // least_cycles] / correlation[0]
    start = int(np.argmax(correlation < 0))
    lag = start + int(np.argmax(correlation[start:]))
    return float(lag) if start and correlation[lag] > 0.4 and lag >= SHORTEST_PERIOD else None
