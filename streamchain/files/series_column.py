"""Which columns of a long table name the series that a row belongs to."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import groupby, pairwise

import numpy as np

from streamchain.files.clocks import seconds_of
from streamchain.files.column import Column, listed
from streamchain.files.dates import ORDERS
from streamchain.files.numbers import BadCell
from streamchain.files.source import FileSource
from streamchain.files.time_column import TimeColumns
from streamchain.messages.vocabulary import is_cycle_field, is_series_field, words_of

_VALUE = re.compile(r"value|val|y|reading|wert")
REMARK = re.compile(r".*\b(?:status|state|quality|units?|comments?|notes?|remarks?|label|flag)\b.*")
# These name a series even if there is only one. The other words for a series' name, which
# `is_series_field` knows, do so only where there are several.
_SERIES = re.compile(
    r"(?:series|sensor|tag|device|machine|asset|metric|measurement|variable|channel|signal"
    r"|field|parameter|item|unique|key)(?: ?(?:id|name))?|id|name"
)
_PART = re.compile(r"serial.*|(?:point|item) (?:no|number|index)")  # May count parts or samples.
_PLANT = (
    "pump|motor|engine|fan|compressor|drive|bearing|spindle|robot|inverter|meter|battery|cell"
    "|tank|valve|well|line|unit|source|vehicle"
)
# A bare `pump` may say whether it runs, or how fast. A `host` or a `pump_id` says which it is.
_SOURCE = re.compile(
    r"(?:.* )?(?:host|server|instance|site|station|plant|location|turbine)(?: ?(?:id|name|no))?"
    rf"|(?:.* )?(?:{_PLANT}|device|machine|sensor|asset) ?(?:id|name|no|nr|number)"
)
_MAY_BE_SOURCE = re.compile(rf"{_PLANT}|(?!sample|frame|scan|step|seq|packet|message).* id")
_QUANTITY = re.compile(r"(?:metric|measurement|field|variable|parameter)(?: name)?")
_STATE = re.compile(r"(?:.* )?(?:mode|phase|stage|step|class|activity|condition|shift|type|fault)")
_SWITCH = {"true", "false", "on", "off", "yes", "no"}
_MAX_RUNS_JUDGED = 10
_MAX_CODES = 16  # A `signal` of whole numbers under a coarse clock has more values than this.
_MORE = 1.2  # Columns tell series apart if they make this many times more rows distinct.


def find_series(
    source: FileSource,
    columns: Sequence[Column],
    time: TimeColumns | None,
    value_count: int,
    tags: Collection[str],
) -> tuple[list[Column], bool]:
    """The columns that name the series, and whether their names leave that a guess.

    Args:
        value_count: How many numeric columns there are.
        tags: Columns that the file's format is known to tell series apart by.
    """
    moment = [*time.parts, *filter(None, [time.fraction])] if time else []
    found = _named(columns, moment) or _guessed(columns, moment, value_count)
    is_sure = any(is_series_field(column.given) for column in found)
    for column in columns:
        is_label = column.content == "text" or _is_code(column, moment, False)
        is_number = value_count > 1 and _numbers_sources(column)
        if column in found or not (is_label or is_number) or not _splits(column, found):
            continue
        if is_label and _is_name(column, tags):
            found, is_sure = [*found, column], True
        elif (
            _names_sources(column, found, moment)
            or (is_number and time and _owns_rows(column, [*moment, *found]))
            or (time and (is_number or _labels([column])) and _runs_overlap(column, found, time))
        ):
            found = [*found, column]
    found.sort(key=lambda column: column.position)
    turns = [c for c in _labels(columns) if _takes_turns(c) or (not time and _is_sorted(c))]
    if not found and turns:
        raise source.error(
            f"{listed(turns[:1])} may name a series for each row; say so with "
            f"--series-column {turns[0].name!r}, or else give --series-column none"
        )
    if found and not is_sure:
        source.note(f"the series are named by {listed(found)}; --series-column chooses otherwise")
    return found, bool(found) and not is_sure


def must_be_followed(name: str, tags: Collection[str]) -> bool:
    """Whether one must see the whole of a column of this name to know if it names series."""
    return _names_if_it_varies(name, tags) or may_name_sources(name)


def _names_if_it_varies(name: str, tags: Collection[str]) -> bool:
    words = words_of(name)
    is_known = name in tags or is_series_field(name)
    return is_known and not (_SERIES.fullmatch(words) or _PART.fullmatch(words))


def may_name_sources(name: str) -> bool:
    """Whether a column of this name says which machine a row is of, as `host` or `pump_id` do."""
    return bool(_SOURCE.fullmatch(words_of(name)))


def _names_sources(column: Column, known: Sequence[Column], time: Sequence[Column]) -> bool:
    """A host that takes over from another may only carry on a series that has its name already."""
    is_named = may_name_sources(column.given) and 2 * column.variety <= len(column.cells)
    if all(other.is_called(_QUANTITY) for other in known):
        return is_named and (_is_sorted(column) or _takes_turns(column))
    return is_named and not time and _is_sorted(column)


def _numbers_sources(column: Column) -> bool:
    is_named = may_name_sources(column.given) or column.is_called(_MAY_BE_SOURCE)
    if not is_named or is_cycle_field(column.given) or column.content != "number":
        return False
    return column.is_integral and 2 * column.variety <= len(column.cells)


def _owns_rows(column: Column, known: Sequence[Column]) -> bool:
    """Whether rows share their times, and hardly any of them with the same cell here."""
    is_unique = _MORE * _distinct([*known, column]) > len(column.cells)
    return is_unique and _tells_apart([column], known) and _distinct(known) >= column.variety


def _is_sorted(column: Column) -> bool:
    """Whether each of several names has one run of rows, which a state seldom has."""
    runs = sum(1 for _ in groupby(column.cells))
    return 1 < runs == column.variety and all(column.cells) and not column.is_called(_STATE)


def _is_name(column: Column, tags: Collection[str]) -> bool:
    is_known = column.is_called(_SERIES) or _names_if_it_varies(column.given, tags)
    return is_known and 2 * column.variety <= len(column.cells)


def _named(columns: Sequence[Column], time: Sequence[Column]) -> list[Column]:
    """Those whose names say so, and any others without which series would share their times."""
    has_value = any(column.is_called(_VALUE) for column in columns)
    named = [
        column
        for column in columns
        if column.is_called(_SERIES)
        and (column.content == "text" or _is_code(column, time, has_value))
    ]
    others = [column for column in _labels(columns) if column not in named]
    if named and _tells_apart(others, [*time, *named] if time else []):
        return sorted(named + others, key=lambda column: column.position)
    return named


def _guessed(columns: Sequence[Column], time: Sequence[Column], value_count: int) -> list[Column]:
    """Text columns that behave like names, whatever they are called."""
    labels = _labels(columns)
    if _tells_apart(labels, time):
        return labels
    if value_count != 1 or len(labels) != 1:
        return []
    unmistakable = any(column.is_called(_VALUE) or not column.given for column in columns)
    is_name = (unmistakable and _takes_turns(labels[0])) or (time and labels[0].variety == 1)
    return labels if is_name else []


def _takes_turns(column: Column) -> bool:
    return 2 * sum(a != b for a, b in pairwise(column.cells)) > len(column.cells)


def _splits(column: Column, known: Sequence[Column]) -> bool:
    return _distinct([*known, column]) > max(1, _distinct(known))


def _runs_overlap(column: Column, known: Sequence[Column], time: TimeColumns) -> bool:
    """Whether time starts again where the column changes, as in a table that is sorted by it."""
    rows = [n for n in range(len(column.cells)) if all(c.cells[n] == c.cells[0] for c in known)]
    runs = [list(run) for _, run in groupby(rows, column.cells.__getitem__)][:_MAX_RUNS_JUDGED]
    ends = [n for run in runs for n in (run[0], run[-1])]
    sample = {part.position: [part.cells[n] for n in ends] for part in time.parts}
    cells = list(time.cells([sample.get(n, ()) for n in range(max(sample) + 1)]))
    overlaps = []
    for order in ORDERS[:2]:
        with suppress(BadCell):
            seconds = seconds_of(cells, order)
            start, stop = np.sort(seconds.reshape(-1, 2)).T
            shared = np.minimum(stop[1:], stop[:-1]) - np.maximum(start[1:], start[:-1])
            shorter = np.minimum((stop - start)[1:], (stop - start)[:-1])
            overlaps.append(2 * np.count_nonzero(2 * shared > shorter) >= len(runs))
    return bool(overlaps) and all(overlaps)


def _labels(columns: Sequence[Column]) -> list[Column]:
    return [
        column
        for column in columns
        if column.content == "text"
        and not column.is_called(REMARK)
        and not {cell.strip().lower() for cell in column.examples} <= _SWITCH
        and 2 * column.variety <= len(column.cells)
    ]


def _is_code(column: Column, time: Sequence[Column], has_value: bool) -> bool:
    """Whether numbers under such a name tell machines apart, rather than measure them."""
    if column.content != "number" or column.variety == len(column.cells):
        return False
    if not (column.is_whole or (" " in column.words and column.is_integral)):
        return False
    if not is_series_field(column.given):
        return False
    surely = column.words.endswith(("id", "index", " no", "number")) or column.words == "series"
    return surely or has_value or (_tells_apart([column], time) and column.variety <= _MAX_CODES)


def _tells_apart(columns: Sequence[Column], known: Sequence[Column]) -> bool:
    return bool(columns and known) and _distinct([*known, *columns]) > _MORE * _distinct(known)


def _distinct(columns: Sequence[Column]) -> int:
    return len(set(zip(*(column.cells for column in columns), strict=True)))
