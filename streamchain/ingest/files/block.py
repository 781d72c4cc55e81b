"""The unit in which recorded and simulated points travel."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from streamchain.types import Floats


@dataclass(frozen=True, slots=True)
class Block:
    """Consecutive points of one series. NaN is a missing value; times are Unix seconds."""

    series: str
    values: Floats
    times: Floats | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
