"""The order in which an unkeyed topic's records are decoded, where one affects the next."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any

from kafka import TopicPartition

from streamchain.kafka.inbox import Inbox
from streamchain.kafka.probe import ClusterView
from streamchain.messages.memory import Deferred
from streamchain.points import Reading

LINGER_SECONDS = 2.0
"""How long a message of an unkeyed topic waits for an earlier one to reach another partition."""

_WILD_MILLISECONDS = 60_000  # by which a record's time must exceed the next one's to be doubted


class Turns:
    """Holds back the records that rely on the decoder's memory, until each is the oldest."""

    def __init__(self) -> None:
        self.old = self.older = ClusterView()
        """The newest views that are older than the present one by one linger, and by two."""
        self._views: deque[ClusterView] = deque([self.old])
        self._deferred: dict[int, tuple[Any, Deferred[list[Reading]]]] = {}
        """By partition: a record that awaits its turn. It stays in its inbox, so is not stored."""
        self._arrivals: dict[int, tuple[Any, float]] = {}
        """By partition: the last record of its inbox, and the time of the view when that came."""

    def observe(self, inboxes: Mapping[TopicPartition, Inbox], view: ClusterView) -> None:
        """Take note of the present view, and of the records that have come."""
        views = self._views
        if view.time > views[-1].time:
            views.append(view)
        while len(views) > 1 and views[1].time <= view.time - 2 * LINGER_SECONDS:
            views.popleft()
        old = (then for then in reversed(views) if then.time <= view.time - LINGER_SECONDS)
        self.old, self.older = next(old, views[0]), views[0]
        for key, inbox in inboxes.items():
            last, _ = self._arrivals.get(key.partition, (None, 0.0))
            if inbox.records and inbox.records[-1] is not last:
                self._arrivals[key.partition] = inbox.records[-1], view.time

    def hold(self, record: Any, deferred: Deferred[list[Reading]]) -> None:
        """Let the first record of a partition await its turn."""
        self._deferred[record.partition] = record, deferred

    def release(self, record: Any) -> Deferred[list[Reading]] | None:
        """What is left to do for a record, if it has been held."""
        return self._deferred.pop(record.partition)[1] if self._deferral(record) else None

    def forget(self) -> None:
        """Have the records that are held decoded anew."""
        self._deferred.clear()

    def waits(self, inbox: Inbox) -> bool:
        """Whether the first record of an inbox is held."""
        return bool(inbox.records and self._deferral(inbox.records[0]))

    def whose_turn(
        self, inboxes: Mapping[TopicPartition, Inbox], view: ClusterView
    ) -> TopicPartition | None:
        """The partition whose next record nothing still to come can precede, if there is one."""
        empty = [key for key, inbox in inboxes.items() if not inbox.records]
        if not self._deferred or any(has_more(key, inboxes[key], view) for key in empty):
            return None
        heads = sorted((self._age(box.records), key) for key, box in inboxes.items() if box.records)

        def was_there(key: TopicPartition, then: ClusterView) -> bool:
            """Offsets do not show it of a log that has since been replaced."""
            offset: int = inboxes[key].records[0].offset
            return offset < then.ends.get(key, 0) or self._arrivals[key.partition][1] < then.time

        for place, (_, key) in enumerate(heads):
            if not empty or was_there(key, self.old):
                # It need not wait for one that came a whole linger after it, whatever their times.
                return key if place == 0 or was_there(key, self.older) else None
        return None

    def _deferral(self, record: Any) -> Deferred[list[Reading]] | None:
        held, deferred = self._deferred.get(record.partition, (None, None))
        return deferred if held is record else None

    def _age(self, records: deque[Any]) -> tuple[float, ...]:
        """What orders the first of a partition's records among those of the others."""
        first = records[0]
        stamp = first.timestamp or 0
        if not (deferred := self._deferral(first)):
            return stamp, -math.inf
        following = (records[1].timestamp or 0) if len(records) > 1 else stamp
        if deferred.rank.is_data and stamp > following + _WILD_MILLISECONDS:
            stamp = following  # Or it would hold its partition back through a whole backlog.
        return stamp, *deferred.rank, first.offset


def exists(key: TopicPartition, view: ClusterView) -> bool:
    """A topic that was made again may have fewer partitions, and has other offsets."""
    return bool(key.partition < view.partitions.get(key.topic, key.partition + 1))


def has_more(key: TopicPartition, inbox: Inbox, view: ClusterView) -> bool:
    """Whether a partition has records that are yet to be decoded, fetched or not."""
    is_fetched = not exists(key, view) or inbox.has_fetched_all(view.ends.get(key))
    return bool(inbox.records) or not is_fetched
