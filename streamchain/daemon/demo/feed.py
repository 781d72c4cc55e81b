"""The demo's messages: a healthy past at once, the wear in fast motion, then real time."""

import threading
import time
from collections.abc import Iterator
from itertools import chain, islice

from streamchain.simulation.messages import Message, messages
from streamchain.simulation.pacing import paced
from streamchain.simulation.scenarios import Scenario

_BLOCK_POINTS = 100
_FAST_SECONDS = 30


def timed_messages(scenario: Scenario, stop: threading.Event) -> Iterator[Message]:
    """The scenario's own points end at the present moment, and the machines then run on."""
    past = min(m.onset_index for m in scenario.machines if m.onset_index is not None)
    start = round(time.time() + _FAST_SECONDS - scenario.points * scenario.interval)
    blocks = scenario.blocks(start, _BLOCK_POINTS, endless=True)
    fast = scenario.points - past

    def count(points: int) -> int:
        return points // _BLOCK_POINTS * len(scenario.machines)

    acts = (
        islice(blocks, count(past)),
        paced(islice(blocks, count(fast)), fast * scenario.interval / _FAST_SECONDS, stop),
        paced(blocks, 1, stop),
    )
    return messages(chain(*acts), "block")
