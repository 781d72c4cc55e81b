"""A file that is one JSON document, or several that span lines, turned into a record a line."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from streamchain.files.lines import Lines
from streamchain.files.options import ReadOptions
from streamchain.files.source import FileSource
from streamchain.messages import Rejected
from streamchain.messages.documents import parse_json
from streamchain.messages.senml import is_senml

MAX_DOCUMENT_CHARACTERS = 1 << 26

_OPENING = re.compile(r'\{"|\[[\[{"]|\[(?:[-+.\deE]+|null|NaN)[,\]]|\[\]|\{\}')
_NESTING = 32
_LINES_JUDGED = 20
_BATCH = 4096


class DocumentRecords(Lines):
    """The records of a document in JSON, handed out as lines are. `number` counts records."""

    def __init__(self, source: FileSource, records: list[Any]) -> None:
        self.source, self.number = source, 1
        self._records = map(json.dumps, records)
        self._waiting = []

    def peek(self) -> list[str]:
        """The next batch, without taking it."""
        if not self._waiting:
            self._waiting = list(islice(self._records, _BATCH))
        return self._waiting


def document_records(lines: Lines, options: ReadOptions) -> DocumentRecords | None:
    """The records of a file that is JSON, but not a message a line. None for any other file."""
    opening = list(islice(filter(_content, lines.peek()), _LINES_JUDGED))
    start = "".join("".join(line[:200].split()) for line in opening[:3])
    if not _OPENING.match(start) or _are_messages(opening):
        return None
    first, size, batches = lines.number, 0, []
    while batch := lines.take():
        batches.append(batch)
        if (size := size + sum(map(len, batch))) > MAX_DOCUMENT_CHARACTERS:
            raise lines.source.error(
                f"this JSON document is over the limit of {MAX_DOCUMENT_CHARACTERS:,} characters; "
                "write a record a line, as `jq -c '.[]'` does"
            )
    text = "\n" * (first - 1) + "\n".join(map(_content, chain.from_iterable(batches)))
    try:
        document = parse_json(text.encode(), _NESTING)
    except Rejected as refusal:
        raise lines.source.error(refusal.detail) from None
    return DocumentRecords(lines.source, list(_records(document, options.default_series)))


def _content(line: str) -> str:
    """The line, or nothing if it is blank, a comment or a Markdown fence."""
    text = line.strip()
    return "" if text.startswith(("//", "#", "```", "% ")) else line if text else ""


def _are_messages(opening: list[str]) -> bool:
    """Whether most of several lines each hold an object, or a list of objects, and no more."""
    whole = [line for line in opening if line.lstrip()[0] in "{[" and _is_message(line)]
    return len(opening) > 1 and (2 * len(whole) > len(opening) or opening[0] in whole)


def _is_message(line: str) -> bool:
    try:
        content = parse_json(line.encode(), _NESTING)
    except Rejected:
        return False
    return isinstance(content[0] if isinstance(content, list) and content else content, dict)


def _records(document: Any, series: str) -> Iterator[Any]:
    """An array has a record for each element, and a table one for each row."""
    if isinstance(document, dict):
        yield from _rows(document) or [document]
    elif is_senml(document):
        yield document
    elif document and _is_row(document[0]):
        has_header = all(isinstance(cell, str) for cell in document[0]) and any(
            not isinstance(cell, str) for row in document[1:2] if _is_row(row) for cell in row
        )
        names = document[0] if has_header else [f"column_{n + 1}" for n in range(len(document[0]))]
        yield from (_row(names, row) for row in document[has_header:])
    else:
        yield from (item if isinstance(item, dict | list) else {series: item} for item in document)


def _rows(document: dict[str, Any]) -> list[Any] | None:
    """The rows of an object that is a table, in the layouts that pandas writes."""
    names, rows = document.get("columns"), document.get("data")
    if (
        _is_row(names)
        and isinstance(rows, list)
        and document.keys() <= {"columns", "index", "data"}
    ):
        return _indexed(document.get("index"), [_row(names, row) for row in rows])
    if isinstance(schema := document.get("schema"), dict) and "fields" in schema:
        return rows if isinstance(rows, list) else None
    columns = list(document.values())
    if all(_is_row(column) and len(column) == len(columns[0]) > 1 for column in columns):
        cells = map(list, zip(*columns, strict=True))
        return None if "values" in document else [_row(list(document), row) for row in cells]
    if not all(isinstance(column, dict) and _is_row([*column.values()]) for column in columns):
        return None
    if _is_index(list(document)):
        return _indexed(list(document), columns)
    if _is_index(index := list(columns[0])):
        return _indexed(index, [{n: c.get(key) for n, c in document.items()} for key in index])
    return None


def _is_row(item: Any) -> bool:
    return (
        isinstance(item, list) and bool(item) and not any(isinstance(c, dict | list) for c in item)
    )


def _is_index(keys: list[str]) -> bool:
    return len(keys) > 1 and all(key[:1].isdecimal() for key in keys)


def _row(names: Any, cells: Any) -> Any:
    """What is no row of this table is left as it is, to be reported where it stands."""
    fits = isinstance(cells, list) and len(cells) == len(names)
    return dict(zip(map(str, names), cells, strict=True)) if fits else cells


def _indexed(index: Any, rows: list[Any]) -> list[Any]:
    if not isinstance(index, list) or len(index) != len(rows):
        return rows
    pairs = zip(index, rows, strict=True)
    return [{"index": key, **row} if isinstance(row, dict) else row for key, row in pairs]
