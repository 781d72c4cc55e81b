"""Whether 01/02/2024 is in February or in January, from the other dates in its column."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise

from streamchain.ingest.files.dates import ORDERS, Order, read_day, split_stamp
from streamchain.ingest.files.source import Source, shown


class DayOrder:
    """Gathers evidence. At most 144 days of a year can be read both ways, so little is kept."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._two_way: dict[str, None] = {}
        self._has_clock = False

    def see(self, cells: Iterable[str]) -> Order | None:
        """The order, as soon as a cell proves it or shows that it does not matter."""
        for cell in cells:
            with suppress(ValueError):
                day, seconds, _ = split_stamp(cell)
                if day in self._two_way or not cell.strip():
                    continue
                if not re.search(r"(?<!\d)\d\d?[-/ ]\d\d?[-/ ]\d\d", day) or re.match(
                    r"\d{4}", day
                ):
                    # Dots put the day first, unless there is a thirteenth month that way.
                    return "mdy" if read_day(day, "mdy") and not read_day(day, "dmy") else "dmy"
                possible = [order for order in ORDERS if read_day(day, order)]
                if len(possible) < len(ORDERS):
                    return possible[0] if possible else ORDERS[0]
                self._two_way[day] = None
                self._has_clock |= bool(seconds)
        return None

    def conclude(self) -> Order:
        """The order of a column in which no day is past the twelfth."""
        days = {order: [read_day(day, order) for day in self._two_way] for order in ORDERS}
        if days["dmy"] == days["mdy"]:
            return ORDERS[0]
        for order, other in (ORDERS, ORDERS[::-1]):
            numbers = sorted(day.toordinal() for day in days[order] if day)
            if self._has_clock and {b - a for a, b in pairwise(numbers)} == {1}:
                first = "day" if order == "dmy" else "month"
                self._source.note(
                    f"its dates are read {first} first, which makes them consecutive days; "
                    f"--time-format {other} says otherwise"
                )
                return order
        example = next(d for d in self._two_way if read_day(d, "dmy") != read_day(d, "mdy"))
        raise self._source.error(
            f"{shown(example)} may have the day or the month first; "
            "say which with --time-format dmy or --time-format mdy"
        )
