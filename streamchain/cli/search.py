"""One whole series, put in order as the daemon would, and searched for chains."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise

import numpy as np

from streamchain.chains.chain import Chain
from streamchain.chains.ranking import top_chains
from streamchain.ingest.files.block import Block
from streamchain.ingest.settings import SeriesSettings
from streamchain.ingest.sizing import choose_window
from streamchain.ingest.timeline import Stretch, Timeline
from streamchain.profile.left import LeftProfile

_STEP = 2048  # points between looks at the progress bar and at Ctrl-C


class Search:
    """`window` is 0 where it was left to be estimated and there is no cycle."""

    def __init__(self, name: str, blocks: Sequence[Block], settings: SeriesSettings) -> None:
        self.name, self.settings = name, settings
        timeline = Timeline(settings)
        stretches: list[Stretch] = []
        for block in blocks:
            if block.messages:
                stretches += timeline.take(block.messages.parts())
            else:
                stretches += timeline.feed(block.values, block.times)
        stretches += timeline.flush()
        starts = accumulate((len(part.values) for part in stretches), initial=0)
        self.gaps = {at for at, part in zip(starts, stretches, strict=False) if part.after_gap}
        self.dropped = timeline.dropped
        self.values = np.concatenate([part.values for part in stretches])
        times = [part.times for part in stretches if part.times is not None]
        self.times = np.concatenate(times) if len(times) == len(stretches) else None
        self.window = choose_window(settings.window, self.values, self.times) or 0
        whole = len(self.values)
        held = choose_window(settings.history or whole, self.values, self.times) or whole
        self._history = max(min(held, whole), settings.least_history(self.window))

    @property
    def estimated_bytes(self) -> int:
        return LeftProfile.estimate_bytes(self.window, self._history)

    @property
    def pairs(self) -> float:
        """The work that `run` has to do."""
        return self._pairs_until(len(self.values))

    def run(self, top: int, advance: Callable[[float], None]) -> list[Chain]:
        settings, count = self.settings, len(self.values)
        profile = LeftProfile(self.window, self._history, settings.exclusion, settings.normalize)
        if settings.method == "tsc17":
            profile.keep_right_profile()
        for start, stop in pairwise(sorted({*range(0, count, _STEP), *self.gaps, count})):
            if start in self.gaps:
                profile.mark_gap()
            profile.extend(self.values[start:stop])
            advance(self._pairs_until(stop) - self._pairs_until(start))
        return top_chains(profile, top, settings.method)

    def times_of(self, chain: Chain) -> list[float] | None:
        return None if self.times is None else [float(self.times[i]) for i in chain.indices]

    def _pairs_until(self, count: int) -> float:
        held = min(count, self._history)
        return held * (count - held / 2)
