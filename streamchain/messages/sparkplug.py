"""Sparkplug B, from Protobuf or from the JSON that brokers and Eclipse Tahu make of it."""

import math
import re
from collections.abc import Iterator
from typing import Any

from msgspec.structs import replace

from streamchain.messages.arrays import ArrayReader, unpacked
from streamchain.messages.doubts import Doubts
from streamchain.messages.errors import check_path
from streamchain.messages.fields import own_time
from streamchain.messages.memory import Memory, Rank, can_remember
from streamchain.messages.sample import Sample, first_of, number_or_none, objects_of
from streamchain.messages.vocabulary import is_bad_quality

_TOPIC = re.compile(r"sp[AB]v1\.0/([^/]+)/([ND](?:BIRTH|DATA|DEATH|CMD))/([^/]+)(?:/([^/]+))?")
_NUMBERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
_NUMBERS += ["float32", "float64"]
"""The data types 1 to 10, and as arrays 22 to 31."""
_FIRST_ARRAY = 22
_TEMPLATE = 19
_OTHER = 12
_TYPE_NUMBERS = {name: number for number, name in enumerate(_NUMBERS, 1)}
_TYPE_NUMBERS |= {"float": 9, "double": 10}
_TYPE_NUMBERS |= {f"{name}array": n + _FIRST_ARRAY - 1 for name, n in _TYPE_NUMBERS.items()}
_TYPE_NUMBERS["template"] = _TEMPLATE
_NO_NUMBER = re.compile(r"bool|string|date|text|uuid|dataset|bytes|file|property", re.IGNORECASE)
_INTEGERS = {"int_value": 32, "intValue": 32, "long_value": 64, "longValue": 64}
_VALUES = ("value", "float_value", "double_value", "floatValue", "doubleValue", "bytes_value")
_MARKS = ("alias", "dataType", "datatype", *_INTEGERS, *_VALUES[1:])
_HOUSEKEEPING = ("bdSeq", "Node Control/", "Device Control/", "Properties/", "Node Info/")


def is_sparkplug(document: Any) -> bool:
    """Whether JSON is a payload, alone or beside its topic."""
    if not isinstance(document, dict) or "value" in document or "series" in document:
        return False
    payload = _payload(document)
    if not isinstance(payload.get("metrics"), list):
        return False
    if _own_topic(document):
        return True
    # Other fields may name the device or hold the values, which the general reader would find.
    metrics = objects_of(payload["metrics"])
    return (
        document.keys() | payload.keys()
        <= {"metrics", "timestamp", "seq", "uuid", "body", "payload"}
        and not any(metric.keys().isdisjoint(("name", "alias")) for metric in metrics)
        and any(
            not metric.keys().isdisjoint(_MARKS) or ("seq" in payload and "value" in metric)
            for metric in metrics
        )
    )


def message_type(text: bytes | None) -> str:
    """`DBIRTH`, `NDATA` and so on, if a key or a header is Sparkplug's MQTT topic; else empty."""
    topic = text and text.startswith(b"sp") and _TOPIC.fullmatch(text.decode(errors="replace"))
    return topic[2] if topic else ""


def rank_of(document: dict[str, Any], texts: list[str]) -> Rank:
    """By the payload's own time, and a birth before data. `texts` may hold the MQTT topic."""
    payload, topic = _payload(document), _topic_in(document, texts)
    dated = (payload, *objects_of(payload.get("metrics"))[:1])
    time = next(filter(None, (_whole(node.get("timestamp")) for node in dated)), 0)
    return Rank(time, is_data=not (topic and topic[2].endswith("BIRTH")))


def _topic_in(document: dict[str, Any], texts: list[str]) -> re.Match[str] | None:
    return next(filter(None, map(_TOPIC.fullmatch, (_own_topic(document) or "", *texts))), None)


def _payload(document: dict[str, Any]) -> dict[str, Any]:
    return document["payload"] if isinstance(document.get("payload"), dict) else document


def _own_topic(document: dict[str, Any]) -> str | None:
    topic = document.get("topic")
    if isinstance(topic, dict):
        keys = ("groupId", "type", "edgeNodeId", "deviceId")
        parts = {"type": "DDATA", **topic}
        topic = "/".join(["spBv1.0", *(str(parts[key]) for key in keys if parts.get(key))])
    return topic if isinstance(topic, str) and _TOPIC.fullmatch(topic) else None


class SparkplugReader:
    """Names each metric `group/node/device/metric`, as far as the record tells of those."""

    def __init__(
        self, memory: Memory, arrays: ArrayReader, doubts: Doubts, most_points: int
    ) -> None:
        self._memory, self._arrays, self._doubts = memory, arrays, doubts
        self._most_points = most_points

    def read(self, document: dict[str, Any], key: str, headers: list[str]) -> Iterator[Sample]:
        """The MQTT topic may be in the JSON, in the record's key, or in any of its headers."""
        source, kind, tags = key, "", {}
        if topic := _topic_in(document, [key, *headers]):
            group, kind, node, device = topic.groups()
            source = "/".join(filter(None, (group, node, device)))
            tags = {"group": group, "node": node, "device": device}
        if kind.endswith(("CMD", "DEATH")):
            return iter(())
        if kind.endswith("BIRTH"):
            self._memory.forget(source)
        payload = _payload(document)
        base = Sample(tags=tags, time=payload.get("timestamp"))
        # All of a birth is learned, even if a limit then refuses its points.
        return iter(list(self._metrics(payload, source, "", base)))

    def _metrics(
        self, holder: dict[str, Any], source: str, prefix: str, base: Sample
    ) -> Iterator[Sample]:
        for metric in objects_of(holder.get("metrics")):
            name = self._name(metric, source, prefix)
            if name is None or name.startswith(_HOUSEKEEPING):
                continue
            check_path(source + name)
            data_type = self._type(metric, source, name)
            sample = replace(
                base,
                name=f"{source}/{name}" if source else name,
                time=metric.get("timestamp") or own_time(metric) or base.time,
                bad=base.bad or _is_bad(metric.get("properties")) or _is_bad(metric),
            )
            template = first_of(metric, "template_value", "templateValue", "value")
            if not isinstance(template, dict):
                yield from self._value(metric, data_type, sample)
            elif not first_of(template, "is_definition", "isDefinition"):
                yield from self._metrics(template, source, f"{name}/", sample)

    def _name(self, metric: dict[str, Any], source: str, prefix: str) -> str | None:
        name, alias = metric.get("name"), _whole(metric.get("alias"))
        if isinstance(name, str) and name:
            name = prefix + name
            if alias is not None and can_remember(source + name):
                self._memory.learn_alias(source, alias, name)
            return name
        if alias is None:
            return None
        if known := self._memory.metric_named(source, alias):
            return known
        self._doubts.warn(
            "alias",
            "is in no birth message read so far, so its number names the series. Ask the edge node "
            "for a rebirth. If births and data may be in different partitions, as when the key is "
            "the MQTT topic, set `unkeyed: true`",
        )
        return f"{prefix}alias-{alias}"

    def _type(self, metric: dict[str, Any], source: str, name: str) -> int | None:
        """Only a birth must state the type, without which a negative integer cannot be read."""
        stated = first_of(metric, "datatype", "dataType", "type")
        if isinstance(stated, str) and not stated.isdecimal():
            stated = _TYPE_NUMBERS.get(stated.lower(), _OTHER if _NO_NUMBER.match(stated) else 0)
        if not (data_type := _whole(stated)):
            return self._memory.type_of(source, name)
        if can_remember(source + name):
            self._memory.learn_type(source, name, data_type)
        return data_type

    def _value(self, metric: dict[str, Any], data_type: int | None, base: Sample) -> list[Sample]:
        raw = first_of(metric, *_VALUES)
        if data_type and 0 <= data_type - _FIRST_ARRAY < len(_NUMBERS):
            if isinstance(raw, bytes):
                values = unpacked(raw, _NUMBERS[data_type - _FIRST_ARRAY], self._most_points)
                return [replace(base, value=values, interval=self._arrays.interval({}, {}))]
            is_list = isinstance(raw, list)
            return list(self._arrays.read(raw, "samples", {}, base, True)) if is_list else []
        if data_type and data_type > len(_NUMBERS):
            return []
        if first_of(metric, "is_null", "isNull") or metric.get("value", 0) is None:
            return [replace(base, value=math.nan)] if data_type else []
        for key, bits in _INTEGERS.items():
            if (number := _whole(metric.get(key))) is not None:
                raw = _signed(number, data_type, bits)
        value = None if raw is None else number_or_none(raw)
        return [] if value is None else [replace(base, value=value)]


def _whole(raw: Any) -> int | None:
    """Protobuf's JSON writes a 64-bit integer as text."""
    if isinstance(raw, str) and raw.isascii() and raw.isdecimal() and len(raw) <= 20:
        raw = int(raw)
    return raw if type(raw) is int and -(2**63) <= raw < 2**64 else None


def _signed(number: int, data_type: int | None, bits: int) -> int:
    """Signed integers travel as unsigned ones, in two's complement of their own width or wider."""
    if data_type and data_type > 4:
        return number
    bits = 4 << data_type if data_type and data_type > 0 else bits
    return (number + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


def _is_bad(properties: Any) -> bool:
    """The property `Quality` is 192 for good, 0 for bad and 500 for stale."""
    if not isinstance(properties, dict):
        return False
    keys, values = properties.get("keys"), properties.get("values")
    if isinstance(keys, list) and isinstance(values, list):
        properties = dict(zip(map(str, keys), values, strict=False))
    quality = first_of(properties, "Quality", "quality")
    if isinstance(quality, dict):
        quality = first_of(quality, "value", *_INTEGERS)
    return bool(is_bad_quality(quality))
