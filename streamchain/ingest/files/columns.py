"""What each column of a table is for: values, time, the name of the series, or nothing."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import pairwise

import numpy as np

from streamchain.errors import suggest
from streamchain.ingest.files.cells import counts_rows, usual_content
from streamchain.ingest.files.dates import is_stamp, split_stamp
from streamchain.ingest.files.numbers import is_number
from streamchain.ingest.files.options import NO_COLUMN, ReadOptions
from streamchain.ingest.files.source import Source, shown

# Each pattern is matched against a name's words, in lower case, with one space between them.
_SURELY_TIME = re.compile(r"(?:time ?stamp|date ?time|time|date|zeit(?:stempel)?|datum)(?: utc)?")
_MAYBE_TIME = re.compile(
    r"t(?: \w+)?|.*\b(?:time\w*|\w*date|ts|epoch|unix|elapsed|\w*zeit|temps|tiempo)\b.*|.* at"
    r"|(?:milli|micro|nano)?(?:s|secs?|seconds?)|ms|minutes?|hours?|days?"
)
_INDEX = re.compile(r"|unnamed 0|index|idx|level 0|i|n|nr|no|id|row|sample|record|seq|offset")
_SERIES = re.compile(
    r"(?:(?:series|sensor|tag|device|machine|asset|metric|measurement|variable|channel|signal"
    r"|field|parameter|item|unique|key)(?: ?(?:id|name))?|id|name)"
)
_REMARK = re.compile(
    r".*\b(?:status|state|quality|units?|comments?|notes?|remarks?|label|flag)\b.*"
)
_VALUE = re.compile(r"value|val|y|reading|wert")
_CELLS_JUDGED = 200
_MOSTLY = 0.9
_EARLIEST_EPOCH = 6e8  # 1989


@dataclass(frozen=True, slots=True)
class Roles:
    """Columns by position. A time has two of them where date and time of day stand apart."""

    values: dict[int, str]
    time: tuple[int, ...]
    series: tuple[int, ...]
    numbered: bool
    """A real row always has a time, a name or an index, so an empty row is no missing value."""


def assign_roles(
    source: Source, names: Sequence[str], sample: Sequence[Sequence[str]], options: ReadOptions
) -> Roles:
    """Follow the options, and where they are silent judge by the names and the first rows."""
    return _Table(source, names, sample, options).roles()


class _Table:
    def __init__(
        self,
        source: Source,
        names: Sequence[str],
        sample: Sequence[Sequence[str]],
        options: ReadOptions,
    ) -> None:
        self._source, self._given, self._sample, self._options = source, names, sample, options
        self._names = _distinct(names)
        self._words = [_words(name) for name in names]
        self._contents = [usual_content(_spread(cells), options.missing) for cells in sample]
        self._free = list(range(len(names)))

    def roles(self) -> Roles:
        options = self._options
        stated_time = self._take((options.time_column,)) if options.time_column else None
        stated_series = self._take(options.series_columns) if options.series_columns else None
        values = self._take(options.columns, only_numbers=True)
        time = self._with_time_of_day(self._find_time() if stated_time is None else stated_time[:1])
        series = self._find_series(time) if stated_series is None else stated_series
        index = self._find_index(time, bool(values))
        values = values or self._find_values()
        names = {column: self._names[column] for column in values}
        if len(values) == 1 and self._given[values[0]] in ("", "0"):
            names = {values[0]: options.default_series}
        return Roles(names, tuple(time), tuple(series), bool(time or series or index))

    def _take(self, wanted: Sequence[str], only_numbers: bool = False) -> list[int]:
        """The columns with these names, numbers or patterns."""
        columns: list[int] = []
        for choice in wanted:
            found = [n for n, name in enumerate(self._names) if name == choice]
            if not found and choice.isdecimal() and 1 <= int(choice) <= len(self._names):
                found = [int(choice) - 1]
            found = found or [
                n
                for n in (self._holding("number", "missing") if only_numbers else self._free)
                if choice.lower() == self._names[n].lower() or fnmatchcase(self._names[n], choice)
            ]
            if not found and choice != NO_COLUMN:
                hint = suggest(choice, self._names)
                raise self._source.error(f"there is no column {choice!r}; {hint}")
            columns += found
        return self._claim(list(dict.fromkeys(columns)))

    def _claim(self, columns: list[int]) -> list[int]:
        self._free = sorted(set(self._free) - set(columns))
        return columns

    def _holding(self, *contents: str) -> list[int]:
        return [n for n in self._free if self._contents[n] in contents]

    def _find_time(self) -> list[int]:
        if stamps := self._holding("stamp"):
            return self._claim([max(stamps, key=lambda n: len(set(self._sample[n])))])
        if len(self._holding("number", "missing")) + bool(self._options.columns) == 0:
            return []
        filled = self._holding("number", "text") if len(self._given) > 1 else []
        for n in filled:
            if _SURELY_TIME.fullmatch(self._words[n]):
                return self._claim([n])
        for n in filled:
            named = bool(_MAYBE_TIME.fullmatch(self._words[n]))
            if named and (self._options.time_format or self._runs_one_way(n)):
                return self._claim([n])
        for n in filled if len(self._holding("number")) > 1 or self._options.columns else []:
            if self._is_unnamed_clock(n):
                choice = "is read as time; --time-column none makes it a series"
                self._source.note(f"column {self._names[n]!r} {choice}")
                return self._claim([n])
        return []

    def _with_time_of_day(self, time: list[int]) -> list[int]:
        """Pair a column of days with one of times of day."""
        halves: dict[tuple[bool, bool], int] = {}
        for n in (time + self._holding("stamp"))[::-1] if time else []:
            if cells := list(filter(is_stamp, _spread(self._sample[n]))):
                stamps = list(map(split_stamp, cells))
                halves[bool(stamps[0].day), any(s.seconds is not None for s in stamps)] = n
        pair = [halves.get((True, False), -1), halves.get((False, True), -1)]
        return self._claim(pair) if -1 not in pair and time[0] in pair else time

    def _steps(self, column: int) -> tuple[list[float], list[float]]:
        cells = (cell.strip().replace(",", ".") for cell in self._sample[column][:_CELLS_JUDGED])
        numbers = [
            float(cell) for cell in cells if re.fullmatch(r"-?[\d]+\.?\d*([eE][-+]?\d+)?", cell)
        ]
        return numbers, [later - earlier for earlier, later in pairwise(numbers)]

    def _runs_one_way(self, column: int) -> bool:
        numbers, steps = self._steps(column)
        moves = [step > 0 for step in steps if step]
        if not moves:
            return bool(numbers) and numbers[0] > _EARLIEST_EPOCH
        one_way = max(sum(moves), len(moves) - sum(moves)) >= _MOSTLY * len(moves)
        return one_way and (numbers[0] > _EARLIEST_EPOCH or self._keeps_going(column, numbers))

    def _keeps_going(self, column: int, numbers: list[float]) -> bool:
        """Unlike a slow signal, which turns back within the sample."""
        cells = [
            cell.replace(",", ".") for cell in _spread(self._sample[column]) if is_number(cell)
        ]
        try:
            signs = np.sign(np.diff(np.array(cells, dtype=float)))
        except ValueError:
            return False
        return bool(abs(signs.sum()) >= 0.8 * np.count_nonzero(signs))

    def _is_unnamed_clock(self, column: int) -> bool:
        """Unix times in any column, or evenly spaced fractions in a first one with no name."""
        numbers, steps = self._steps(column)
        if len(steps) < 2 or not self._runs_one_way(column):
            return False
        if any(_EARLIEST_EPOCH < numbers[0] / 1000**power < 4e9 for power in range(4)):
            return not self._words[column] or column == 0
        even = np.allclose(steps, np.median(steps), rtol=0.05, atol=0)
        return column == 0 and not self._words[0] and even and not counts_rows(self._sample[0][:9])

    def _find_series(self, time: list[int]) -> list[int]:
        texts = [n for n in self._holding("text") if not _REMARK.fullmatch(self._words[n])]
        texts = [n for n in texts if self._repeats(n) or not self._is_first_of_pandas(n)]
        named = [n for n in self._holding("text", "number") if _SERIES.fullmatch(self._words[n])]
        named = [n for n in named if self._repeats(n) and (n in texts or self._is_code(n))]
        numeric = [n for n in self._holding("number") if n not in named]
        moments = [self._sample[n] for n in time]
        if named and (numeric or self._options.columns):
            others = [n for n in texts if n not in named and self._repeats(n)]
            needed = time and _variety(moments, self._sample, named + others) > 1.2 * _variety(
                moments, self._sample, named
            )
            return self._claim(sorted(named + others) if needed else named)
        texts = [n for n in texts if self._repeats(n)]
        one_value = any(_VALUE.fullmatch(self._words[n]) for n in numeric) or not any(self._given)
        shared_times = time and _variety(moments, self._sample, texts) > 1.2 * _variety(moments)
        if texts and (shared_times or (one_value and len(numeric) <= 1 + self._has_index())):
            self._source.note(
                f"the series are named by {self._listed(texts)}; --series-column chooses otherwise"
            )
            return self._claim(texts)
        for n in texts:
            if 2 * sum(a != b for a, b in pairwise(self._sample[n])) > len(self._sample[n]):
                raise self._source.error(
                    f"{self._listed([n])} may name a series for each row; say so with "
                    f"--series-column {self._names[n]!r}, or else give --series-column none"
                )
        return []

    def _repeats(self, column: int) -> bool:
        cells = self._sample[column]
        return (
            len(set(cells)) < len(cells) or self._contents[column] == "text" != self._words[column]
        )

    def _is_first_of_pandas(self, column: int) -> bool:
        return column == 0 and not self._given[0] and any(self._given)

    def _is_code(self, column: int) -> bool:
        """Whether numbers under such a name tell machines apart, rather than measure them."""
        cells, words = self._sample[column], self._words[column]
        whole = all(cell.strip().isdecimal() for cell in cells)
        valued = any(map(_VALUE.fullmatch, self._words))
        return whole and (words.endswith("id") or words == "series" or valued)

    def _has_index(self) -> bool:
        return 0 in self._free and counts_rows(self._sample[0][:_CELLS_JUDGED])

    def _find_index(self, time: list[int], quietly: bool) -> list[int]:
        """Leave out row numbers, and further clocks."""
        index = []
        for n in self._holding("number"):
            counts = counts_rows(self._sample[n][:_CELLS_JUDGED])
            named = bool(self._given[n] and _INDEX.fullmatch(self._words[n]))
            if self._is_first_of_pandas(n) or self._words[n] == "unnamed 0" or (named and counts):
                index.append(n)
            elif len(self._holding("number")) - len(index) > 1 and (
                (n == 0 and counts)
                or (time and _MAYBE_TIME.fullmatch(self._words[n]) and self._runs_one_way(n))
            ):
                index.append(n)
                if not quietly:
                    choice = "only counts up and is left out; --column includes it"
                    self._source.note(f"{self._listed([n])} {choice}")
        return self._claim(index) if len(index) < len(self._holding("number", "missing")) else []

    def _find_values(self) -> list[int]:
        if texts := self._holding("text"):
            self._source.note(
                f"there are no numbers in {self._listed(texts)}, so it is left out; "
                "--series-column names series by such a column"
            )
        last = len(self._given) - 1
        unused = [
            n
            for n in self._holding("missing")
            if _REMARK.fullmatch(self._words[n])
            or (not self._given[n] and (n == last or any(self._given)))
        ]
        self._claim(unused)
        if not (values := self._holding("number", "missing")):
            row = ", ".join(shown(cells[0]) for cells in self._sample[:8])
            raise self._source.error(
                f"no column holds values; the first row is read as {row}. "
                "See --column, --delimiter and --missing"
            )
        return values

    def _listed(self, columns: Sequence[int]) -> str:
        return f"column {' and '.join(shown(self._names[n]) for n in columns[:8])}"


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def _spread(cells: Sequence[str]) -> Sequence[str]:
    filled = list(filter(None, cells))
    return filled[:: 1 + len(filled) // _CELLS_JUDGED]


def _variety(
    moments: list[Sequence[str]], sample: Sequence[Sequence[str]] = (), columns: Sequence[int] = ()
) -> int:
    """How many rows differ in their time or in these columns."""
    return len(set(zip(*moments, *(sample[n] for n in columns), strict=True)))


def _distinct(names: Sequence[str]) -> list[str]:
    """A name for each column. Those with none, or with another's, go by their position."""
    counts, taken = Counter(names), set(names)
    distinct = []
    for position, name in enumerate(names, 1):
        if not name or counts[name] > 1:
            name = f"{name or 'column'}_{position}"
            while name in taken:
                name += "_"
        taken.add(name)
        distinct.append(name)
    return distinct
