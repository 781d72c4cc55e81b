"""JSON Lines whose objects are the rows of a table."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from streamchain.files.block import Block
from streamchain.files.dumps import LINES_JUDGED, is_remark
from streamchain.files.header import Header
from streamchain.files.lines import Lines
from streamchain.files.options import ReadOptions
from streamchain.files.rows import Rows
from streamchain.files.source import shown
from streamchain.files.table import read_rows
from streamchain.messages import Rejected
from streamchain.messages.arrays import MAX_CHANNELS, SAMPLE_TYPES, TYPE_KEYS, time_in
from streamchain.messages.discovery import without_change_log, without_error_codes
from streamchain.messages.documents import leaves, parse_json
from streamchain.messages.errors import MAX_PATH
from streamchain.messages.fields import own_time, roles_of
from streamchain.messages.gateways import gateway_of
from streamchain.messages.quality import flag_of
from streamchain.messages.sample import is_number
from streamchain.messages.vocabulary import is_metadata_field
from streamchain.timestamps import is_recent_time

_MESSAGE_KEYS = {"series", "fields", "labels", "payload"}
_NESTING = 32


def are_rows(batch: list[str]) -> bool:
    """Whether the first lines are objects that hold nothing but cells."""
    lines = islice((line for line in batch if not is_remark(line)), LINES_JUDGED)
    objects = list(filter(None, map(_object, lines)))
    return bool(objects) and all(map(_is_row, objects))


def _is_row(found: dict[str, Any]) -> bool:
    """A list deep in an object is left out, unless it holds readings or nothing else does."""
    is_known = gateway_of(found) or without_change_log(found) is not found
    if is_known or _MESSAGE_KEYS & found.keys() or any(isinstance(v, list) for v in found.values()):
        return False
    cells = dict(leaves(found))
    lists = [raw for raw in cells.values() if isinstance(raw, list) and raw]
    if any(_holds_readings(raw) for raw in lists) or any(map(_is_packed, cells.items())):
        return False
    measured = (raw for path, raw in cells.items() if not is_metadata_field(path))
    return not lists or any(is_number(raw) and not is_recent_time(raw) for raw in measured)


def _holds_readings(items: list[Any]) -> bool:
    if isinstance(first := items[0], dict):
        return roles_of(first).value is not None or own_time(first) is not None
    return len(items) > MAX_CHANNELS or time_in(items) is not None or time_in(first) is not None


def _is_packed(cell: tuple[str, Any]) -> bool:
    return cell[0] in TYPE_KEYS and cell[1] in SAMPLE_TYPES


def read_objects(lines: Lines, options: ReadOptions) -> Iterator[list[Block]]:
    """Each path, such as `device.id`, is a column. The first batch shows which there are."""
    batches = _flattened(lines, options)
    first = next(batches)
    names = list(dict.fromkeys(path for row in first.values() for path in row))
    if not names:
        raise lines.source.error("its first objects hold no values")
    known = set(names)

    def as_rows(batch: dict[int, dict[str, Any]]) -> Rows:
        for number, row in batch.items():
            if not row.keys() <= known:
                late = shown(min(row.keys() - known))
                lines.source.note(f"left out {late}, which the first lines do not have", number)
        return Rows([[_cell(row.get(name)) for row in batch.values()] for name in names], [*batch])

    rows = map(as_rows, chain([first], batches))
    return read_rows(lines.source, Header(None, names, None), rows, options)


def _flattened(lines: Lines, options: ReadOptions) -> Iterator[dict[int, dict[str, Any]]]:
    """Batches of rows by the number of their line."""
    while batch := lines.take():
        rows = {}
        for number, line in enumerate(batch, lines.number - len(batch)):
            if found := _object(line):
                rows[number] = dict(_cells(_without_vendor_codes(found, options), "", False))
            elif not is_remark(line):
                lines.source.note("skipped this and any later line that is no JSON object", number)
        yield rows


def _without_vendor_codes(found: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    """Codes that only an object's shape explains are applied here, since a table has lost it."""
    if not any("error" in column for column in options.columns):
        found = without_error_codes(found)
    roles = roles_of(found)
    if roles.value and not options.quality_column:
        for key, bad in roles.vendor_flags.items():
            if found.pop(key) in bad:
                found[roles.value] = math.nan
    if "s" in roles.vendor_flags:
        del found["r"]  # Kepware's reason, which is empty while all is well.
    return found


def _cells(node: dict[str, Any], prefix: str, bad: bool) -> Iterator[tuple[str, Any]]:
    """A flag in an inner object holds for that object alone, so it is applied here."""
    roles = roles_of(node)
    flags = {key: flag_of(node[key], key, roles.value is not None) for key in roles.qualities}
    bad = bad or (bool(prefix) and any(flags.values()))
    for key, raw in node.items():
        if prefix and flags.get(key) is not None:
            continue
        if isinstance(raw, dict):
            if len(prefix) + len(key) < MAX_PATH:
                yield from _cells(raw, f"{prefix}{key}.", bad)
        elif not isinstance(raw, list):
            is_spoilt = bad and (raw is None or is_number(raw)) and key not in roles.dates
            yield prefix + key, math.nan if is_spoilt else raw


def _object(line: str) -> dict[str, Any] | None:
    try:
        found = parse_json(line.encode(), _NESTING)
    except Rejected:
        return None
    return found if isinstance(found, dict) else None


def _cell(value: object) -> str:
    return "" if value is None else str(value)
