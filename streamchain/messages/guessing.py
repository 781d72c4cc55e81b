"""Where the name, the time and the values are in JSON or Avro, judged from many messages.

One message shows only what its fields are called. A sample also shows which fields recur and which
tell sources apart. What follows from that is always stated as settings.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import date
from itertools import islice, pairwise
from typing import Any, TypeAlias
from uuid import UUID

from streamchain.messages.arrays import is_channels, time_in
from streamchain.messages.discovery import is_reading_list, without_change_log, without_error_codes
from streamchain.messages.documents import leaves
from streamchain.messages.fields import TIME_KEYS, VALUE_KEYS, identity_of, roles_of
from streamchain.messages.quality import flag_of
from streamchain.messages.sample import is_number, number_or_none, objects_of
from streamchain.messages.vocabulary import is_metadata_field, is_quality_field, words_of
from streamchain.settings.messages import EACH, KEY, NO_FIELD
from streamchain.timestamps import is_recent_time

Row: TypeAlias = dict[str, Any]
Keyed: TypeAlias = tuple[bytes | None, dict[str, Any]]
"""A record's key, and an object in its value."""

MAX_LABELS = 8

_MAX_ROWS = 8_000
_MAX_PATHS = 200
_NEARLY_ALL = 0.9
_NUMBERING_WORDS = {"id", "no", "nr", "serial", "channel", "ch"}
_SOURCE_WORDS = {"device", "dev", "deviceid", "machine", "asset", "sensor", "node", "station"}
_NAMING_WORDS = _NUMBERING_WORDS | _SOURCE_WORDS | {"name", "tag", "metric", "host", "topic"}
_STATE_WORDS = {"status", "state", "mode", "quality", "alarm", "error", "message", "level"}
_COUNTING_WORDS = {"seq", "sequence", "version", "offset", "interval"}


def guess_paths(documents: Sequence[Keyed], taken: Collection[str] = ()) -> dict[str, Any]:
    """The settings that these objects need, leaving out what the defaults get right.

    The paths in `taken` have a role already.
    """
    rows = _rows(documents)
    paths = list(dict.fromkeys(p for row in rows for p in row if p != KEY and p not in taken))
    if not 0 < len(paths) <= _MAX_PATHS:
        return {}
    times = sorted((p for p in paths if _is_time(rows, p)), key=lambda p: EACH not in p)
    usual = [key for key in TIME_KEYS if key in paths]
    time = next(iter([*(p for p in times if EACH in p), *usual, *times]), None)
    rest = [path for path in paths if path not in (time, *times)]
    texts = [path for path in rest if _is_text(rows, path) and _recurs(rows, path)]
    if "id" in texts and identity_of(rows[0]).paths not in ((), ("id",)):
        # A message's own id seems to recur, since each element of its list is a row.
        texts = [p for p in texts if p != "id" or _recurs([d for _, d in documents], p)]
    series = ["series"] if "series" in paths else _naming(rows, texts, time)
    values = _measured(rows, [path for path in rest if path not in (*texts, *series)])
    sources = series or [KEY]
    labels = [p for p in texts if p not in series and _follows(rows, p, sources) and not _state(p)]
    if not series and not rows[0][KEY] and identity_of(rows[0]).paths:
        series = [NO_FIELD]
    guess = {
        "series": series != ["series"] and series,
        "values": values not in (["value"], ["values"]) and [_whole(rows, p) for p in values],
        "timestamp": time not in TIME_KEYS and time,
        "labels": labels[:MAX_LABELS],
    }
    return {setting: found for setting, found in guess.items() if found}


def take_turns(documents: Sequence[Keyed], paths: list[str]) -> bool:
    """Whether these fields change from message to message under one key, as no state does."""
    by_key = defaultdict(list)
    for row in (rows := _rows(documents)):
        by_key[row[KEY]].append([row.get(path) for path in paths])
    return 4 * sum(a != b for seen in by_key.values() for a, b in pairwise(seen)) > len(rows)


def _rows(documents: Sequence[Keyed]) -> list[Row]:
    rows = ({KEY: key, **row} for key, document in documents for row in _flattened(document))
    return list(islice(rows, _MAX_ROWS))


def _flattened(document: dict[str, Any], prefix: str = "") -> Iterator[Row]:
    """A row for the object, or one for each element of its longest list of objects."""
    row = dict(leaves(without_change_log(without_error_codes(document)), prefix))
    lists = {path: row.pop(path) for path in list(row) if is_reading_list(row[path])}
    if not lists:
        yield row
        return
    path = max(lists, key=lambda path: len(lists[path]))
    for element in objects_of(lists[path]):
        yield from (row | inner for inner in _flattened(element, f"{path}.{EACH}."))


def _naming(rows: list[Row], texts: list[str], time: str | None) -> list[str]:
    """The fewest paths that tell the sources apart; none where the key does that."""
    keyed = _mostly(rows, KEY, bool) and _recurs(rows, KEY)
    sure = [] if keyed else [path for path in identity_of(rows[0]).paths if path in texts]
    candidates = sorted(texts, key=lambda p: (not _words(p) & _NAMING_WORDS, -_kinds(rows, [p])))
    chosen = list(sure)
    for path in candidates:
        if _state(path) or (chosen and _follows(rows, path, chosen)):
            continue
        so_far = [*chosen, *[KEY] * keyed, time or KEY]
        parts_clashes = _kinds(rows, [path, *so_far]) > _kinds(rows, so_far) + len(rows) // 10
        if _words(path) & _NAMING_WORDS or (time and parts_clashes) or not (chosen or keyed):
            chosen.append(path)
    chosen = sure + sorted(chosen[len(sure) :], key=texts.index)
    if keyed and not _follows(rows, KEY, chosen):
        return [KEY, *chosen] if _kinds(rows, [KEY, *chosen]) > _kinds(rows, [KEY]) else []
    return chosen


def _measured(rows: list[Row], paths: list[str]) -> list[str]:
    numeric = [path for path in paths if _mostly(_having(rows, path), path, _is_measurement)]
    for usual in ("values", "value"):
        if usual in numeric:
            return [usual]
    skipped = _NUMBERING_WORDS | _COUNTING_WORDS
    numeric = [p for p in numeric if not (_words(_key(p)) & skipped or _describes(rows, p))]
    in_list = [path for path in numeric if EACH in path]
    return [path for path in in_list if _key(path) in VALUE_KEYS] or in_list or numeric


def _describes(rows: list[Row], path: str) -> bool:
    key = _key(path)
    is_flag = is_quality_field(key) and _mostly(
        rows, path, lambda r: flag_of(r, key, True) is not None
    )
    return is_flag or is_metadata_field(key)


def _whole(rows: list[Row], path: str) -> str:
    """The path, or one over its elements if they are channels."""
    row = _having(rows, path)[0]
    raw = row[path]
    is_flat = (
        isinstance(raw, list) and raw and not isinstance(raw[0], list) and time_in(raw) is None
    )
    return f"{path}.{EACH}" if is_flat and is_channels(path, raw, row) else path


def _is_measurement(raw: Any) -> bool:
    if isinstance(raw, list):
        return time_in(raw) is not None or all(map(_is_measurement, raw[:16]))
    return number_or_none(raw) is not None


def _is_time(rows: list[Row], path: str) -> bool:
    """A number is a time only if its name says so: a counter can be as large as one."""

    def is_time(raw: Any) -> bool:
        raw = raw[0] if named and isinstance(raw, list) and raw else raw
        return is_recent_time(raw) and (named or isinstance(raw, date) or not _is_measurement(raw))

    named = bool(roles_of([path, _key(path)]).dates)
    return _mostly(rows[:100], path, is_time)


def _is_text(rows: list[Row], path: str) -> bool:
    """It describes the source. A number does if its name says that it is an identifier."""
    words = _words(_key(path))
    numbering = bool(words & _NUMBERING_WORDS) or words <= _SOURCE_WORDS

    def is_text(raw: Any) -> bool:
        if isinstance(raw, str | UUID) and not _is_measurement(raw):
            return True
        return numbering and (isinstance(raw, str) or is_number(raw)) and str(raw).isdecimal()

    return not is_metadata_field(_key(path)) and _mostly(rows, path, is_text)


def _recurs(rows: list[Row], path: str) -> bool:
    """It is no message id."""
    return _kinds(rows, [path]) <= max(10, len(rows) // 2)


def _follows(rows: list[Row], path: str, sources: list[str]) -> bool:
    """Rows that agree on `sources` agree on `path`."""
    return _kinds(rows, [path, *sources]) == _kinds(rows, sources)


def _kinds(rows: list[Row], paths: list[str]) -> int:
    return len({tuple(repr(row.get(path)) for path in paths) for row in rows})


def _mostly(rows: list[Row], path: str, test: Callable[[Any], bool]) -> bool:
    passed = sum(row.get(path) is not None and test(row[path]) for row in rows)
    return passed >= max(1, _NEARLY_ALL * len(rows))


def _having(rows: Iterable[Row], path: str) -> list[Row]:
    return [row for row in rows if row.get(path) not in (None, "")]


def _state(path: str) -> bool:
    return bool(_words(_key(path)) & _STATE_WORDS)


def _key(path: str) -> str:
    return path.rpartition(".")[2]


def _words(path: str) -> set[str]:
    return {word.rstrip("0123456789") for word in words_of(path).split()} or {path}
