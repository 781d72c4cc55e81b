"""Drop duplicates and restore order, holding a message back only where there is cause.

A message waits if there is a hole before it, until the hole is filled or `reorder` messages have
gathered. Where the clock is too uneven to show holes, every message waits, but only for a while
after one has come out of order.
"""

import math
from bisect import insort
from itertools import chain, pairwise
from operator import attrgetter
from typing import Self

from streamchain.settings.series import SeriesSettings
from streamchain.timeline.arrival import BLOCK_WEIGHT, Arrival, TimedRun
from streamchain.timeline.cadence import CadenceEstimator
from streamchain.timeline.frontier import Frontier
from streamchain.timeline.repeats import Repeats
from streamchain.timeline.resends import OldMessages, resent_points
from streamchain.types import Mask, State

DROP_REASONS = ("duplicate", "late", "future")

_OPENING = 64
_OPENING_POINTS = 512
"""The first messages are gathered to learn the clock from; fewer of them if they are blocks."""

_SLOW_SECONDS, _SLOW_OPENING, _SLOW_WAIT = 30.0, 16, 4
"""Each point of a trend is a whole cycle, so at this step the usual waits would hold an alert back
for hours or months. While it keeps in order, it opens after 16 points and waits for 4 messages."""

_MIN_SETBACK = 64
_DISORDER_MESSAGES = 4096
"""After one message out of order, more are expected for this many messages."""

_RUN = 2048
_time = attrgetter("time")


class Sequencer:
    """A reorder buffer in front of a `Frontier`, which also counts what it drops."""

    def __init__(self, settings: SeriesSettings) -> None:
        self.frontier = Frontier(settings)
        self.dropped = dict.fromkeys(DROP_REASONS, 0)
        self._reorder, self._is_trend = settings.reorder, settings.signal == "trend"
        self._repeats = Repeats()
        self._opened = False
        self._waiting: list[Arrival] = []
        """By time; before the opening is over, by arrival."""
        self._weight = 0
        self._behind = OldMessages()
        self._turn = self._disordered_until = 0

    @property
    def is_waiting(self) -> bool:
        """Whether any message waits for an earlier one."""
        return bool(self._waiting)

    @property
    def held_back(self) -> int:
        """Points that have arrived and may yet be let through."""
        return sum(arrival.size for arrival in self._waiting) + self._behind.points

    def offer_run(self, run: TimedRun) -> None:
        """`offer` for each point, at array speed wherever nothing is amiss."""
        done = pause = 0
        while done < len(run):
            if self._opened and not self._behind and pause <= 0:
                size = self._pass_steady(run.part(done, done + _RUN + self._reorder))
                done += size
                if size <= 4:  # Where runs are short, arrays only cost time.
                    pause = 16 if size or self._waiting else 1
                continue
            self.offer(run.arrival(done))
            done, pause = done + 1, pause - 1

    def offer(self, arrival: Arrival) -> None:
        """Take the next message to arrive."""
        arrival.turn = self._turn
        self._turn += arrival.weight
        if self._opened:
            self._admit(arrival)
            self._release()
            return
        self._waiting.append(arrival)
        self._weight += arrival.size
        if len(self._waiting) >= _OPENING or self._weight >= _OPENING_POINTS or self._opens_slowly:
            self._open(self._waiting)

    def flush(self) -> None:
        """Release or drop all that is held, as nothing more is coming."""
        self.settle()
        self._drop("future", *self._waiting)
        self._give_up_behind()
        self._waiting, self._weight = [], 0

    def settle(self, longest_jump: float = math.inf) -> None:
        """Stop waiting, except for what lies far ahead of the newest message or of the rest."""
        if not self._opened and self._waiting:
            self._open(self._waiting)
        while self._waiting:
            first = self._waiting[0]
            ahead = first.time > self._repeats.last_time
            if (ahead or first.time - self.frontier.end > longest_jump) and self.frontier.is_gap(
                first
            ):
                return
            self._release_first()

    def dump(self) -> State:
        """The state, for `restore`."""
        return {
            "track": self.frontier.dump(),
            "repeats": self._repeats.dump(),
            "dropped": dict(self.dropped),
            "opened": self._opened,
            "waiting": [arrival.dump() for arrival in self._waiting],
            "weight": self._weight,
            "behind": [arrival.dump() for arrival in self._behind.arrivals],
            "resend": self._behind.dump(),
            "turn": self._turn,
            "wary_until": self._disordered_until,
        }

    @classmethod
    def restore(cls, settings: SeriesSettings, state: State) -> Self:
        """The sequencer that was dumped, under these settings."""
        self = cls(settings)
        self.frontier = Frontier.restore(settings, state["track"])
        self._repeats = Repeats.restore(state["repeats"])
        self.dropped.update(state["dropped"])
        self._opened, self._weight = state["opened"], state["weight"]
        self._waiting = [Arrival.restore(arrival) for arrival in state["waiting"]]
        behind = [Arrival.restore(arrival) for arrival in state["behind"]]
        self._behind.load(behind, state.get("resend"))
        self._turn, self._disordered_until = state["turn"], state["wary_until"]
        return self

    @property
    def _disordered(self) -> bool:
        return self._turn <= self._disordered_until

    @property
    def _opens_slowly(self) -> bool:
        """Whether the opening so far is that of a slow trend, and is long enough for one."""
        if not self._is_trend or self._weight < _SLOW_OPENING:
            return False
        within = (arrival.interval for arrival in self._waiting if arrival.size > 1)
        between = (after.time - before.end for before, after in pairwise(self._waiting))
        return min(chain(within, between)) >= _SLOW_SECONDS

    def _pass_steady(self, run: TimedRun) -> int:
        """Take the leading points that `offer` is sure to release in order; return their number.

        Those are the points with no hole before them, and all that have `reorder` rising points
        after them, since no message waits for more.
        """
        frontier, cadence, waiting = self.frontier, self.frontier.cadence, self._waiting
        if self._repeats.retrying >= 0 or run.times[0] < self._repeats.last_time:
            return 0
        if frontier.block_interval is not None or any(arrival.is_block for arrival in waiting):
            return 0  # The first point may repeat the end of that block.
        newest = waiting[-1].time if waiting else frontier.end
        if self._repeats.last_time < run.times[0] == newest:
            return 0
        steps = run.steps_from(newest)
        unordered = run.inferred and not cadence.trusts_record_times
        size = 0 if run.inferred else _leading(steps > 0) - self._reorder
        if not waiting:
            longest = frontier.longest_unbroken_step
            if not unordered:
                longest = min(longest, cadence.longest_step(self._turn < self._disordered_until))
            rising = steps >= 0 if cadence.coarse else steps > 0
            size = max(size, _leading(rising & (steps <= longest)))
        while waiting and size > 0:
            self._release_first()
        if size <= 0:
            return 0
        size = frontier.append_run(run.part(0, size))
        self._repeats.remember_run(run.fingerprints[:size], run.times[:size])
        self._turn += size
        return size

    def _open(self, arrivals: list[Arrival]) -> None:
        self.frontier.estimator = CadenceEstimator.from_opening(arrivals)
        self._opened, self._waiting, self._weight = True, [], 0
        for arrival in arrivals:
            self._admit(arrival)
        self._release()

    def _admit(self, arrival: Arrival) -> None:
        frontier, waiting = self.frontier, self._waiting
        if arrival.inferred and not (frontier.cadence.trusts_record_times and arrival.size == 1):
            self.flush()
            self._repeats.remember(arrival.fingerprint, arrival.time)
            frontier.append(arrival)
            return
        newest = waiting[-1].time if waiting else frontier.start
        coarse = frontier.cadence.coarse and arrival.size == 1
        if arrival.time <= newest and self._repeats.is_repeat(
            arrival.fingerprint, arrival.time, coarse
        ):
            self._drop("duplicate", arrival)
            self._give_back_turn(arrival)
            return
        if arrival.time < newest:
            self._disordered_until = self._turn + _DISORDER_MESSAGES
        if arrival.time < frontier.start and arrival.end > frontier.end:
            self._trim(arrival)
        if arrival.time < frontier.start:
            self._give_back_turn(arrival)
            self._fall_behind(arrival)
            return
        self._give_up_behind()
        if not arrival.size:
            return
        self._repeats.remember(arrival.fingerprint, arrival.time)
        insort(waiting, arrival, key=_time)
        self._weight += arrival.weight
        if arrival.time < newest:
            self._drop_overtaken(arrival)

    def _fall_behind(self, arrival: Arrival) -> None:
        if self.frontier.was_given_up(arrival.time):
            self._drop("late", arrival)
            return
        behind, past = self._behind, self.frontier.past
        cause = behind.add(arrival, past, max(self._reorder, _MIN_SETBACK))
        if cause == "resent":
            self.dropped["duplicate"] += behind.clear()
        elif cause == "set back":
            self._behind = OldMessages()
            self.flush()
            self.frontier.start_again()
            self._repeats, self._disordered_until = Repeats(), 0
            self._open(behind.arrivals)
        elif behind.is_full:
            self.dropped[behind.reason(past)] += behind.shed()

    def _give_up_behind(self) -> None:
        if behind := self._behind:
            self.dropped[behind.reason(self.frontier.past)] += behind.points
            self._behind = OldMessages()

    def _give_back_turn(self, arrival: Arrival) -> None:
        """What is sent again does not use up the time for which other messages may wait."""
        if self._turn == arrival.turn + arrival.weight:
            self._turn = arrival.turn

    def _trim(self, arrival: Arrival) -> None:
        """Drop the points at the start of a message that have been released already."""
        if resent := resent_points(arrival, self.frontier, self._behind.is_resending):
            self.dropped["duplicate"] += resent
            arrival.size -= resent
            if not isinstance(arrival.value, float):
                arrival.time += resent * arrival.interval
                arrival.value = arrival.value[resent:]

    def _drop_overtaken(self, newest: Arrival) -> None:
        """A timestamp that the series has not caught up with in all this time is wrong."""
        oldest_turn = newest.turn - 2 * self._reorder
        for position in range(len(self._waiting) - 1, 0, -1):
            arrival = self._waiting[position]
            if arrival is newest:
                return
            if arrival.turn < oldest_turn:
                self._weight -= arrival.weight
                self._drop("future", self._waiting.pop(position))

    def _release(self) -> None:
        while self._waiting and not self._must_wait(self._waiting[0]):
            self._release_first()

    def _must_wait(self, first: Arrival) -> bool:
        end = self.frontier.end
        if self._weight > self._reorder or end == -math.inf:
            return False
        is_slow = self._is_trend and self.frontier.cadence.step >= _SLOW_SECONDS
        if is_slow and len(self._waiting) > _SLOW_WAIT and not self._disordered:
            return False
        if not self.frontier.cadence.is_hole(end, first, self._disordered):
            return False
        reach = self._reorder / BLOCK_WEIGHT * first.size * first.interval
        if first.interval and first.time - end > reach and not self._disordered:
            return len(self._waiting) == 1  # No stragglers can fill it; a second block confirms it.
        return True

    def _release_first(self) -> None:
        arrival = self._waiting.pop(0)
        self._weight -= arrival.weight
        self._trim(arrival)
        if arrival.size:
            self.frontier.append(arrival)

    def _drop(self, reason: str, *arrivals: Arrival) -> None:
        self.dropped[reason] += sum(arrival.size for arrival in arrivals)


def _leading(mask: Mask) -> int:
    """How many entries at the start are true."""
    first = int(mask.argmin())
    return len(mask) if mask[first] else first
