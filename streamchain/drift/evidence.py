"""Put a confirmed drift into the terms in which users receive it."""

import math

from streamchain.chains.chain import Chain
from streamchain.drift.events import DriftKind, Evidence
from streamchain.drift.rule import Finding


def describe(finding: Finding, chain: Chain, window: int) -> Evidence:
    kind: DriftKind = "shape"
    change, moved = finding.ramp.rise, (0, window)
    if finding.shapes:
        moved = finding.shapes.part_moved(finding.direction)
    else:
        growth = math.expm1(change * finding.direction[0])  # lengths are held as logarithms
        kind, change = "longer" if growth > 0 else "shorter", abs(growth)
    return Evidence(
        indices=chain.indices,
        effective_length=chain.effective_length,
        correlation_length=chain.correlation_length,
        kind=kind,
        change=change,
        change_per_window=finding.ramp.slope * window,
        moved_from=moved[0],
        moved_to=moved[1],
    )
