"""An array of numbers: a block, a point for each channel, or points with their own times."""

import base64
import re
from collections.abc import Iterator, Mapping
from typing import Any, get_args

import msgspec
import numpy as np
from msgspec.structs import replace

from streamchain.messages.documents import ABSENT, lookup
from streamchain.messages.doubts import Doubts
from streamchain.messages.errors import Rejected, check_path, shown, too_many_points
from streamchain.messages.fields import STEP_KEYS, roles_of
from streamchain.messages.quality import flag_of
from streamchain.messages.sample import Sample, first_of, is_number, number_or_none, to_number
from streamchain.messages.vocabulary import words_of
from streamchain.settings.messages import MAX_INTERVAL, MessageSettings, SampleType
from streamchain.timestamps import is_recent_time
from streamchain.types import Floats

MAX_CHANNELS = 16
"""A longer array with no times, rate or names beside it is a block."""

_WAVEFORM = re.compile(r"(?:.* )?(?:samples|wave|waveform|burst|signal|trace|curve)")
_NAME_LISTS = ("columns", "channels", "channelNames", "channel_names", "names", "tags", "labels")
_COLLECTD_NAMES = "dsnames"  # The `interval` beside these is that between messages.
_QUALITY_LISTS = ("qualities", "quality", "q", "status")
TYPE_KEYS = ("sample_type", "sampleType", "dtype", "encoding")
SAMPLE_TYPES = get_args(SampleType)


def unpacked(data: bytes, sample_type: str, most_points: int) -> Floats:
    """The samples in raw bytes, which are little-endian unless their type ends in `be`."""
    dtype = np.dtype(sample_type.removesuffix("be"))
    dtype = dtype.newbyteorder(">" if sample_type.endswith("be") else "<")
    if len(data) % dtype.itemsize:
        raise Rejected("bad_value", f"{len(data)} bytes are not whole {sample_type} samples")
    if len(data) // dtype.itemsize > most_points:
        raise too_many_points(most_points)
    with np.errstate(invalid="ignore"):  # A signalling NaN is one more missing value.
        return np.frombuffer(data, dtype).astype(np.float64)


def is_channels(key: str, raw: list[Any], owner: Mapping[str, Any]) -> bool:
    """Whether an array that no setting describes holds a value for each channel."""
    spaced = roles_of(owner).is_spaced
    is_waveform = _WAVEFORM.fullmatch(words_of(key[-80:]))
    return len(raw) <= MAX_CHANNELS and not (spaced or is_waveform or _times_beside(raw, owner))


def time_in(row: Any) -> int | None:
    """Where the time is in a row such as `[time, value]`: first, last, or nowhere."""
    if not isinstance(row, list) or not 2 <= len(row) <= MAX_CHANNELS + 1:
        return None
    first, last = is_recent_time(row[0]), is_recent_time(row[-1])
    if first and last:  # A counter can be as large as a time, but is no text.
        return 0 if number_or_none(row[0]) is None and is_number(row[-1]) else None
    return 0 if first else 1 if last and len(row) == 2 else None


class ArrayReader:
    """Reads an array by what stands beside it in its object."""

    def __init__(self, settings: MessageSettings, most_points: int, doubts: Doubts) -> None:
        self._rate, self._sample_type = settings.sample_rate, settings.sample_type
        self._most_points, self._doubts = most_points, doubts

    def read(
        self, raw: list[Any], path: str, owner: Mapping[str, Any], base: Sample, is_block: bool
    ) -> Iterator[Sample]:
        """The samples in `raw`, each like `base`. With `is_block`, it is not taken for channels."""
        if len(raw) > self._most_points:
            raise too_many_points(self._most_points)
        check_path(base.suffix)
        if raw and isinstance(raw[0], list):
            return self._table(raw, owner, base)
        if times := self._times(raw, owner, base):
            return self._dated(raw, times, owner, base)
        interval = self.interval(owner, base.tags)
        if not interval and time_in(raw) is not None:
            return self._table([raw], owner, base)
        names = (
            None if interval and _COLLECTD_NAMES not in owner else _names_beside(len(raw), owner)
        )
        if not names and not interval and len(raw) > 1 and is_channels(path, raw, owner):
            if is_block:
                self._doubts.warn(
                    path,
                    "is read as consecutive points of one series. If it holds a value for each "
                    f"channel, set `values: {path}.*` (--column); if not, give an `interval`",
                )
            else:
                self._doubts.warn(
                    path,
                    "is read as a value for each channel. If it holds consecutive points of one "
                    f"series, set `values: {path}` (--column) or `sample_rate`",
                )
                names = list(map(str, range(len(raw))))
        if names:
            return (
                replace(base, value=to_number(value), suffix=f"{base.suffix}.{name}", position=at)
                for at, (name, value) in enumerate(zip(names, raw, strict=True))
            )
        return iter([replace(base, value=_block(raw), interval=interval)])

    def packing(self, owner: Mapping[str, Any]) -> str | None:
        """The type of packed samples, if the topic or the object states one."""
        stated = (owner.get(key) for key in TYPE_KEYS)
        return self._sample_type or next((s for s in stated if s in SAMPLE_TYPES), None)

    def packed(self, raw: str | bytes, owner: Mapping[str, Any], base: Sample) -> Sample:
        """The block in raw bytes or Base64 text."""
        if (sample_type := self.packing(owner)) is None:
            raise Rejected("bad_value", "for packed samples, set the topic's `sample_type`")
        try:
            data = raw if isinstance(raw, bytes) else base64.b64decode(raw, validate=True)
        except ValueError:
            raise Rejected("bad_value", f"{shown(raw)} is not Base64") from None
        values = unpacked(data, sample_type, self._most_points)
        return replace(base, value=values, interval=self.interval(owner, base.tags))

    def interval(self, owner: Mapping[str, Any], document: Mapping[str, Any]) -> float:
        """Seconds between the points of a block in `owner`; 0 if nothing says."""
        if isinstance(self._rate, str):
            if (rate := lookup(document, self._rate)) is ABSENT:
                raise Rejected("bad_time", f"nothing at {self._rate}; check `sample_rate`")
            return _checked(_inverse(rate), self._rate, rate)
        if self._rate:
            return 1 / self._rate
        for node in (owner, *getattr(document, "maps", [document])):  # An element's are a ChainMap.
            if (interval := node.get("interval")) is not None:
                return _checked(interval, "interval", interval)
            steps = [_inverse(node[key]) for key in roles_of(node).rates]
            steps += [(number_or_none(node.get(k)) or 0) * unit for k, unit in STEP_KEYS.items()]
            if usable := [step for step in steps if 0 < step <= MAX_INTERVAL]:
                return usable[0]
        return 0.0

    def _times(self, raw: list[Any], owner: Mapping[str, Any], base: Sample) -> list[Any] | None:
        if isinstance(base.time, list):
            if len(base.time) != len(raw):
                raise Rejected("bad_time", f"{len(base.time)} times beside {len(raw)} values")
            return base.time
        if (key := _times_beside(raw, owner)) is None:
            return None
        times: list[Any] = owner[key]
        if len(times) == len(raw) and (base.time is None or is_recent_time(times[0])):
            return times
        if base.time is None:
            raise Rejected("bad_time", f"{len(times)} times beside {len(raw)} values")
        self._doubts.warn(key, "is left out: it does not hold a date for each value")
        return None

    def _dated(
        self, raw: list[Any], times: list[Any], owner: Mapping[str, Any], base: Sample
    ) -> Iterator[Sample]:
        flags = first_of(owner, *_QUALITY_LISTS)
        flags = flags if isinstance(flags, list) and len(flags) == len(raw) else None
        for at, (time, value) in enumerate(zip(times, raw, strict=True)):
            bad = base.bad or bool(flags and flag_of(flags[at], "quality", True))
            yield replace(base, value=to_number(value), time=time, position=at, bad=bad)

    def _table(self, rows: list[Any], owner: Mapping[str, Any], base: Sample) -> Iterator[Sample]:
        """Rows that each have a time, or else a block for each channel."""
        width = len(rows[0])
        if not all(isinstance(row, list) and len(row) == width for row in rows):
            raise Rejected("bad_value", "the rows of an array differ in length")
        if len(rows) * (width - 1) > self._most_points:
            raise too_many_points(self._most_points)
        columns = list(map(list, zip(*rows, strict=True)))
        interval, at = self.interval(owner, base.tags), time_in(rows[0])
        times = None if interval or at is None else columns[at]
        if times is None and (len(rows) <= width or _names_beside(len(rows), owner)):
            columns = rows
        names = _names_beside(len(columns), owner)
        if times is None and not names and len(columns) > MAX_CHANNELS:
            raise Rejected("bad_value", "an array of arrays has no times, and too many channels")
        measured = [n for n, column in enumerate(columns) if column is not times]
        for channel, number in enumerate(measured):
            name = names[number] if names else channel if len(measured) > 1 else None
            one = base if name is None else replace(base, suffix=f"{base.suffix}.{name}")
            check_path(one.suffix)
            if times is None:
                yield replace(one, value=_block(columns[number]), interval=interval)
            elif len(measured) == 1 or number_or_none(columns[number][0]) is not None:
                yield from self._dated(columns[number], times, owner, one)


def _times_beside(raw: list[Any], owner: Mapping[str, Any]) -> str | None:
    lists = (key for key in roles_of(owner).times if isinstance(owner[key], list) and owner[key])
    return next((key for key in lists if owner[key] is not raw), None)


def _names_beside(count: int, owner: Mapping[str, Any]) -> list[str] | None:
    for key in (_COLLECTD_NAMES, *_NAME_LISTS) if count > 1 else ():
        names = owner.get(key)
        is_fitting = isinstance(names, list) and len(names) == count
        if is_fitting and names and len({n for n in names if isinstance(n, str)}) == count:
            return list(names)
    return None


def _block(raw: list[Any]) -> Floats:
    try:
        numbers = msgspec.convert(raw, list[float])
    except (ValueError, OverflowError):
        numbers = list(map(to_number, raw))
    return np.fromiter(numbers, np.float64, len(numbers))


def _inverse(rate: Any) -> float:
    number = number_or_none(rate)
    return 1 / number if number else 0.0


def _checked(interval: Any, field: str, raw: Any) -> float:
    if not is_number(interval) or not 0 < interval <= MAX_INTERVAL:
        raise Rejected("bad_time", f"{field} must be a number above 0, not {shown(raw)}")
    return float(interval)
