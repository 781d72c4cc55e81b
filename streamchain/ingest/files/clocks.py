"""A time column as Unix seconds, in whichever spelling it has."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, time, timedelta, tzinfo
from statistics import median

import numpy as np

from streamchain.ingest.files.dates import Order, read_day, split_stamp
from streamchain.ingest.files.numbers import BadCell, Numbers, is_number, proven_mark
from streamchain.ingest.files.source import shown
from streamchain.ingest.times import MOST_SECONDS, UNITS, parse_time, unit_of
from streamchain.types import Floats

Clock = Callable[[Sequence[str]], Floats]
"""Reads a column batch by batch, in order. Raises BadCell."""

_DAY = 86_400
_TICKS: dict[str, float] = {**UNITS, "min": 1 / 60, "h": 1 / 3600, "d": 1 / _DAY}  # a second
_UNIT_NAMES = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msec|millis|milliseconds?",
    "us": "[uµμ]s|micros|microseconds?",
    "ns": "ns|nanos|nanoseconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "d": "d|days?",
}
_EXCEL_EPOCH = 25_569  # 1970-01-01, in days as a spreadsheet counts them.
_EXCEL_DAYS = (32_874, 54_789)  # 1990 to 2050
_COMPACT = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_COMPACT_DIGITS = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?")
_ISO = re.compile(r"\d{4}-?\d\d-?\d\d(?:[T ]\d\d|$)")
_MOST_STEP_BACK = 3600  # In a column of times of day, a longer step back is the next day.


def make_clock(
    sample: Sequence[str],
    name: str,
    format_: str | None,
    order: Order,
    zone: tzinfo,
    note: Callable[[str], None],
) -> Clock:
    """The reader for a column with this name and these first cells."""
    cells = [cell.strip() for cell in sample if cell.strip()]
    if not format_ and cells and all(map(_COMPACT_DIGITS.fullmatch, cells)):
        format_ = _COMPACT[len(cells[0])]
    if format_ and "%" in format_:
        return lambda cells: _each(cells, lambda cell: _by_pattern(cell, format_, zone))
    numbers = list(filter(is_number, cells))
    if 2 * len(numbers) <= len(cells):
        return _Stamps(order, zone)
    mark = proven_mark(numbers) or ("," if any("," in cell for cell in numbers) else ".")
    reader = Numbers(mark, mark, ())
    if format_ not in (*_TICKS, "excel"):
        format_ = _unit(reader.parse(numbers), name, note)
    return lambda cells: _count(reader.parse(cells), cells, format_, zone)


def _unit(numbers: Floats, name: str, note: Callable[[str], None]) -> str:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    for unit, spellings in _UNIT_NAMES.items():
        if re.search(rf"(?:^|[\W_])(?:{spellings})\W*$", words):
            return unit
    typical = median(numbers.tolist())
    if _EXCEL_DAYS[0] < numbers.min() and numbers.max() < _EXCEL_DAYS[1]:
        steps = np.abs(np.diff(numbers))
        is_round = np.allclose(steps, np.round(steps, 3), rtol=0, atol=1e-7)
        if re.search("dat(e|um)", words) or not is_round:
            note("its times are read as a spreadsheet's days; --time-format s makes them seconds")
            return "excel"
    return unit_of(typical)


def _count(numbers: Floats, cells: Sequence[str], unit: str, zone: tzinfo) -> Floats:
    seconds = (numbers - _EXCEL_EPOCH) * _DAY if unit == "excel" else numbers / _TICKS[unit]
    if not (sound := np.abs(seconds) < MOST_SECONDS).all():
        position = int(np.argmin(sound))
        raise _not_a_time(position, cells[position])
    if unit != "excel":
        return seconds
    epoch = datetime(1970, 1, 1, tzinfo=zone)  # A spreadsheet keeps local time, to a millisecond.
    return np.array(
        [(epoch + timedelta(seconds=round(s, 3))).timestamp() for s in seconds.tolist()]
    )


def _by_pattern(cell: str, pattern: str, zone: tzinfo) -> float:
    return parse_time(datetime.strptime(cell.strip(), pattern), zone=zone)


def _each(cells: Sequence[str], read: Callable[[str], float]) -> Floats:
    times: list[float] = []
    try:
        times.extend(map(read, cells))
    except (ValueError, OverflowError, re.error):
        raise _not_a_time(len(times), cells[len(times)]) from None
    return np.array(times)


def _not_a_time(position: int, cell: str) -> BadCell:
    problem = f"{shown(cell.strip())} is not a time" if cell.strip() else "the time is missing"
    return BadCell(
        position,
        f"{problem}; correct it, give the column's spelling with --time-format, "
        "or do without times with --time-column none",
    )


class _Stamps:
    """Dates and times in words and figures. A time of day alone counts from the first midnight."""

    def __init__(self, order: Order, zone: tzinfo) -> None:
        self._order, self._zone = order, zone
        self._direction = 0
        self._last: float | None = None

    def __call__(self, cells: Sequence[str]) -> Floats:
        times = _each(cells, self._read)
        if len(times) and not split_stamp(cells[0]).day:
            return self._across_midnight(times)
        return times

    def _read(self, cell: str) -> float:
        if _ISO.match(cell):
            try:
                return parse_time(cell, zone=self._zone)
            except ValueError:
                pass
        text, seconds, zone = split_stamp(cell)
        if not text and seconds is not None:
            return seconds
        if not (day := read_day(text, self._order)):
            raise ValueError(cell)
        moment = datetime.combine(day, time(), zone or self._zone) + timedelta(seconds=seconds or 0)
        return moment.timestamp()

    def _across_midnight(self, times: Floats) -> Floats:
        last = times[0] if self._last is None else self._last
        steps = np.diff(times, prepend=last % _DAY)
        self._direction = self._direction or (-1 if np.sign(steps).sum() < 0 else 1)
        days = self._direction * np.cumsum(self._direction * steps < -_MOST_STEP_BACK)
        times = times + _DAY * (last // _DAY + days)
        self._last = float(times[-1])
        return times
