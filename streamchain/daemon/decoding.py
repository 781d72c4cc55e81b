"""From a shard's inboxes to a batch of points: one partition as it comes, or several merged."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

from kafka import TopicPartition

from streamchain.daemon.merge import Merge
from streamchain.daemon.rejections import reject
from streamchain.daemon.turns import Turns, exists, has_more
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


class DecodeStage:
    """Decodes one shard's messages, and counts them."""

    def __init__(self, topic: TopicSettings, limits: MessageLimits, counters: Counters) -> None:
        self._topic, self._counters = topic.name, counters
        self.decoder = self._new_decoder(topic, limits)
        self._turns = Turns()

    def reconfigure(self, topic: TopicSettings, limits: MessageLimits) -> None:
        """Decode by new settings from now on."""
        state, self.decoder = self.decoder.dump(), self._new_decoder(topic, limits)
        self.decoder.restore(state)
        self._turns.forget()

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
        turns = self._turns

        def use(record: Any, sent: float | None) -> bool:
            if deferred := turns.release(record):
                found: list[Reading] | Deferred[list[Reading]] = deferred.finish()
            else:
                found = self.decoder.read_or_defer(record.key, record.value, sent, record.headers)
            if isinstance(found, Deferred):
                turns.hold(record, found)
                raise Pending("an earlier message may be in another partition")
            merge.add(record.partition, record.offset, sent or 0.0, found)
            return merge.has_room(record.partition)

        size = 0
        turns.observe(inboxes, view)
        for key, inbox in inboxes.items():
            if merge.has_room(key.partition) and not turns.waits(inbox):
                size += self._drain(inbox, use)
        while (turn := turns.whose_turn(inboxes, view)) is not None:
            if not (merge.has_room(turn.partition) and turns.waits(inboxes[turn])):
                break
            size += self._drain(inboxes[turn], use)

        unread = [key for key, inbox in inboxes.items() if has_more(key, inbox, view)]
        # A partition that awaits its turn has been read as far as the others, in record time. What
        # it holds back has one linger to be decoded, and the merge allows a second one for that.
        waiting = [
            key for key in unread if merge.has_room(key.partition) and turns.waits(inboxes[key])
        ]
        settled, ends = {}, (turns.older if waiting else turns.old).ends
        for key, inbox in inboxes.items():
            outlived = (merge.first_offset(key.partition) or 0) > (inbox.fetched.offset or 0)
            is_current = exists(key, view) and not outlived
            settled[key.partition] = ends.get(key, 0) if is_current else sys.maxsize
        unfinished = [key.partition for key in unread if key not in waiting]
        batch.add(merge.release(unfinished, settled if len(unread) < len(inboxes) else None))
        return size

    def _new_decoder(self, topic: TopicSettings, limits: MessageLimits) -> Decoder:
        return Decoder(topic.name, topic, limits, wait=False, warn=self._warn)

    def _warn(self, field: str, message: str) -> None:
        topic = self._topic
        log.warning("ambiguous_field", message, topic=topic, field=field, repeats=(topic, field))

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
