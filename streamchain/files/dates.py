"""Dates and times of day in their usual spellings."""

import re
from datetime import date, timedelta, timezone
from functools import lru_cache
from typing import Literal, NamedTuple

Order = Literal["dmy", "mdy", "ymd"]
ORDERS: tuple[Order, ...] = ("dmy", "mdy", "ymd")
COMPACT_DIGITS = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?")
"""A date, perhaps with its time of day, that could pass for a number."""

_ENGLISH = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_GERMAN = {"mär": 3, "mrz": 3, "mai": 5, "okt": 10, "dez": 12}
_MONTHS = {name: number for number, name in enumerate(_ENGLISH, 1)} | _GERMAN
_CLOCK = re.compile(
    r"(?:(?<![\d:+])|(?<=/\d{4}:))(?P<hour>\d\d?)"
    r"(?P<mark>:|(?<=\d \d\d)\.(?=\d\d\.\d\d\b))"  # Dots count only after a date.
    r"(?P<minute>\d\d)(?:(?P=mark)(?P<second>\d\d)(?:[.,:](?P<part>\d+))?)?"
    r"(?:\s*(?P<half>[ap])\.?m\b\.?)?"
    r"(?:\s*(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?"
    r"(?:\s?(?:[a-z]{2,5}|\(.+\)|\[.+\])$)?)?)"  # After an offset, the zone's name adds nothing.
    r"(?![\d:.])",
    re.IGNORECASE,
)
_ELAPSED = re.compile(r"\s*(?:(\d{1,5}) days?,? )?(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)\s*")
_MAX_CHARACTERS = 120
_BEFORE_CLOCK = re.compile(r"(?:(?<=\d)[Tt:]| at )$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?")
_PART = re.compile(r"(\d+)(?:st|nd|rd|th)?|([a-zä]+)|[^-/.,_\s年月日]")
_CENTURY_PIVOT = 69  # As in POSIX: a two-digit year lies between 1969 and 2068.


class Stamp(NamedTuple):
    """A cell taken apart. It has a day, a time of day, or both."""

    day: str
    seconds: float | None
    zone: timezone | None


def split_stamp(cell: str) -> Stamp:
    """Raises ValueError for an impossible time of day."""
    if elapsed := _ELAPSED.fullmatch(cell):
        days, hours, minutes, seconds = (float(part or 0) for part in elapsed.groups())
        return Stamp("", 86_400 * days + 3600 * hours + 60 * minutes + seconds, None)
    if len(cell.strip()) > _MAX_CHARACTERS:
        raise ValueError(cell)
    if not (clock := _CLOCK.search(cell.strip())):
        return Stamp(cell.strip(), None, None)
    hour, minute, second = int(clock["hour"]), int(clock["minute"]), int(clock["second"] or 0)
    if hour > (12 if clock["half"] else 24) or minute > 59 or second > 60:
        raise ValueError(cell)
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] in "pP" else 0)
    zone = None
    if clock["utc"] or clock["sign"]:
        offset = timedelta(hours=int(clock["hours"] or 0), minutes=int(clock["minutes"] or 0))
        zone = timezone(-offset if clock["sign"] == "-" else offset)
    before, after = clock.string[: clock.start()], clock.string[clock.end() :]
    day = f"{_BEFORE_CLOCK.sub('', before)} {after}".strip()
    return Stamp(day, 3600 * hour + 60 * minute + second + float(f"0.{clock['part'] or 0}"), zone)


def offset_in(header: str) -> timezone | None:
    """The zone in a column's name, such as `Date Time, GMT+01:00`."""
    found = re.search(r"\b(?:UTC|GMT) ?([-+](?:0?\d|1[0-4])(?::?[0-5]\d)?)\b", header)
    return split_stamp(f"00:00{found[1]}").zone if found else None


@lru_cache(maxsize=4096)
def read_day(text: str, order: Order) -> date | None:
    """The day that `text` names, if any. `order` counts only where the spelling leaves it open."""
    parts = [
        found[1] or found[2] or "?" for found in _PART.finditer(_WEEKDAY.sub("", text.lower()))
    ]
    if len(parts) == 1 and len(digits := parts[0]) == 8:
        parts = [digits[:4], digits[4:6], digits[6:]]
    if re.fullmatch(r"[34]\d{4}", text):  # A spreadsheet's day, of 1982 to 2036
        return date(1899, 12, 30) + timedelta(days=int(text))
    if re.fullmatch(r"\d{4}-\d\d", text):
        parts.append("1")
    if len(parts) != 3:
        return None
    if parts[0].isdigit() and (len(parts[0]) == 4 or order == "ymd"):
        year, month, day = parts
    elif parts[0].isalpha() or (order == "mdy" and parts[1].isdigit()):
        month, day, year = parts
    else:
        day, month, year = parts
    try:
        number = int(month) if month.isdigit() else _MONTHS[month[:3]]
        century = {2: 1900 if int(year) >= _CENTURY_PIVOT else 2000, 4: 0}[len(year)]
        return date(century + int(year), number, int(day))
    except (ValueError, KeyError, OverflowError):
        return None


def is_stamp(cell: str) -> bool:
    """Whether it is a date, a time of day, or both."""
    try:
        day, seconds, _ = split_stamp(cell)
    except ValueError:
        return False
    if re.match(r"\s*\d{4}-?\d\d-?\d\d[T ]\d\d", cell):
        return True
    return any(read_day(day, order) for order in ORDERS) if day else seconds is not None
