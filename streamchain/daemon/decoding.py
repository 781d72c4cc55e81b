"""From a shard's inboxes to a batch of points: one partition as it comes, or several merged."""

import math
import sys
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from kafka import TopicPartition

from streamchain.daemon.merge import Merge
from streamchain.daemon.rejections import reject
from streamchain.kafka.inbox import Inbox
from streamchain.kafka.probe import ClusterView
from streamchain.logs import Log, describe
from streamchain.messages import Decoder, Pending, Rejected, Unavailable
from streamchain.messages.memory import Deferred
from streamchain.points import Batch, Reading
from streamchain.settings.kafka import TopicSettings
from streamchain.settings.messages import MessageLimits
from streamchain.status import Counters

log = Log(__name__)

LINGER_SECONDS = 2.0
"""How long a message of an unkeyed topic waits for an earlier one to reach another partition."""

_WILD_MILLISECONDS = 60_000  # by which a record's time must exceed the next one's to be doubted


class DecodeStage:
    """Decodes one shard's messages, and counts them."""

    def __init__(self, topic: TopicSettings, limits: MessageLimits, counters: Counters) -> None:
        self._topic, self._counters = topic.name, counters
        self.decoder = self._new_decoder(topic, limits)
        self._views: deque[ClusterView] = deque([ClusterView()])
        self._deferred: dict[int, tuple[Any, Deferred[list[Reading]]]] = {}
        """By partition: a record that awaits its turn. It stays in its inbox, so is not stored."""
        self._arrivals: dict[int, tuple[Any, float]] = {}
        """By partition: the last record of its inbox, and the time of the view when that came."""

    def reconfigure(self, topic: TopicSettings, limits: MessageLimits) -> None:
        """Decode by new settings from now on."""
        state, self.decoder = self.decoder.dump(), self._new_decoder(topic, limits)
        self.decoder.restore(state)
        self._deferred.clear()

    def take(self, inbox: Inbox, batch: Batch, size: int) -> int:
        """Decode until the inbox is empty or the batch has `size` points. Returns the bytes."""
        decode = self.decoder.decode

        def use(record: Any, sent: float | None) -> bool:
            decode(batch, record.key, record.value, sent, record.headers)
            return batch.size < size

        return self._drain(inbox, use)

    def merge(
        self, inboxes: Mapping[TopicPartition, Inbox], merge: Merge, batch: Batch, view: ClusterView
    ) -> int:
        """Decode into `merge`, and add to the batch what that releases. Returns the bytes.

        Records that rely on the decoder's memory, as Sparkplug's do, are decoded in order of their
        times across the partitions. All others are decoded as they come.
        """

        def use(record: Any, sent: float | None) -> bool:
            if deferred := self._deferral(record):
                del self._deferred[record.partition]
                found: list[Reading] | Deferred[list[Reading]] = deferred.finish()
            else:
                found = self.decoder.read_or_defer(record.key, record.value, sent, record.headers)
            if isinstance(found, Deferred):
                self._deferred[record.partition] = record, found
                raise Pending("an earlier message may be in another partition")
            merge.add(record.partition, record.offset, sent or 0.0, found)
            return merge.has_room(record.partition)

        def waits(inbox: Inbox) -> bool:
            return bool(inbox.records and self._deferral(inbox.records[0]))

        size, (old, older) = 0, self._settled(view)
        for key, inbox in inboxes.items():
            last, _ = self._arrivals.get(key.partition, (None, 0.0))
            if inbox.records and inbox.records[-1] is not last:
                self._arrivals[key.partition] = inbox.records[-1], view.time
            if merge.has_room(key.partition) and not waits(inbox):
                size += self._drain(inbox, use)
        while (turn := self._turn(inboxes, view, old, older)) is not None:
            if not (merge.has_room(turn.partition) and waits(inboxes[turn])):
                break
            size += self._drain(inboxes[turn], use)

        unread = [key for key, inbox in inboxes.items() if _has_more(key, inbox, view)]
        # A partition that awaits its turn has been read as far as the others, in record time. What
        # it holds back has one linger to be decoded, and the merge allows a second one for that.
        waiting = [key for key in unread if merge.has_room(key.partition) and waits(inboxes[key])]
        settled, ends = {}, (older if waiting else old).ends
        for key, inbox in inboxes.items():
            outlived = (merge.first_offset(key.partition) or 0) > (inbox.fetched.offset or 0)
            is_current = _exists(key, view) and not outlived
            settled[key.partition] = ends.get(key, 0) if is_current else sys.maxsize
        unfinished = [key.partition for key in unread if key not in waiting]
        batch.add(merge.release(unfinished, settled if len(unread) < len(inboxes) else None))
        return size

    def _deferral(self, record: Any) -> Deferred[list[Reading]] | None:
        held, deferred = self._deferred.get(record.partition, (None, None))
        return deferred if held is record else None

    def _turn(
        self,
        inboxes: Mapping[TopicPartition, Inbox],
        view: ClusterView,
        old: ClusterView,
        older: ClusterView,
    ) -> TopicPartition | None:
        """The partition whose next record nothing still to come can precede, if there is one."""
        empty = [key for key, inbox in inboxes.items() if not inbox.records]
        if not self._deferred or any(_has_more(key, inboxes[key], view) for key in empty):
            return None
        heads = sorted((self._age(box.records), key) for key, box in inboxes.items() if box.records)

        def was_there(key: TopicPartition, then: ClusterView) -> bool:
            """Offsets do not show it of a log that has since been replaced."""
            offset: int = inboxes[key].records[0].offset
            return offset < then.ends.get(key, 0) or self._arrivals[key.partition][1] < then.time

        for place, (_, key) in enumerate(heads):
            if not empty or was_there(key, old):
                # It need not wait for one that came a whole linger after it, whatever their times.
                return key if place == 0 or was_there(key, older) else None
        return None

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

    def _new_decoder(self, topic: TopicSettings, limits: MessageLimits) -> Decoder:
        return Decoder(topic.name, topic, limits, wait=False, warn=self._warn)

    def _warn(self, field: str, message: str) -> None:
        topic = self._topic
        log.warning("ambiguous_field", message, topic=topic, field=field, repeats=(topic, field))

    def _settled(self, view: ClusterView) -> tuple[ClusterView, ClusterView]:
        """The newest views that are older than this one by one linger, and by two."""
        views = self._views
        if view.time > views[-1].time:
            views.append(view)
        while len(views) > 1 and views[1].time <= view.time - 2 * LINGER_SECONDS:
            views.popleft()
        old = (then for then in reversed(views) if then.time <= view.time - LINGER_SECONDS)
        return next(old, views[0]), views[0]

    def _drain(self, inbox: Inbox, use: Callable[[Any, float | None], bool]) -> int:
        """Offer records to `use` until it has had enough, and return the bytes of those taken."""
        records, held, size, more = inbox.records, len(inbox.records), 0, True
        while records and more:
            record = records.popleft()
            stamp = record.timestamp
            try:
                more = use(record, stamp / 1000 if stamp and stamp > 0 else None)
            except Rejected as refusal:
                self._reject(record, refusal.reason, refusal.detail)
            except Unavailable as error:
                records.appendleft(record)
                if not isinstance(error, Pending):
                    message = "A message cannot be decoded yet. Its partition waits."
                    log.error("decoder_waiting", message, error=str(error), repeats=self._topic)
                break
            except Exception as error:  # No message may stop the daemon, whatever the fault.
                self._reject(record, "malformed", describe(error))
            size += len(record.value or b"") or 1
        self._counters.messages_total[self._topic] += held - len(records)
        return size

    def _reject(self, record: Any, reason: str, why: str) -> None:
        where = {"partition": record.partition, "offset": record.offset}
        reject(self._counters, self._topic, reason, why, **where)


def _exists(key: TopicPartition, view: ClusterView) -> bool:
    """A topic that was made again may have fewer partitions, and has other offsets."""
    return bool(key.partition < view.partitions.get(key.topic, key.partition + 1))


def _has_more(key: TopicPartition, inbox: Inbox, view: ClusterView) -> bool:
    """Whether a partition has records that are yet to be decoded, fetched or not."""
    is_fetched = not _exists(key, view) or inbox.has_fetched_all(view.ends.get(key))
    return bool(inbox.records) or not is_fetched
