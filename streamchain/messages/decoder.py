"""A topic's messages as named, dated and labelled readings, within the limits."""

import fnmatch
import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any
from uuid import UUID

import numpy as np
from msgspec import UNSET

from streamchain.messages.documents import ABSENT, lookup
from streamchain.messages.doubts import Doubts, Warn
from streamchain.messages.errors import Rejected, shown, too_many_points
from streamchain.messages.framing import Headers
from streamchain.messages.memory import Deferred, finished
from streamchain.messages.recognition import Recogniser
from streamchain.messages.sample import Sample
from streamchain.messages.usual import Usual, UsualReader
from streamchain.points import Batch, Reading, cycle_id
from streamchain.settings.messages import (
    NO_FIELD,
    MessageLimits,
    MessageSettings,
    listed,
    zone_named,
)
from streamchain.timestamps import MAX_SECONDS, parse_time
from streamchain.types import Floats

_NAMES_REMEMBERED = 16_384
_NO_LABELS: dict[str, str] = {}


class Decoder:
    """The reader of one topic's messages, which takes each whole or not at all.

    All that one message tells it about later ones is in `dump`.

    Args:
        wait: Whether to wait for a schema registry. If not, `Pending` is raised until it answers.
        warn: Told once of each field whose role is in doubt.
    """

    def __init__(
        self,
        topic: str,
        settings: MessageSettings,
        limits: MessageLimits,
        *,
        wait: bool = True,
        warn: Warn | None = None,
    ) -> None:
        self._topic = topic
        self._limits = limits
        self.doubts = Doubts(warn)
        self._shapes = Recogniser(settings, limits, self.doubts, wait)
        self._unit = settings.time_unit
        self._zone = zone_named(settings.timezone)
        self._label_sources = settings.label_sources
        self._cycle, self._quality = settings.cycle, settings.quality
        self._include = _any_of(listed(settings.include) or ("*",))
        self._exclude = _any_of(listed(settings.exclude))
        self._wanted = lru_cache(maxsize=_NAMES_REMEMBERED)(self._is_wanted)
        self._usual = UsualReader(settings, limits).read

    def decode(
        self,
        batch: Batch,
        key: bytes | None,
        value: bytes | None,
        record_time: float | None,
        headers: Headers = (),
    ) -> None:
        """Add a message's points to `batch`, or raise `Rejected` or `Unavailable`."""
        usual = self._usual(value)
        if usual and usual.series and usual.values is UNSET and usual.value is not UNSET:
            stamp, sources = usual.timestamp, self._label_sources
            if not self._wanted(usual.series):
                return
            if (time := record_time if stamp is None else self._seconds(stamp)) is not None:
                labels = self._checked(usual.labels(sources)) if sources else _NO_LABELS
                batch.add_point(usual.series, labels, usual.value, time, stamp is None)
                return
        batch.add(finished(self._begin(usual, key, value, record_time, headers)))

    def read(
        self,
        key: bytes | None,
        value: bytes | None,
        record_time: float | None,
        headers: Headers = (),
    ) -> list[Reading]:
        """What `decode` would add to a batch."""
        return finished(self.read_or_defer(key, value, record_time, headers))

    def read_or_defer(
        self, key: bytes | None, value: bytes | None, record_time: float | None, headers: Headers
    ) -> list[Reading] | Deferred[list[Reading]]:
        """As `read`, but a message for which the order matters is left for the caller to finish."""
        return self._begin(self._usual(value), key, value, record_time, headers)

    def wants(self, series: str) -> bool:
        """Whether `include` and `exclude` let a series through."""
        return bool(self._include.match(series)) and not self._exclude.match(series)

    def dump(self) -> bytes:
        """What later messages rely on, such as Sparkplug's aliases; empty for most topics."""
        return self._shapes.memory.dump()

    def restore(self, data: bytes) -> None:
        """Go on from a `dump`. Raises ValueError if it is damaged."""
        self._shapes.memory.restore(data)

    def _begin(
        self,
        usual: Usual | None,
        key: bytes | None,
        value: bytes | None,
        record_time: float | None,
        headers: Headers,
    ) -> list[Reading] | Deferred[list[Reading]]:
        if value is None:
            raise Rejected("tombstone", "the message has no value")
        if len(value) > (most := self._limits.message_bytes):
            raise Rejected("too_large", f"{len(value)} bytes, over {most} (limits.message_bytes)")
        shortcut = usual and usual.sample(self._label_sources)
        found = [shortcut] if shortcut else self._shapes.samples(key, value, headers)
        if isinstance(found, Deferred):
            finish = found.finish
            return Deferred(found.rank, lambda: self._readings(finish(), key, record_time, headers))
        return self._readings(found, key, record_time, headers)

    def _readings(
        self,
        samples: Iterable[Sample],
        key: bytes | None,
        record_time: float | None,
        headers: Headers,
    ) -> list[Reading]:
        readings, room, keyed = [], self._limits.message_points, ""
        for sample in samples:
            size = 1 if isinstance(sample.value, float) else len(sample.value)
            if (room := room - size) < 0:
                raise too_many_points(self._limits.message_points)
            if key and not (sample.name or keyed):
                keyed = self._shapes.key_text(key, headers)
            if source := sample.name or keyed:
                name = source + sample.suffix
            else:
                name = sample.suffix[1:] if sample.standalone else self._topic + sample.suffix
            if self._wanted(name := name or self._topic) and size:
                readings.append(self._reading(name, sample, record_time))
        return readings

    def _reading(self, name: str, sample: Sample, record_time: float | None) -> Reading:
        time = None if record_time is None else record_time + sample.delay
        if sample.time is not None:
            time = self._seconds(sample.time)
        labels = self._labels(sample) if self._label_sources else _NO_LABELS
        value = self._trusted(sample) if sample.bad or self._quality else sample.value
        reading = Reading(name, labels, time, value, sample.interval, sample.time is None)
        if self._cycle and (cycle := self._stated(sample, self._cycle, "cycle")) is not ABSENT:
            reading.cycle = cycle_id(cycle)
        return reading

    def _trusted(self, sample: Sample) -> float | Floats:
        """The value, with NaN for what is flagged bad."""
        value, bad = sample.value, sample.bad
        if self._quality == NO_FIELD:
            return value
        if self._quality and (flag := self._stated(sample, self._quality, "quality")) is not ABSENT:
            is_bad = self._shapes.quality.is_stated_bad
            if isinstance(flag, list) and not isinstance(value, float) and len(flag) == len(value):
                return np.where(list(map(is_bad, flag)), math.nan, value)
            bad = is_bad(flag)
        return value * math.nan if bad else value

    def _stated(self, sample: Sample, path: str, setting: str) -> Any:
        """What a setting's path gives for this sample, or ABSENT."""
        raw = lookup(sample.tags, path)
        if raw is ABSENT:
            self.doubts.warn(path, f"is not in every message; check `{setting}`")
        elif isinstance(raw, list) and sample.position is not None and sample.position < len(raw):
            return raw[sample.position]
        return raw

    def _seconds(self, time: object) -> float:
        if type(time) is float and 0 <= time < MAX_SECONDS and self._unit is None:
            return time
        try:
            return parse_time(time, self._unit, self._zone)
        except ValueError as error:
            raise Rejected("bad_time", f"{shown(time)}: {error}") from None

    def _labels(self, sample: Sample) -> dict[str, str]:
        found = ((label, lookup(sample.tags, path)) for label, path in self._label_sources.items())
        return self._checked(
            {k: str(raw) for k, raw in found if isinstance(raw, str | int | float | UUID)}
        )

    def _checked(self, labels: dict[str, str]) -> dict[str, str]:
        for text in labels.values():
            self._check_text(text)
        return labels

    def _is_wanted(self, name: str) -> bool:
        if len(name) <= 16 * self._limits.name_length and not self.wants(name):
            return False
        self._check_text(name)
        return True

    def _check_text(self, text: str) -> None:
        if len(text) > (most := self._limits.name_length):
            raise Rejected(
                "name_too_long", f"{shown(text)} is over {most} characters (limits.name_length)"
            )
        try:
            text.encode()
        except UnicodeEncodeError:
            raise Rejected("bad_utf8", f"{shown(text)} holds half a character") from None


def _any_of(patterns: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile("|".join(map(fnmatch.translate, patterns)) or "(?!)")
