"""Small loops that the detector's kernels share."""

import numpy as np

from streamchain.jit import kernel
from streamchain.types import Floats


def read_only(values: Floats) -> Floats:
    """A view like the ring's, so that a kernel that takes either is compiled once."""
    if values.flags.writeable:
        values = values.view()
        values.flags.writeable = False
    return values


@kernel(reorder=True)
def dot(a: Floats, b: Floats) -> float:
    """The dot product."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel(inline=True)
def add(target: Floats, factor: float, source: Floats) -> None:
    """Add a multiple of `source` to `target`."""
    for i in range(len(target)):
        target[i] += factor * source[i]


@kernel(reorder=True)
def centre(vector: Floats) -> None:
    """Subtract the mean, in place."""
    total = 0.0
    for i in range(len(vector)):
        total += vector[i]
    for i in range(len(vector)):
        vector[i] -= total / len(vector)


@kernel(inline=True)
def make_unit(vector: Floats) -> float:
    """Scale to length 1, unless it is zero, and return the length that it had."""
    length = np.sqrt(dot(vector, vector))
    scale = 1 / length if length > 0 else 0.0
    for i in range(len(vector)):
        vector[i] *= scale
    return float(length)


@kernel(reorder=True)
def _magnitude(vector: Floats) -> float:
    total = 0.0
    for i in range(len(vector)):
        total += abs(vector[i])
    return total


@kernel(inline=True)
def standardize(vector: Floats) -> None:
    """Give it mean 0 and length 1, by way of a magnitude whose square cannot overflow."""
    centre(vector)
    magnitude = _magnitude(vector)
    for i in range(len(vector)):
        vector[i] /= magnitude
    make_unit(vector)


@kernel(brief=True)
def damp(rows: Floats, axes: Floats, shares: Floats) -> None:
    """Take from each row the given share of its part along each orthonormal axis."""
    for i in range(len(rows)):
        for number in range(len(axes)):
            if shares[number]:
                add(rows[i], -shares[number] * dot(rows[i], axes[number]), axes[number])
