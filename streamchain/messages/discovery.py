"""Every measurement in an object whose values no path points to, in its lists of readings too."""

import math
import re
from collections import ChainMap
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from msgspec.structs import replace

from streamchain.messages.arrays import ArrayReader, time_in
from streamchain.messages.documents import flattened
from streamchain.messages.doubts import Doubts
from streamchain.messages.errors import Rejected, check_path
from streamchain.messages.fields import (
    START_KEY,
    STEP_KEYS,
    TIME_KEYS,
    Roles,
    has_start,
    identity_of,
    is_numbering,
    own_time,
    roles_of,
)
from streamchain.messages.quality import Quality
from streamchain.messages.sample import Sample, is_number, number_or_none, objects_of
from streamchain.settings.messages import EACH
from streamchain.timestamps import is_recent_time

_CONTAINER = re.compile(
    r"body|channels|data(?:points)?|events|items|measurements|metrics|payload|points|readings"
    r"|records|results|rows|samples|sensors|series|tags|telemetry|vals|values?",
    re.IGNORECASE,
)
"""Keys that say nothing of what is under them, and so are left out of a list's names."""
_NEURON_SOURCES = (("node", "group"), ("node_name", "group_name"))


def is_reading_list(raw: Any) -> bool:
    """Whether it is a list of objects."""
    return isinstance(raw, list) and bool(raw) and isinstance(raw[0], dict)


def without_change_log(document: dict[str, Any]) -> dict[str, Any]:
    """Of a Debezium change event, only the row as it now is; anything else as it is."""
    is_change = "after" in document and "op" in document and "source" in document
    return {"after": document["after"] or {}} if is_change else document


def without_error_codes(document: dict[str, Any]) -> dict[str, Any]:
    """Of Neuron's upload, each tag that has an error code as NaN; anything else as it is."""
    if not any(node in document and group in document for node, group in _NEURON_SOURCES):
        return document
    values, errors, tags = map(document.get, ("values", "errors", "tags"))
    if isinstance(values, dict) and isinstance(errors, dict):
        return document | {"values": dict.fromkeys(errors, math.nan) | values, "errors": {}}
    if is_reading_list(tags):
        return document | {
            "tags": [
                {"name": tag["name"], "value": math.nan} if tag.keys() == {"name", "error"} else tag
                for tag in objects_of(tags)
            ]
        }
    return document


def left_out(doubts: Doubts, path: str) -> None:
    """Warn that a number is taken for a description of its message."""
    doubts.warn(
        path, "describes the message, so it is not watched; `values` (--column) can name it"
    )


class _Place(NamedTuple):
    """Where in a message the search is."""

    base: Sample
    """What holds for every sample from here down."""
    path: str
    """Ends in a dot, unless it is empty."""
    key: bytes | None
    naming: Collection[str]
    """The paths that gave a name."""
    finds_times: bool
    in_list: bool = False

    def under(self, key: str) -> "_Place":
        """The place of one of this object's fields."""
        base = self.base
        check_path(self.path + key)
        if not (self.in_list and _CONTAINER.fullmatch(key)):
            base = replace(base, suffix=f"{base.suffix}.{key}")
        return self._replace(base=base, path=f"{self.path}{key}.")


class Discovery:
    """Walks an object. A time, a flag or a name holds for all that its own object contains."""

    def __init__(
        self, described: set[str], arrays: ArrayReader, quality: Quality, doubts: Doubts
    ) -> None:
        self.described = described
        """The paths to which the topic's settings give another role."""
        self._arrays, self._quality, self._doubts = arrays, quality, doubts

    def read(
        self,
        document: dict[str, Any],
        base: Sample,
        key: bytes | None,
        naming: Collection[str],
        finds_times: bool,
    ) -> Iterator[Sample]:
        """A sample like `base` for each number, leaving out those at the paths in `naming`."""
        return self._object(document, _Place(base, "", key, naming, finds_times))

    def _object(self, node: dict[str, Any], place: _Place) -> Iterator[Sample]:
        roles, base = roles_of(node), place.base
        if place.path and place.finds_times and (time := own_time(node)) is not None:
            base = replace(base, time=time)
        if self._quality.of_all(node, roles):
            base = replace(base, bad=True)
        if place.in_list and roles.value and not isinstance(node[roles.value], (dict, list)):
            if (value := number_or_none(node[roles.value])) is not None:
                yield replace(base, value=value, standalone=bool(base.suffix))
            return
        place = place._replace(base=base)
        for key, raw in node.items():
            if isinstance(raw, str | bool) and not place.in_list:
                continue
            if self._describes(node, roles, key, place):
                continue
            inner = place.under(key)
            if isinstance(raw, dict):
                yield from self._object(raw, inner)
            elif is_reading_list(raw):
                yield from self._elements(raw, inner)
            elif isinstance(raw, list):
                yield from self._array(raw, node, inner)
            elif raw != "" and (value := number_or_none(raw)) is not None:
                bad = base.bad or self._quality.of_one(node, roles, key)
                yield replace(inner.base, value=value, bad=bad, standalone=_stands_alone(inner))

    def _describes(self, node: dict[str, Any], roles: Roles, key: str, place: _Place) -> bool:
        """Whether a field has a role other than that of a measurement."""
        raw, path = node[key], place.path + key
        if path in self.described or path in place.naming or path in TIME_KEYS:
            return True
        if key in roles.dates and is_recent_time(raw):
            return True
        if key in STEP_KEYS and has_start(node, roles):
            return True
        if (
            key == START_KEY
            and roles.is_spaced
            and is_number(raw)
            and list in map(type, node.values())
        ):
            self._doubts.warn(
                path,
                "holds no date, so it is watched as a sensor. If it is a block's start, name the "
                "block in `values` (--column)",
            )
        if isinstance(raw, list):
            return not is_reading_list(raw) and (key in roles.times or key in roles.qualities)
        if path == "series" or (type(raw) in (int, str) and is_numbering(path)):
            return not isinstance(raw, dict)
        if key in roles.metadata or key.startswith("__"):
            if is_number(raw) and key not in roles.rates:
                left_out(self._doubts, path)
            return True
        return self._quality.is_flag(node, roles, key)

    def _array(self, raw: list[Any], owner: dict[str, Any], place: _Place) -> Iterator[Sample]:
        """An array of anything but numbers is passed over, as text is."""
        first = raw[0] if raw else True
        if first is None or is_number(first) or isinstance(first, list) or time_in(raw) == 0:
            base = replace(place.base, standalone=_stands_alone(place))
            try:
                yield from list(self._arrays.read(raw, place.path[:-1], owner, base, False))
            except Rejected as refusal:
                if refusal.reason != "bad_value":
                    raise
                self._doubts.warn(place.path[:-1], f"is left out: {refusal.detail}")

    def _elements(self, items: list[Any], place: _Place) -> Iterator[Sample]:
        """Each element goes by its name. With none, it is dated by its time, or else a channel."""
        kept = (part for part in place.base.suffix.split(".") if not _CONTAINER.fullmatch(part))
        stem, path = ".".join(kept), f"{place.path}{EACH}."
        for index, element in enumerate(objects_of(items)):
            flat = flattened(element)
            if self.described:
                flat = {key: raw for key, raw in flat.items() if key not in self.described}
            naming, parts, others = identity_of(flat, in_list=True)
            for key, raw, is_sure in others:
                series = (place.base.name or place.key, stem, *parts)
                self._doubts.watch(series, path + key, raw, is_sure)
            if not parts and own_time(element) is None and not _only_wraps(items, flat):
                parts = (str(index),)
                self._doubts.warn(
                    path[:-1], "has neither a name nor a time, so its place in the list names it"
                )
            check_path(suffix := ".".join((stem, *parts)))
            base = replace(place.base, suffix=suffix)
            if self.described:
                base.tags = ChainMap(element, base.tags)  # type: ignore[arg-type]
            taken = {path + key for key in (*naming, *self.described)}
            yield from self._object(
                element, _Place(base, path, place.key, taken, place.finds_times, True)
            )


def _only_wraps(items: list[Any], flat: dict[str, Any]) -> bool:
    return len(items) == 1 and any(map(is_reading_list, flat.values()))


def _stands_alone(place: _Place) -> bool:
    return place.in_list and bool(place.base.suffix)
