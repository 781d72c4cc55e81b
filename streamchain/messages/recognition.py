"""Recognise the shape of a message, each by itself, and hand it to that shape's reader."""

import re
from collections import ChainMap
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from streamchain.messages import senml, sparkplug, sparkplug_protobuf, tagged
from streamchain.messages.arrays import ArrayReader, unpacked
from streamchain.messages.connect import unwrapped
from streamchain.messages.documents import parse_json, to_text
from streamchain.messages.doubts import Doubts
from streamchain.messages.errors import Rejected, check_path, shown, too_many_points
from streamchain.messages.framing import FrameReader, Headers, frame_of
from streamchain.messages.gateways import gateway_of
from streamchain.messages.influx import LineReader
from streamchain.messages.keys import key_text
from streamchain.messages.memory import Deferred, Memory, Rank
from streamchain.messages.objects import ObjectReader
from streamchain.messages.paths import matches
from streamchain.messages.quality import Quality
from streamchain.messages.sample import Sample, is_number, to_number
from streamchain.settings.messages import KEY, Format, MessageLimits, MessageSettings, listed

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_BARE_NUMBER = re.compile(
    rb"[+-]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[+-]?[0-9]++)?|nan|inf(?:inity)?)", re.IGNORECASE
)


class Recogniser:
    """The readers of every format, and the choice among them."""

    def __init__(
        self, settings: MessageSettings, limits: MessageLimits, doubts: Doubts, wait: bool = True
    ) -> None:
        self._settings, self._format, self._paths = settings, settings.format, settings.paths
        self._nesting, self._most_points = limits.nesting, limits.message_points
        self.memory = Memory()
        self.quality = Quality(settings.quality, doubts)
        self._arrays = ArrayReader(settings, limits.message_points, doubts)
        self._objects = ObjectReader(settings, self._arrays, self.quality, doubts)
        self._tagged = tagged.TaggedReader(settings, self.quality, doubts)
        self._lines = LineReader(self._tagged)
        self._frames = FrameReader(settings.registry, limits.nesting, wait)
        self._sparkplug = sparkplug.SparkplugReader(
            self.memory, self._arrays, doubts, limits.message_points
        )
        if self._format == "sparkplug":
            sparkplug_protobuf.payload_class()  # Its library's absence is told at the start.

    def samples(
        self, key: bytes | None, data: bytes, headers: Headers = ()
    ) -> Iterable[Sample] | Deferred[Iterable[Sample]]:
        """The samples of one message."""
        format_, content = self.open(data, headers)
        if format_ == "influx":
            return self._lines.read(content)
        if format_ == "raw":
            values = unpacked(content, self._settings.sample_type or "", self._most_points)
            return [Sample(value=values, interval=self._arrays.interval({}, {}))]
        if isinstance(content, list) and len(content) > self._most_points:
            raise too_many_points(self._most_points)
        if format_ == "senml":
            return senml.read_senml(content, self.memory, key.hex() if key else "")
        if format_ == "sparkplug":
            return self._from_sparkplug(content, key, headers)
        if isinstance(content, str) or content is None or is_number(content):
            return [Sample(value=to_number(content))]
        if isinstance(content, list) and content and is_number(content[0]):
            return self._arrays.read(content, "the message", {}, Sample(), is_block=False)
        return self._from_objects(format_, content, key, headers)

    def open(self, data: bytes, headers: Headers = ()) -> tuple[Format, Any]:
        """The message's format, and its text or document. `auto` is JSON of no known family."""
        if self._format == "raw":
            return "raw", data
        if self._format in ("auto", "sparkplug") and self._is_protobuf(data, headers):
            return "sparkplug", sparkplug_protobuf.parse_payload(data)
        if self._format != "influx" and (frame := frame_of(data, headers, "value")):
            format_, content = self._frames.read(frame)
            is_open = format_ == "json" and self._format != "avro"
            return (self._family(content) if is_open else format_), content
        if self._format == "avro":
            raise Rejected("malformed", "not Avro: it must start with a zero byte and a schema id")
        data = data.removeprefix(_BYTE_ORDER_MARK).strip()
        if not data:
            raise Rejected("malformed", "the message is empty")
        if self._format in ("auto", "json") and _BARE_NUMBER.fullmatch(data):
            return self._format, float(data)
        looks_like_json = data[0] in b'{["' or data == b"null"
        if self._format == "influx" or (self._format == "auto" and not looks_like_json):
            return "influx", to_text(data)
        document = parse_json(data, self._nesting)
        if isinstance(document, dict) and isinstance(text := document.get("payload"), str):
            document["payload"] = self._embedded(text)
        return self._family(document), document

    def key_text(self, key: bytes, headers: Headers) -> str:
        """The name in a record's key."""
        return key_text(key, headers, self._frames, self._nesting)

    def _embedded(self, text: str) -> Any:
        """MQTT bridges pass a device's JSON on as text, which is read as if it stood there."""
        if text.startswith(("{", "[")):
            with suppress(Rejected):
                return parse_json(text.encode(errors="replace"), self._nesting - 1)
        return text

    def _is_protobuf(self, data: bytes, headers: Headers) -> bool:
        if self._format == "sparkplug":
            return not data.lstrip().startswith((b"{", b"["))
        return sparkplug_protobuf.is_payload(data) and not frame_of(data, headers, "value")

    def _family(self, document: Any) -> Format:
        """Where a path leads somewhere, the settings are paths, and not names of tags or fields."""
        if self._format != "auto":
            return self._format
        first = document[0] if isinstance(document, list) and document else document
        family = family_of(document, first)
        if self._paths:
            is_known = family != "auto" or gateway_of(first)
            if not is_known or any(next(matches(first, path), None) for path in self._paths):
                return "json"
        return family

    def _from_sparkplug(
        self, content: Any, key: bytes | None, headers: Headers
    ) -> Deferred[Iterable[Sample]]:
        name = self.key_text(key, headers) if key else ""
        texts = [(text or b"").decode(errors="replace") for _, text in headers]
        documents = objects_in(content, "sparkplug")
        samples = (s for d in documents for s in self._sparkplug.read(d, name, texts))
        rank = sparkplug.rank_of(documents[0], [name, *texts]) if documents else Rank()
        return Deferred(rank, lambda: self._chosen(samples))

    def _from_objects(
        self, format_: Format, content: Any, key: bytes | None, headers: Headers
    ) -> Iterator[Sample]:
        named = {KEY: self.key_text(key, headers)} if key and KEY in self._paths else None
        for outer in objects_in(content, format_):
            document = unwrapped(outer)
            if format_ == "telegraf":
                yield from self._tagged.telegraf(_as_object(document))
            elif format_ == "prometheus":
                yield from self._tagged.prometheus(_as_object(document))
            elif document is None:
                raise Rejected("tombstone", "the payload is null")
            elif is_number(document):
                yield Sample(value=to_number(document))
            elif format_ == "auto" and document is outer and (gateway := gateway_of(document)):
                yield from self._chosen(gateway.read(document))
            else:
                for inner in objects_in(document, format_):
                    yield from self._objects.read(inner | named if named else inner, key)

    def _chosen(self, samples: Iterable[Sample]) -> list[Sample]:
        """The metrics that `values` names, each tagged with the one that `cycle` names."""
        cycle, values = self._settings.cycle, listed(self._settings.values)
        kept, counters = [], {}
        for count, sample in enumerate(samples):
            check_path((sample.name or "") + sample.suffix)
            if count == self._most_points:
                raise too_many_points(self._most_points)
            if cycle and _is_called(sample, cycle):
                counters[cycle] = sample.value
            elif not values or any(_is_called(sample, value) for value in values):
                kept.append(sample)
        for sample in kept if counters else ():
            sample.tags = ChainMap(counters, sample.tags)  # type: ignore[arg-type]
        return kept


def _is_called(sample: Sample, metric: str) -> bool:
    name = (sample.name or "") + sample.suffix
    return metric in (name, sample.name) or name.endswith((f".{metric}", f"/{metric}"))


def objects_in(content: Any, format_: Format) -> list[dict[str, Any]]:
    """The objects of a message that holds one, a list of them, or a batch of Telegraf's."""
    if format_ == "telegraf" and isinstance(content, dict) and tagged.is_telegraf_batch(content):
        content = content["metrics"]
    return [_as_object(item) for item in (content if isinstance(content, list) else [content])]


def _as_object(item: Any) -> dict[str, Any]:
    if not isinstance(item, dict):
        raise Rejected("unrecognised", f"expected an object, not {shown(item)}")
    return item


def family_of(document: Any, first: Any) -> Format:
    """The format of JSON whose first object is `first`, or `auto` if it is of none."""
    if senml.is_senml(document):
        return "senml"
    if isinstance(first, dict):
        if tagged.is_telegraf(first) or tagged.is_telegraf_batch(first):
            return "telegraf"
        if tagged.is_prometheus(first):
            return "prometheus"
    return "sparkplug" if sparkplug.is_sparkplug(first) else "auto"
