"""Turns a file that is written newest first the right way round."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from streamchain.ingest.files.block import Block
from streamchain.ingest.files.source import Source
from streamchain.ingest.files.spool import open_spool

_ENOUGH_STEPS = 100


def oldest_first(source: Source, batches: Iterator[list[Block]]) -> Iterator[Block]:
    """The blocks of these batches, reversed if most of the first steps in time go backwards."""
    with open_spool() as spool:
        tickets = []
        newest: dict[str, float] = {}
        forward = backward = 0
        for batch in batches:
            tickets.append(spool.put(batch))
            for block in batch:
                if block.times is not None:
                    steps = np.diff(block.times, prepend=newest.get(block.series, block.times[0]))
                    newest[block.series] = block.times[-1]
                    forward += int(np.count_nonzero(steps > 0))
                    backward += int(np.count_nonzero(steps < 0))
            if not newest or forward + backward >= _ENOUGH_STEPS:
                break
        if backward <= 2 * forward:
            yield from chain.from_iterable(chain(spool.fetch(tickets), batches))
            return
        source.note(
            "its times run newest first, so it is read from the end, and indexed from there"
        )
        tickets += map(spool.put, batches)
        for block in chain.from_iterable(spool.fetch(reversed(tickets))):
            times = None if block.times is None else block.times[::-1].copy()
            yield Block(block.series, block.values[::-1].copy(), times, block.labels)
