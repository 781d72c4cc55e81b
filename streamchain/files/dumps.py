"""A topic's messages, one a line, as `kcat` dumps them: bare, after their keys, or with `-J`."""

import heapq
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain, islice, pairwise
from operator import itemgetter
from typing import Any

import msgspec
import numpy as np

from streamchain.files.block import Block
from streamchain.files.documents import MAX_DOCUMENT_CHARACTERS, DocumentRecords
from streamchain.files.lines import Lines
from streamchain.files.options import NO_COLUMN, ReadOptions
from streamchain.files.spool import open_spool
from streamchain.messages import Decoder, Rejected, Unavailable
from streamchain.messages.trial import Message, learn_births, propose_paths
from streamchain.points import Batch, Reading, Run
from streamchain.settings.messages import MessageLimits, MessageSettings, listed
from streamchain.timestamps import UNITS

_JSON = re.compile(r'\s*+(?:([^{\["]{0,1000}?)[\s:|,;=])?((?:\[\s*+)?\{\s*+".*)')
_LINE_PROTOCOL = re.compile(
    r'(?:[^\s"\\]|\\.)++ (?:[^\s=\\]|\\.)++='
    r'(?:"|(?:[-+]?[\d.][-+\deEiu.]*+|[tTfF]\w*+)(?:,| -?\d++\s*+$|$))'
)
LINES_JUDGED = 20
_BATCH_MESSAGES = 4096
_MESSAGES_TRIED = 1000


class DumpedMessage(msgspec.Struct):
    """What `kcat -J` writes around a message. `ts` is in milliseconds, and -1 if there is none."""

    topic: str
    partition: int
    offset: int
    payload: str | None
    key: str | None = None
    ts: float = -1
    headers: list[str | None] | dict[str, Any] | None = None
    """Names and values by turns, or in older versions an object."""

    def message(self) -> Message:
        """The record as the daemon would get it."""
        pairs: Iterable[tuple[Any, Any]] = ()
        if isinstance(self.headers, dict):
            pairs = self.headers.items()
        elif self.headers:
            pairs = zip(self.headers[::2], self.headers[1::2], strict=False)
        return Message(
            self.key.encode() if self.key else None,
            None if self.payload is None else self.payload.encode(),
            self.ts / 1000 if self.ts > 0 else None,
            [(name, text.encode()) for name, text in pairs if isinstance(text, str)],
        )


_decode_record = msgspec.json.Decoder(DumpedMessage, strict=False).decode


def is_remark(line: str) -> bool:
    """Empty, a comment, or kcat's own word that it has reached the end."""
    return not line.strip() or line.startswith(("% ", "#"))


def is_dump(batch: list[str]) -> bool:
    """Whether most of the first lines are messages."""
    lines = list(islice((line for line in batch if not is_remark(line)), LINES_JUDGED))
    messages = [line for line in lines if _JSON.match(line) or _LINE_PROTOCOL.match(line)]
    return 2 * len(messages) > len(lines)


def read_records(lines: Lines, topic: str) -> Iterator[tuple[int, DumpedMessage]]:
    """The messages and the numbers of their lines. `topic` is for those that name none."""
    wrapped = _is_wrapped(lines)
    while batch := lines.take():
        yield from _records_in(batch, lines.number - len(batch), wrapped, topic)


def _records_in(
    batch: list[str], first: int, wrapped: bool, topic: str
) -> Iterator[tuple[int, DumpedMessage]]:
    for number, line in enumerate(batch, first):
        if wrapped and (record := _record(line)):
            yield number, record
        elif not is_remark(line):
            keyed = None if line[0] == "{" else _JSON.match(line)
            key, payload = keyed.groups() if keyed else (None, line)
            yield number, DumpedMessage(topic, 0, number, payload, key)


def stated_settings(options: ReadOptions) -> dict[str, Any]:
    """The settings of a topic that the options for reading a file stand for."""
    stated = {
        "values": options.columns,
        "series": options.series_columns,
        "timestamp": options.time_column != NO_COLUMN and options.time_column,
        "cycle": options.cycle_column != NO_COLUMN and options.cycle_column,
        "time_unit": options.time_format in UNITS and options.time_format,
        "timezone": options.timezone,
    }
    return {setting: value for setting, value in stated.items() if value}


def _is_wrapped(lines: Lines) -> bool:
    return any(map(_record, lines.peek()[:LINES_JUDGED]))


class Dump:
    """The points of a dump, decoded as the daemon would. What that would skip is reported.

    Where a topic has no settings, and its first messages would be misread, it is read with those
    that `inspect` would propose, and a note says so.
    """

    def __init__(
        self,
        lines: Lines,
        options: ReadOptions,
        topics: Mapping[str, MessageSettings],
        limits: MessageLimits,
    ) -> None:
        self._lines, self._options, self._topics, self._limits = lines, options, topics, limits
        if isinstance(lines, DocumentRecords):  # A file may be larger than a message.
            most = MAX_DOCUMENT_CHARACTERS
            self._limits = msgspec.structs.replace(
                limits, message_bytes=6 * most, message_points=most
            )
        self._decoders: dict[str, Decoder] = {}
        self._rejected: Counter[str] = Counter()
        self._first_rejection: tuple[str, int] | None = None
        self._read = 0
        is_unit = options.time_format in (None, *UNITS)
        if options.missing or options.decimal or options.header is not None or not is_unit:
            raise lines.source.error(
                "this is a dump of messages, to which --missing, --decimal, --header and spellings "
                "of time do not apply; missing_values in a --config file marks missing values"
            )

    def __iter__(self) -> Iterator[list[Block]]:
        messages = (
            self._merged() if _is_wrapped(self._lines) else map(itemgetter(1), self._messages())
        )
        while chunk := list(islice(messages, _BATCH_MESSAGES)):
            blocks = _blocks(chain.from_iterable(chunk))
            if self._options.time_column == NO_COLUMN:
                blocks = [
                    Block(b.series, b.values, None, b.labels, cycles=b.cycles) for b in blocks
                ]
            yield blocks
        if self._first_rejection:
            self._report(*self._first_rejection)

    def _report(self, detail: str, line: int) -> None:
        if not self._read:
            hint = "--column, --time-column and --series-column give the paths in a JSON message"
            raise self._lines.source.error(f"no message can be read: {detail}. {hint}", line)
        counts = ", ".join(f"{count:,} {reason}" for reason, count in self._rejected.items())
        self._lines.source.note(f"skipped messages ({counts}); this is the first: {detail}", line)

    def _merged(self) -> Iterator[list[Reading]]:
        """kcat writes a run of one partition and then of another: put them in order of time."""
        with open_spool() as spool:
            tickets = defaultdict(list)
            messages = self._messages()
            while chunk := list(islice(messages, _BATCH_MESSAGES)):
                runs = defaultdict(list)
                for partition, readings in chunk:
                    runs[partition].append(readings)
                for partition, run in runs.items():
                    tickets[partition].append(spool.put(run))
            partitions = (_dated(chain.from_iterable(spool.fetch(t))) for t in tickets.values())
            yield from map(itemgetter(1), heapq.merge(*partitions, key=itemgetter(0)))

    def _messages(self) -> Iterator[tuple[tuple[str, int], list[Reading]]]:
        only_topic = next(iter(self._topics)) if len(self._topics) == 1 else None
        topic, lines = only_topic or self._options.default_series, self._lines
        opening = _records_in(lines.peek()[:_MESSAGES_TRIED], 0, _is_wrapped(lines), topic)
        first = [record for _, record in opening]
        for line, record in read_records(lines, topic):
            try:
                if record.topic not in self._decoders:
                    self._decoders[record.topic] = self._decoder(record.topic, first)
                readings = self._decode(record, line)
            except Unavailable as error:
                raise lines.source.error(str(error), line) from None
            if readings:
                yield (record.topic, record.partition), readings

    def _decode(self, record: DumpedMessage, line: int) -> list[Reading]:
        try:
            readings = self._decoders[record.topic].read(*record.message())
        except Rejected as rejection:
            self._rejected[rejection.reason] += 1
            self._first_rejection = self._first_rejection or (rejection.detail, line)
            return []
        self._read += 1
        return readings

    def _decoder(self, topic: str, first: list[DumpedMessage]) -> Decoder:
        source = self._lines.source
        try:
            settings = self._topics.get(topic, MessageSettings()).updated(
                stated_settings(self._options)
            )
        except ValueError as error:
            raise source.error(f"the options do not fit the topic's settings: {error}") from None
        sample = [record.message() for record in first if record.topic == topic]
        if topic not in self._topics:
            proposed, is_needed = propose_paths(sample, settings, self._limits)
            if is_needed:
                proposed.pop("labels", None)
                settings = settings.updated(proposed)
                spelled = "; ".join(f"{k}: {', '.join(listed(v))}" for k, v in proposed.items())
                source.note(
                    f"read with the topic settings {spelled!r}, which the daemon needs too; "
                    "`streamchain inspect` writes them"
                )
        decoder = Decoder(topic, settings, self._limits, warn=lambda _, doubt: source.note(doubt))
        learn_births(decoder, sample)
        return decoder


def _record(line: str) -> DumpedMessage | None:
    with suppress(ValueError, RecursionError):
        return _decode_record(line)
    return None


def _dated(messages: Iterable[list[Reading]]) -> Iterator[tuple[float, list[Reading]]]:
    """Each is due by the next one's time, so that one wild time does not hold up its partition."""
    for readings, following in pairwise(chain(messages, [[]])):
        yield min(reading.time or 0.0 for reading in readings[:1] + following[:1]), readings


def _blocks(readings: Iterable[Reading]) -> list[Block]:
    batch = Batch()
    batch.add(readings)
    blocks = []
    for series, points in batch.series.items():
        runs = [part if isinstance(part, Run) else _spread(part) for part in points.parts()]
        times = [run.times for run in runs if run.times is not None]
        values = np.concatenate([run.values for run in runs])
        dated = np.concatenate(times) if len(times) == len(runs) else None
        cycles = None
        if any(run.cycles is not None for run in runs):
            ids = (np.full(len(r.values), np.nan) if r.cycles is None else r.cycles for r in runs)
            cycles = np.concatenate(list(ids))
        blocks.append(Block(series, values, dated, points.labels, points, cycles))
    return blocks


def _spread(reading: Reading) -> Run:
    times = (reading.time or 0.0) + reading.interval * np.arange(reading.size)
    cycles = None if reading.cycle is None else np.full(reading.size, reading.cycle)
    return Run(np.atleast_1d(reading.value), times, reading.inferred, cycles)
