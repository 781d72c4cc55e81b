"""The JSON of gateways whose names, values or times the fields' names alone would not reveal."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from streamchain.messages import opcua, otlp
from streamchain.messages.documents import leaves, lookup
from streamchain.messages.errors import Rejected, check_path
from streamchain.messages.sample import (
    Sample,
    first_of,
    is_number,
    number_or_none,
    objects_of,
    tag_suffix,
    to_number,
)
from streamchain.messages.vocabulary import is_bad_quality

_SITEWISE_NUMBERS = ("doubleValue", "integerValue")
_SITEWISE_VALUES = ("propertyValues", "values", "assetPropertyValueHistory", "propertyValue")


class Gateway(NamedTuple):
    """A shape of message, and how to read it."""

    title: str
    recognises: Callable[[dict[str, Any]], bool]
    read: Callable[[dict[str, Any]], Iterator[Sample]]


def _sitewise_entries(document: dict[str, Any]) -> list[dict[str, Any]]:
    """A notification has one entry as its payload; a batch has a list of them."""
    return objects_of(first_of(document, "entries", "payload") or document)


def _is_sitewise(document: dict[str, Any]) -> bool:
    return any(
        isinstance(first_of(entry, *_SITEWISE_VALUES), list | dict)
        and not entry.keys().isdisjoint(("propertyAlias", "propertyId"))
        for entry in _sitewise_entries(document)[:1]
    )


def _read_sitewise(document: dict[str, Any]) -> Iterator[Sample]:
    for entry in _sitewise_entries(document):
        ids = ".".join(str(entry[key]) for key in ("assetId", "propertyId") if entry.get(key))
        name = str(entry.get("propertyAlias") or ids) or None
        for point in objects_of(first_of(entry, *_SITEWISE_VALUES)):
            raw = point.get("value")
            if isinstance(raw, dict):
                if first_of(raw, "booleanValue", "stringValue") is not None:
                    continue
                raw = first_of(raw, *_SITEWISE_NUMBERS)
            if (value := number_or_none(raw)) is not None:
                bad = bool(is_bad_quality(point.get("quality")))
                yield Sample(
                    value=value, name=name, tags=entry, time=point.get("timestamp"), bad=bad
                )


def _uplink(title: str, device: str, payload: str, time: str) -> Gateway:
    """A LoRaWAN uplink: only its decoded payload is measured; the rest is about the radio."""

    def unwrapped(document: dict[str, Any]) -> dict[str, Any]:
        """The Things Stack's storage puts each under `result`, and its console under `data`."""
        inner = first_of(document, "result", "data")
        return inner if isinstance(inner, dict) else document

    def recognises(document: dict[str, Any]) -> bool:
        return isinstance(lookup(unwrapped(document), device), str)

    def read(outer: dict[str, Any]) -> Iterator[Sample]:
        document = unwrapped(outer)
        for fields in objects_of(lookup(document, payload)):
            for path, raw in leaves(fields):
                if is_number(raw) and (value := number_or_none(raw)) is not None:
                    name, sent = lookup(document, device), document.get(time)
                    yield Sample(
                        value=value, name=name, suffix=f".{path}", tags=document, time=sent
                    )

    return Gateway(title, recognises, read)


def _is_home_assistant(document: dict[str, Any]) -> bool:
    is_state = "state" in document and isinstance(document.get("attributes"), dict)
    return is_state and isinstance(document.get("entity_id"), str)


def _read_home_assistant(document: dict[str, Any]) -> Iterator[Sample]:
    if (value := number_or_none(document["state"])) is not None:
        time = first_of(document, "last_updated", "last_changed")
        yield Sample(value=value, name=document["entity_id"], tags=document, time=time)


def _is_collectd(document: dict[str, Any]) -> bool:
    has_lists = all(isinstance(document.get(key), list) for key in ("values", "dsnames"))
    return has_lists and document.keys() >= {"host", "plugin", "type"}


def _read_collectd(document: dict[str, Any]) -> Iterator[Sample]:
    """The name is collectd's own identifier, `host/plugin-instance/type-instance`."""
    values, fields = document["values"], document["dsnames"]
    if len(values) != len(fields):
        raise Rejected("bad_value", f"{len(fields)} `dsnames` beside {len(values)} `values`")
    name = "/".join(
        "-".join(str(document[key]) for key in (part, f"{part}_instance") if document.get(key))
        for part in ("host", "plugin", "type")
    )
    for field, raw in zip(fields, values, strict=True):
        suffix, time = f".{field}" if len(fields) > 1 else "", document.get("time")
        yield Sample(value=to_number(raw), name=name, suffix=suffix, tags=document, time=time)


def _is_opentsdb(document: dict[str, Any]) -> bool:
    has_objects = all(isinstance(document.get(key), dict) for key in ("dps", "tags"))
    return has_objects and isinstance(document.get("metric"), str)


def _read_opentsdb(document: dict[str, Any]) -> Iterator[Sample]:
    name, tags, points = document["metric"], document["tags"], document["dps"]
    check_path(suffix := tag_suffix(tags, ()))
    for time in sorted(points, key=lambda digits: (len(digits), digits)):
        yield Sample(
            value=to_number(points[time]), name=name, suffix=suffix, tags=document, time=time
        )


_GATEWAYS = (
    Gateway("OPC UA PubSub JSON", opcua.is_opcua, opcua.read_opcua),
    Gateway("OTLP JSON", otlp.is_otlp, otlp.read_otlp),
    Gateway("AWS IoT SiteWise JSON", _is_sitewise, _read_sitewise),
    _uplink(
        "The Things Stack JSON",
        "end_device_ids.device_id",
        "uplink_message.decoded_payload",
        "received_at",
    ),
    _uplink("ChirpStack JSON", "deviceInfo.deviceName", "object", "time"),
    Gateway("Home Assistant JSON", _is_home_assistant, _read_home_assistant),
    Gateway("collectd JSON", _is_collectd, _read_collectd),
    Gateway("OpenTSDB JSON", _is_opentsdb, _read_opentsdb),
)
_OUTER_KEYS = {"MessageType", "Messages", "Payload", "NodeId"}
_OUTER_KEYS |= {"resourceMetrics", "resource_metrics"}
_OUTER_KEYS |= {"entries", "payload", "propertyAlias", "propertyId"}
_OUTER_KEYS |= {"end_device_ids", "result", "data", "deviceInfo", "entity_id", "dsnames", "dps"}
"""Each of their messages has one of these, so one test rules out most others."""


def gateway_of(document: Any) -> Gateway | None:
    """The gateway that writes such objects, if one does."""
    if not isinstance(document, dict) or "value" in document or "series" in document:
        return None
    if _OUTER_KEYS.isdisjoint(document):
        return None
    return next((gateway for gateway in _GATEWAYS if gateway.recognises(document)), None)
