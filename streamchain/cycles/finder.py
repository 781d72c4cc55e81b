"""Find the cycles that the ring holds, by the pattern that a TSC22 chain nominates."""

from typing import Protocol

from streamchain.chains.chain import Chain
from streamchain.chains.ranking import recent_chain
from streamchain.cycles.lengths import Lengths, TimeOf
from streamchain.cycles.occurrences import Cycles, find_cycles
from streamchain.profile.left import LeftProfile

RECENT_WINDOWS = 6
"""How far back a chain may end and still count as reaching the newest points."""
_MIN_NODES = 5


class CycleFinder(Protocol):
    """A way to find the cycles in a ring, for the ramp test."""

    chain: Chain | None
    lengths: Lengths

    def nominate(self) -> None:
        """Choose `chain` afresh from the newest points."""

    def find(self, since: int, time_of: TimeOf) -> Cycles | None:
        """The cycles from index `since` on, whose lengths are added to `lengths`."""


class ChainCycleFinder:
    """Takes as cycles the occurrences of the newest node of the best recent chain."""

    def __init__(self, profile: LeftProfile) -> None:
        self._profile = profile
        self.chain: Chain | None = None
        self.lengths = Lengths()

    def nominate(self) -> None:
        """Choose, by correlation length, the best chain that reaches the newest points."""
        profile = self._profile
        self.chain = recent_chain(profile, profile.count - RECENT_WINDOWS * profile.window)

    def find(self, since: int, time_of: TimeOf) -> Cycles | None:
        """The cycles from index `since` on; None if the chain is too short to trust."""
        profile, chain = self._profile, self.chain
        if chain is None or len(chain) < _MIN_NODES:
            return None
        pattern = profile.values[chain.indices[-1] - profile.first_index :][: profile.window]
        cycles = find_cycles(profile, pattern, since)
        self.lengths.extend(cycles.times, profile.history, time_of)
        return cycles
