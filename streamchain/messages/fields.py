"""The roles of an object's fields, judged from that object alone.

Nothing here depends on an earlier message, so neither batches nor restarts can change a name.
"""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any, NamedTuple
from uuid import UUID

from streamchain.messages import vocabulary
from streamchain.messages.sample import number_or_none
from streamchain.messages.vocabulary import words_of
from streamchain.timestamps import is_recent_time

TIME_KEYS = ("timestamp", "ts", "time", "@timestamp")
"""At the top of a message, these are its time whatever they hold."""
VALUE_KEYS = ("value", "Value", "VALUE", "v", "val", "reading")
START_KEY = "t0"
"""The time of a block's first point, if it holds a date and the block's spacing is beside it."""
STEP_KEYS = {"interval_ms": 1e-3, "intervalMs": 1e-3, "dt": 1.0}

_VENDOR_FLAGS: tuple[tuple[str, set[str], tuple[object, ...]], ...] = (
    # A key that is a flag only beside these others, and what it holds when the reading is bad.
    ("qc", {"id", "val", "ts"}, (0, 1)),  # Siemens Industrial Edge
    ("s", {"id", "v", "r"}, (False,)),  # Kepware's REST server
    ("success", {"id", "v"}, (False,)),
)
_TIME_WORDS = {"t", "ts", "time", "timestamp", "date", "datetime", "epoch", "at", "stamp", "origin"}
_TIME_WORDS |= {START_KEY}
_TIME_LISTS = re.compile(r"times|time ?stamps(?: \w+)?|dates")
_LATE_TIME = re.compile(r"(?:received|created) at")
_OWN_QUALITY = re.compile(r"(.+?) (quality(?: code)?|status(?: code)?|q|valid)")
_MACHINE = re.compile(r"(?:device|dev|machine|asset|equipment|node|serial)(?: ?\w+)?")
_QUALIFIER = re.compile(r"(?:(?:sensor|measurement|metric|reading) )?(?:type|kind)|axis|quantity")
_NUMBERED = re.compile(r".+(?:id|no|number|index)|channel")
_COUNTABLE = re.compile(r"sensor|device|machine|asset|node|tag")
_MESSAGE_ID = re.compile(r"[0-9a-f-]{16,}|.*[0-9]{5}|[0-9a-z]{20,}", re.IGNORECASE)
_DESCRIPTION = re.compile(
    r"(?:.* )?(?:status|state|mode|quality|alarm|error|message|level|units?|uom|comment|note"
    r"|dtype|encoding)"
)
_LONGEST_NAME = 80
_LONGEST_CACHED = 4096
_MAX_CACHED = 256
_LARGE_REMEMBERED = 4
_MAX_OF_A_ROLE = 8


class Roles(NamedTuple):
    """The keys of an object that have a role by their names."""

    value: str | None
    times: tuple[str, ...]
    """The likeliest first."""
    dates: frozenset[str]
    """Those with any word of time in their names: no measurement if they hold a date."""
    qualities: tuple[str, ...]
    own_qualities: dict[str, tuple[str, str]]
    """For a key such as `flow`: the key `flow_quality`, and that key's last words."""
    own_flags: dict[str, str]
    """For each such key as `flow_quality`: its last words."""
    rates: tuple[str, ...]
    metadata: frozenset[str]
    is_spaced: bool
    """It has a key for the spacing of a block's points."""
    vendor_flags: dict[str, tuple[object, ...]]
    """Those that are flags in an object of this shape, and what each holds if it is bad."""
    perhaps_flags: tuple[str, ...]
    """Those that are worth a warning if they hold what is a bad flag in some systems."""


def roles_of(keys: Collection[str]) -> Roles:
    """The roles among an object's keys."""
    if len(keys) <= _MAX_CACHED and sum(map(len, keys)) <= _LONGEST_CACHED:
        return _remembered_roles(tuple(keys))
    if (entry := _large.pop(id(keys), None)) is None:
        entry = keys, _roles(tuple(keys))
        if len(_large) >= _LARGE_REMEMBERED:
            del _large[next(iter(_large))]
    _large[id(keys)] = entry
    return entry[1]


def _roles(keys: tuple[str, ...]) -> Roles:
    words = {key: words_of(key) for key in keys if len(key) <= _LONGEST_NAME}
    by_words = {spelled: key for key, spelled in words.items()}
    times = [k for k, w in words.items() if vocabulary.is_time_field(k) or _TIME_LISTS.fullmatch(w)]
    times.sort(key=lambda key: (key not in TIME_KEYS, bool(_LATE_TIME.fullmatch(words[key])), key))
    flags = ((key, _OWN_QUALITY.fullmatch(spelled)) for key, spelled in words.items())
    own = {by_words[m[1]]: (key, m[2]) for key, m in flags if m and m[1] in by_words}
    value = next((key for key in VALUE_KEYS if key in words), None)
    qualities = tuple(filter(vocabulary.is_quality_field, words))[:_MAX_OF_A_ROLE]
    rates = tuple(filter(vocabulary.is_rate_field, words))[:_MAX_OF_A_ROLE]
    vendor_flags = {
        key: bad
        for key, rest, bad in _VENDOR_FLAGS
        if value in rest and words.keys() >= {key, *rest}
    }
    perhaps = (*qualities, *filter(None, [value and by_words.get("success")]))
    return Roles(
        value=value,
        times=tuple(times[:_MAX_OF_A_ROLE]),
        dates=frozenset(times).union(k for k, w in words.items() if _TIME_WORDS & {*w.split()}),
        qualities=qualities,
        own_qualities=own,
        own_flags=dict(own.values()),
        rates=rates,
        metadata=frozenset(filter(vocabulary.is_metadata_field, words)),
        is_spaced=bool(rates) or not words.keys().isdisjoint(("interval", *STEP_KEYS)),
        vendor_flags=vendor_flags,
        perhaps_flags=tuple(key for key in perhaps if key not in vendor_flags),
    )


_remembered_roles = lru_cache(maxsize=1024)(_roles)
_large: dict[int, tuple[object, Roles]] = {}
"""The last few large objects, each of which is asked about once for every field that it has."""


def own_time(node: Mapping[str, Any]) -> Any:
    """What dates this object, as written, or None."""
    roles = roles_of(node)
    for key in roles.times:
        if is_recent_time(node[key]):
            return node[key]
    return node[START_KEY] if has_start(node, roles) else None


def has_start(node: Mapping[str, Any], roles: Roles) -> bool:
    """Whether it dates a block as LabVIEW does a waveform, by `t0` and a spacing."""
    return roles.is_spaced and START_KEY in node and is_recent_time(node[START_KEY])


class _Naming(NamedTuple):
    """What a path's name says of it."""

    kind: str
    numbered: bool = False
    """A whole number there is an identifier."""
    countable: bool = False
    """It is one beside a `value`."""


_ORDER = ("machine", "sensor", "id", "name", "qualifier")


def _naming(path: str) -> _Naming:
    return _remembered_naming(path) if len(path) <= 4 * _LONGEST_NAME else _Naming("other")


@lru_cache(maxsize=4096)
def _remembered_naming(path: str) -> _Naming:
    *parents, key = path.split(".")
    words = words_of(key)
    if words in ("id", "name") and parents:
        words = f"{words_of(parents[-1])} {words}"
    if words in ("id", "name"):
        return _Naming(words)
    if vocabulary.is_series_field(words) and words not in ("key", "unique id"):
        kind = "machine" if _MACHINE.fullmatch(words) else "sensor"
        return _Naming(kind, bool(_NUMBERED.fullmatch(words)), bool(_COUNTABLE.fullmatch(words)))
    if _QUALIFIER.fullmatch(words):
        return _Naming("qualifier")
    roles = roles_of([key])
    described = roles.dates or roles.metadata or roles.qualities or _DESCRIPTION.fullmatch(words)
    if described or key.startswith("__"):
        return _Naming("description")
    return _Naming("other", numbered=words.endswith(" id"))


class Identity(NamedTuple):
    """What an object's fields say of whose reading it is."""

    paths: tuple[str, ...]
    """Those that surely name it, widest first."""
    parts: tuple[str, ...]
    """Their values."""
    others: tuple[tuple[str, Any, bool], ...]
    """Each other field that could tell sensors apart, its value, and whether its name says so."""


def identity_of(flat: Mapping[str, Any], in_list: bool = False) -> Identity:
    """The identity in an object's leaves. A feed has few, so they are remembered."""
    labels, size = [], 0
    for path, raw in flat.items():
        if type(raw) in (str, int, UUID) and _may_identify(path, type(raw) is int):
            labels.append((path, raw))
            size += len(path) + (len(raw) if type(raw) is str else 0)
    find = _remembered_identity if size <= _LONGEST_CACHED // 8 else _identity
    return find(tuple(labels), not flat.keys().isdisjoint(VALUE_KEYS), in_list)


def _may_identify(path: str, is_whole: bool) -> bool:
    naming = _naming(path)
    if is_whole:
        return naming.numbered or naming.countable or naming.kind in ("id", "name")
    return naming.kind != "description"


def _identity(labels: tuple[tuple[str, Any], ...], has_value: bool, in_list: bool) -> Identity:
    flat = dict(labels)
    paths = _naming_paths(flat, has_value, in_list)
    rest = flat.keys() - paths
    others = ((p, raw, is_identifier(p)) for p, raw in labels if p in rest and _may_name(p, raw))
    return Identity(tuple(paths), tuple(str(flat[path]) for path in paths), tuple(others))


_remembered_identity = lru_cache(maxsize=16_384)(_identity)


def _naming_paths(flat: Mapping[str, Any], has_value: bool, in_list: bool) -> list[str]:
    """The paths among an object's leaves that surely say whose reading it is, widest first.

    A bare `id` may as well number the message, so it counts only where nothing else names the
    sensor and it does not look like a serial number, or in an element of a list.
    """
    found: dict[str, str] = {}
    for path, raw in flat.items():
        naming = _naming(path)
        if naming.kind not in _ORDER:
            continue
        if naming.kind == "id":
            counts = _is_label(raw) if in_list else _is_word(raw) and not _is_message_id(raw)
        elif naming.numbered or (has_value and (naming.countable or naming.kind == "name")):
            counts = _is_label(raw)
        else:
            counts = _is_word(raw)
        if counts:
            found[path] = naming.kind
    kinds = set(found.values())
    if kinds == {"qualifier"} and not in_list:
        return []
    unwanted = set() if has_value else {"qualifier"}
    if kinds & {"machine", "sensor"} or (
        in_list and "name" in kinds and not _is_word(flat.get("id"))
    ):
        unwanted.add("id")
    if in_list and kinds & {"id", "name", "sensor"} and _is_data_type(flat.get("type")):
        del found["type"]
    kept = (path for path, kind in found.items() if kind not in unwanted)
    return sorted(kept, key=lambda path: (_ORDER.index(found[path]), path))


def _may_name(path: str, raw: Any) -> bool:
    """Whether a field could tell sensors apart, though its name may not say so."""
    naming = _naming(path)
    if naming.numbered or naming.countable or naming.kind == "id":
        return _is_label(raw)
    return _is_word(raw) and not is_recent_time(raw)


def is_identifier(path: str) -> bool:
    """Whether a path's name says that it holds the name of a machine or a sensor."""
    return _naming(path).kind in ("machine", "sensor", "name")


def is_numbering(path: str) -> bool:
    """Whether a whole number at this path identifies something, and measures nothing."""
    naming = _naming(path)
    return naming.numbered or naming.kind == "id"


def _is_label(raw: Any) -> bool:
    return type(raw) is int or (isinstance(raw, str | UUID) and raw != "")


def _is_word(raw: Any) -> bool:
    return isinstance(raw, UUID) or (isinstance(raw, str) and number_or_none(raw) is None)


def _is_message_id(raw: str | UUID) -> bool:
    text = str(raw)
    return len(text) > _LONGEST_NAME or bool(_MESSAGE_ID.fullmatch(text))


def _is_data_type(raw: Any) -> bool:
    types = ("float", "double", "int", "uint", "real", "long", "number")
    return _is_word(raw) and str(raw).lower().rstrip("0123456789") in types
