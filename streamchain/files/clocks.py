"""A time column as Unix seconds, in whichever spelling it has."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta, tzinfo
from functools import partial
from statistics import median

import numpy as np

from streamchain.files.cells import Cells, as_text
from streamchain.files.dates import COMPACT_DIGITS, Order, read_day, split_stamp
from streamchain.files.local_time import Times, from_wall_clock
from streamchain.files.numbers import BadCell, Numbers, is_number, proven_mark
from streamchain.files.source import shown
from streamchain.messages.vocabulary import words_of
from streamchain.timestamps import MAX_SECONDS, UNITS, unit_of
from streamchain.types import Floats

Clock = Callable[[Cells], Times]
"""Reads a column batch by batch, in order. Raises BadCell."""

_DAY = 86_400
_TICKS: dict[str, float] = {"min": 1 / 60, "h": 1 / 3600, "d": 1 / _DAY, **dict(UNITS.items())}
_UNIT_NAMES = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msec|millis|milliseconds?",
    "us": "[uµμ]s|micros|microseconds?",
    "ns": "ns|nanos|nanoseconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "d": "d|days?",
}
_MIN_SECONDS = -6e10  # Early in the first century.
_DAY_EPOCHS = {"excel": 25_569, "datenum": 719_529}  # 1970-01-01, in each one's days
_RECENT_DAYS = (7305, 29_220)  # 1990 to 2050
# Ticks a second, and the seconds before 1970. As Unix times they are in 1974, 1990 and after 2065.
_OTHER_CLOCKS = {
    "FILETIME": (1e7, 11_644_473_600),
    ".NET ticks": (1e7, 62_135_596_800),
    "LabVIEW's seconds since 1904": (1, 2_082_844_800),
}
_RECENT_SECONDS = (9.4e8, 2.6e9)  # 1999 to 2052
_COMPACT = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_ISO = re.compile(r"\d{4}-?\d\d-?\d\d(?:[T ]\d\d|$)")
_ZONE_NAME = re.compile(r"\b[A-Z]{1,4}T\b")
_MAX_STEP_BACK = 3600  # In a column of times of day, a longer step back is the next day.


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
    if not format_ and cells and all(map(COMPACT_DIGITS.fullmatch, cells)):
        format_ = _COMPACT[len(cells[0])]
    if format_ and "%" in format_:
        return _Stamps(partial(_by_pattern, format_, zone), zone)
    numbers = list(filter(is_number, cells))
    if 2 * len(numbers) <= len(cells):
        return _Stamps(partial(_by_spelling, order, zone), zone)
    mark = proven_mark(numbers) or ("," if any("," in cell for cell in numbers) else ".")
    reader = Numbers(mark, mark, ())
    if format_ not in (*_TICKS, "excel"):
        format_ = "s"
        with suppress(BadCell):  # It is refused, with its line, when it is read.
            format_ = _unit(reader.parse(numbers), name, note)
    return lambda cells: _count(reader.parse(cells), cells, format_, zone)


def seconds_of(cells: Sequence[str], order: Order, zone: tzinfo = UTC) -> Floats:
    """The times of a few cells by themselves. Raises BadCell."""
    return make_clock(cells, "", None, order, zone, lambda _: None)(cells).seconds


def _unit(numbers: Floats, name: str, note: Callable[[str], None]) -> str:
    words = words_of(name)
    for unit, spellings in _UNIT_NAMES.items():
        if re.search(rf"\b(?:{spellings})$", words):
            return unit
    typical = median(numbers.tolist())
    for kind, (ticks, epoch) in _OTHER_CLOCKS.items():
        if _RECENT_SECONDS[0] < typical / ticks - epoch < _RECENT_SECONDS[1]:
            note(f"its times are read as {kind}; --time-format {unit_of(typical)} makes them Unix")
            return kind
    for kind, epoch in _DAY_EPOCHS.items():
        if not _RECENT_DAYS[0] < numbers.min() - epoch <= numbers.max() - epoch < _RECENT_DAYS[1]:
            continue
        steps = np.abs(np.diff(numbers))
        is_round = np.allclose(steps, np.round(steps, 3), rtol=0, atol=1e-7)
        is_fine = "stamp" in words and 0 < np.median(steps) < 1
        if re.search("dat(e|um)", words) or is_fine or not is_round:
            whose = "a spreadsheet's" if kind == "excel" else "MATLAB's"
            note(f"its times are read as {whose} days; --time-format s makes them seconds")
            return kind
        if kind == "excel":
            note(
                "its times are read as seconds; --time-format excel makes them a spreadsheet's days"
            )
    return unit_of(typical)


def _count(numbers: Floats, cells: Cells, unit: str, zone: tzinfo) -> Times:
    if unit not in _DAY_EPOCHS:
        ticks, epoch = _OTHER_CLOCKS.get(unit) or (_TICKS[unit], 0)
        return Times(_plausible(numbers / ticks - epoch, cells))
    seconds = _plausible((numbers - _DAY_EPOCHS[unit]) * _DAY, cells)
    return from_wall_clock(seconds.round(3), zone)  # A spreadsheet keeps local time, to 1 ms.


def _plausible(seconds: Floats, cells: Cells) -> Floats:
    if not (sound := (seconds > _MIN_SECONDS) & (seconds < MAX_SECONDS)).all():
        position = int(np.argmin(sound))
        raise _not_a_time(position, as_text(cells[position : position + 1])[0])
    return seconds


def _by_pattern(pattern: str, zone: tzinfo, cell: str) -> datetime:
    moment = datetime.strptime(cell.strip(), pattern)
    return moment if moment.tzinfo else moment.replace(tzinfo=zone)


def _by_spelling(order: Order, zone: tzinfo, cell: str) -> datetime | float:
    """A moment, or for a time of day alone its seconds."""
    if _ISO.match(cell):
        try:
            moment = datetime.fromisoformat(cell)
            return moment if moment.tzinfo else moment.replace(tzinfo=zone)
        except ValueError:
            pass
    text, seconds, offset = split_stamp(cell)
    if not text and seconds is not None:
        return seconds
    named = None if offset else _ZONE_NAME.search(text)
    if not (
        day := read_day(text, order) or (named and read_day(text.replace(named[0], ""), order))
    ):
        raise ValueError(cell)
    moment = datetime.combine(day, time(), offset or zone) + timedelta(seconds=seconds or 0)
    if not named or read_day(text, order):
        return moment
    # CST is three zones, so such a name only chooses between the user's own zone's two times.
    for reading in (moment, moment.replace(fold=1)):
        if reading.tzname() == named[0]:
            return reading.astimezone(UTC)
    raise ValueError(cell)


def _not_a_time(position: int, cell: str) -> BadCell:
    problem = f"{shown(cell.strip())} is not a time" if cell.strip() else "the time is missing"
    return BadCell(
        position,
        f"{problem}; correct it, give the column's spelling with --time-format, "
        "its zone with --timezone, or do without times with --time-column none",
    )


class _Stamps:
    """Dates and times in words and figures. A time of day alone counts from the first midnight."""

    def __init__(self, read: Callable[[str], datetime | float], zone: tzinfo) -> None:
        self._read, self._zone = read, zone
        self._direction = self._days = 0
        self._last: float | None = None

    def __call__(self, cells: Cells) -> Times:
        if isinstance(cells, np.ndarray) and cells.dtype.kind == "M":
            seconds = (cells.astype("M8[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s")
            return from_wall_clock(_plausible(seconds, cells), self._zone)
        cells = as_text(cells)
        moments: list[datetime | float] = []
        try:
            moments.extend(map(self._read, cells))
        except (ValueError, OverflowError, re.error):
            raise _not_a_time(len(moments), cells[len(moments)]) from None
        dated = [moment for moment in moments if isinstance(moment, datetime)]
        if not dated:
            return Times(self._across_midnight(np.array(moments)))
        if len(dated) < len(moments):
            position = list(map(type, moments)).index(float)
            raise _not_a_time(position, cells[position])
        times = _plausible(np.array(list(map(datetime.timestamp, dated))), cells)
        if self._zone is UTC:
            return Times(times)
        again = np.array([moment.replace(fold=1).timestamp() for moment in dated])
        return Times(times, np.maximum(again - times, 0))

    def _across_midnight(self, times: Floats) -> Floats:
        last = times[0] if self._last is None else self._last
        steps = np.diff(times, prepend=last)
        self._direction = self._direction or (-1 if np.sign(steps).sum() < 0 else 1)
        days = self._direction * np.cumsum(self._direction * steps < -_MAX_STEP_BACK)
        self._last = float(times[-1])
        unrolled: Floats = times + _DAY * (self._days + days)
        self._days += int(days[-1])
        return unrolled
