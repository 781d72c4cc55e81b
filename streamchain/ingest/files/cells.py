"""Splitting a line into cells, and telling what a cell holds."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Literal

from streamchain.ingest.files.dates import is_stamp
from streamchain.ingest.files.numbers import MISSING, is_number

Content = Literal["number", "stamp", "text", "missing"]

BLANKS = " "
"""As a delimiter: any run of spaces and tabs."""

# Between blanks, a quoted text is one cell, and so is a date with its time of day and zone.
_WORD = re.compile(
    r'"([^"]*)"|((?:\d+[-/.]\w+[-/.]\d+ +)?\d\d?:\d\d\S*(?: [AP]M\b)?(?: UTC\b)?|[^ \t]+)',
    re.IGNORECASE,
)


def split_line(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line. With no delimiter, the line is one cell."""
    if delimiter == BLANKS:
        if '"' not in line and ":" not in line and line.isascii():
            return line.split()
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    if '"' not in line:
        return line.split(delimiter) if delimiter else [line]
    try:
        return next(csv.reader([line], delimiter=delimiter or "\0", skipinitialspace=True))
    except csv.Error:  # A cell beyond the reader's limit is no number or time in any case.
        return [line]


def is_comment(line: str) -> bool:
    text = line.lstrip()
    return text.startswith("#") and re.split(r"[,;|\s]", text.lower())[0] not in MISSING


def content(cell: str, missing: Sequence[str] = ()) -> Content:
    text = cell.strip()
    if text.lower() in MISSING or text in missing:
        return "missing"
    if is_number(text):
        return "number"
    return "stamp" if is_stamp(text) else "text"


def usual_content(cells: Iterable[str], missing: Sequence[str] = ()) -> Content:
    """What a column holds. A third of numbers will do: its other cells are then refused aloud."""
    counts = Counter(content(cell, missing) for cell in cells)
    present = counts.total() - counts["missing"]
    if not present:
        return "missing"
    if 3 * (counts["number"] + counts["stamp"]) < present:
        return "text"
    return "stamp" if counts["stamp"] >= counts["number"] else "number"


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether they are whole numbers that go up, or down, one at a time."""
    if len(cells) < 3 or not all(cell.strip().isdecimal() and len(cell) < 20 for cell in cells):
        return False
    return {int(later) - int(earlier) for earlier, later in pairwise(cells)} in ({1}, {-1})
