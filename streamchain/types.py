"""The type aliases, and the one limit, that every layer shares."""

from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Floats: TypeAlias = NDArray[np.float64]
    Indices: TypeAlias = NDArray[np.int64]
    Mask: TypeAlias = NDArray[np.bool_]
else:  # The command line reads its options' types from here, and must start without NumPy.
    Floats = Indices = Mask = Any

MAX_HISTORY = 100_000_000
"""The most points that a ring holds."""

Method: TypeAlias = Literal["tsc22", "tsc17", "tsc20"]
METHODS: tuple[Method, ...] = get_args(Method)
Sensitivity: TypeAlias = Literal["low", "medium", "high"]
Signal: TypeAlias = Literal["periodic", "cycles", "vibration", "trend"]
DriftKind: TypeAlias = Literal[
    "shape", "longer", "shorter", "noisier", "spectrum", "rising", "falling", "sudden"
]
NoSignalCause: TypeAlias = Literal["missing", "flat", "noise"]
Direction: TypeAlias = Literal["up", "down", "either"]

State: TypeAlias = dict[str, Any]
"""What a checkpoint holds: nested dicts and lists of None, bool, int, float (NaN and infinity
too), str and numeric NumPy arrays. It shares no memory with the object that it describes."""
