"""Where a table's data begins, and what its columns are called.

No line that could be data is passed over, and the user is told of any that is not a comment.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from streamchain.files.cells import (
    BLANKS,
    Content,
    content,
    counts_rows,
    is_comment,
    split_line,
    tidy_name,
    usual_content,
    whole_rows,
)
from streamchain.files.delimiter import find_delimiter, probe_lines, usual_rows
from streamchain.files.lines import Lines
from streamchain.files.options import ReadOptions
from streamchain.files.sampling import Sampling, stated_sampling
from streamchain.files.source import shown
from streamchain.files.units import is_unit
from streamchain.messages.vocabulary import is_time_field
from streamchain.text import from_csv_text

_RULE = re.compile(r"(?=.*(?:[-=]{4}|[-=]{3} ?[+|]))[-=+|:\s]+")
_FRACTION = re.compile(r"(?:.* )?-?\d+[.,]\d+")
_SUMMARY = re.compile(
    r"\s*(?:(?:grand |sub)?totals?|sum|average|avg|mean|median|m(?:in|ax)(?:imum)?|count"
    r"|std\.? ?(?:dev)?|standard deviation|summe|gesamt\w*|mittelwert|moyenne)[.:\s]*",
    re.IGNORECASE,
)
_ABOUT_COLUMNS = re.compile(r"(?:(?:eng\w*\.? ?)?units?|uom|einheit|descript(?:ion|or)):?", re.I)
_MAX_UNIT_ROWS = 6


@dataclass(frozen=True, slots=True)
class Header:
    """What is known of a table before its rows are read."""

    delimiter: str | None
    names: list[str]
    """One for each column; empty where the file gives none."""
    line: str | None
    """The header as it stands in the file, if there is one."""
    units: Sequence[str] = ()
    usual: Sequence[Content] = ()
    """What each column of a text file holds further down."""
    min_cells: int | None = None
    """The cells that a row must have, where the header names more columns than rows fill."""
    tags: Sequence[str] = ()
    """Columns that the file's format is known to tell series apart by."""
    sampling: Sampling | None = None
    """The times of the rows, should no column give them."""
    sampling_guessed: bool = False


def is_summary(cells: Sequence[str], usual: Sequence[Content] = ()) -> bool:
    """Whether a row is a total or the like. In a column of text, `Total` may be a series."""
    at = next((n for n, cell in enumerate(cells) if cell.strip()), None)
    return (
        at is not None and "text" not in usual[at : at + 1] and bool(_SUMMARY.fullmatch(cells[at]))
    )


class _Line(NamedTuple):
    """A line at the top of a table."""

    number: int
    text: str
    cells: list[str]
    typed: list[Content]
    """What it has in the columns that hold no text further down."""
    fits: bool
    """It has a cell for each column, or lacks only those after a last delimiter."""
    is_full: bool
    """It fits, and could name every column."""

    @property
    def end(self) -> int:
        """The number of the line after it."""
        return self.number + self.text.count("\n") + 1


def take_header(lines: Lines, options: ReadOptions) -> Header:
    """Work out the table's layout, and take the lines that come before its data."""
    if not (probe := probe_lines(batch := lines.peek())):
        empty = not any(map(str.strip, batch))
        raise lines.source.error("it is empty" if empty else "there are no numbers in it")
    delimiter = find_delimiter(lines.source, batch, options)
    top = _Top(lines, options, delimiter, usual_rows(probe, delimiter))
    header, first_row = top.find()
    sampling = stated_sampling(batch[: first_row - lines.number])
    lines.skip(first_row - lines.number)
    return replace(header, usual=top.usual, sampling=sampling, sampling_guessed=True)


class _Top:
    """The first lines of a table, judged against typical rows from further down."""

    def __init__(
        self, lines: Lines, options: ReadOptions, delimiter: str | None, rows: list[list[str]]
    ) -> None:
        self._source, self._batch, self._start = lines.source, lines.peek(), lines.number
        self._options, self._delimiter, self._rows = options, delimiter, rows
        self._width = len(rows[0])
        self.usual = [usual_content(cells, options.missing) for cells in zip(*rows, strict=True)]
        self._filled = max((n + 1 for n, u in enumerate(self.usual) if u != "missing"), default=0)
        """The columns up to the last that has anything in it."""
        self._nameless = Header(delimiter, [""] * self._width, None)

    def find(self) -> tuple[Header, int]:
        """The header, and the number of the line on which the data begins."""
        above, first = self._scan()
        body = above[-1].end if above else self._start
        above = [line for line in above if not _RULE.fullmatch(line.text)]
        if self._options.header is False:
            rows = (n.number for n in above if n.fits and {"number", "stamp"} & set(n.typed))
            return self._nameless, next(rows, body)
        if self._is_numeric_header(first, above):
            return self._header(first, above), first.end
        units = self._rows_under_names(above)
        for line in units:
            self._source.note(f"{shown(line.text)} is read as units, not data", line.number)
        if not (above := above[: len(above) - len(units)]):
            return self._nameless, body
        self._refuse_damaged_row(above[-1], above[:-1])
        header = self._header(above[-1], above[:-1])
        header = replace(header, units=units[0].cells) if units else header
        titles = [line for line in above if line.text != header.line and not is_comment(line.text)]
        if titles:
            names = (
                f"line {above[-1].number} names the columns" if header.line else "none is a header"
            )
            choice = (
                f"{shown(titles[0].text)} is read as a title; of the lines above the data, {names}"
            )
            self._source.note(f"{choice}. See --skip and --no-header", titles[0].number)
        return header, body

    def _scan(self) -> tuple[list[_Line], _Line]:
        """The lines down to the last that cannot be data, and the first that surely is."""
        above: list[_Line] = []
        unsure: list[_Line] = []
        for number, text in whole_rows(iter(self._batch), self._start, self._delimiter):
            if not text.strip():
                continue
            line = self._line(number, text)
            if is_comment(text) and unsure:
                continue
            dashes = set(line.cells) - {""} == {"-"} and above and not unsure
            is_words = dashes or self._is_words(line) or self._is_status_header(line, above, unsure)
            if is_comment(text) or _RULE.fullmatch(text) or is_words:
                above += [*unsure, line]
                unsure = []
            elif line.fits and "number" in line.typed:
                return above, line
            else:
                unsure.append(line)
        if not unsure:
            raise self._source.error(
                f"no column holds plain numbers; a typical line is {shown(self._batch[-1])}. "
                "See --delimiter, --decimal and --missing"
            )
        return above, unsure[0]

    def _line(self, number: int, text: str) -> _Line:
        cells = split_line(text, self._delimiter)
        if is_comment(text) and cells[0].strip() != "#" * (self._delimiter != BLANKS):
            cells = split_line(text.lstrip("# "), self._delimiter)
        while len(cells) > self._width and not cells[-1].strip():
            cells.pop()
        pairs = zip(cells, self.usual, strict=False)
        typed = [self._content(cell, usual) for cell, usual in pairs if usual != "text"]
        fits = len(cells) <= self._width and set(self.usual[len(cells) :]) <= {"missing"}
        cells = [tidy_name(from_csv_text(cell)) for cell in cells]
        is_full = fits and all(cells[1 : min(len(typed), self._filled)]) and not is_comment(text)
        return _Line(number, text, cells, typed, fits, is_full)

    def _content(self, cell: str, usual: Content = "text") -> Content:
        """`10 Hz` is a number only above others of its kind."""
        found = content(cell, self._options.missing)
        if found == "quantity":
            return "number" if usual == "quantity" else "text"
        return found

    def _is_words(self, line: _Line) -> bool:
        pairs = list(zip(line.cells, self.usual, strict=False))
        stamps = [content(cell) == "stamp" for cell, usual in pairs if usual == "stamp"]
        if line.fits and "text" in self.usual and stamps and all(stamps):
            return False  # A row of a long table, whose value may be a word.
        if len(line.cells) > self._width > 1 and set(line.typed) in (
            {"number"},
            {"number", "stamp"},
        ):
            return False  # A row with a remark after it.
        if all(re.fullmatch(r"\(\d\)", cell) for cell in line.cells):
            return True  # Numbers of columns, not an accountant's negatives.
        found = line.typed if line.fits and line.typed else list(map(self._content, line.cells))
        if line.fits and "number" in found:  # A column that is mostly empty may hold remarks.
            found = [self._content(c, u) for c, u in pairs if u in ("number", "quantity", "stamp")]
        return "text" in found or (not line.fits and found == ["stamp"])

    def _is_status_header(self, line: _Line, above: list[_Line], unsure: list[_Line]) -> bool:
        """`error` is the name of a column, unless the column has been named just above."""
        if unsure or "status" not in line.typed or {"number", "stamp"} & set(line.typed):
            return False
        return not (above and above[-1].is_full and above[-1].end == line.number)

    def _rows_under_names(self, above: Sequence[_Line]) -> Sequence[_Line]:
        """The last of these lines, if they only say more about the columns named above them."""
        for count in range(min(_MAX_UNIT_ROWS, len(above) - 1), 0, -1):
            names, under = above[-count - 1], above[-count:]
            lengths = {len(split_line(line.text, self._delimiter)) for line in (names, *under)}
            if len(lengths) == 1 and len(names.cells) > self._width:
                names, *under = (self._cut(line) for line in (names, *under))
            if names.is_full and all(self._is_units(line, names) for line in under):
                return above[-count:]
        return ()

    def _cut(self, line: _Line) -> _Line:
        cells = line.cells[: self._width]
        return line._replace(cells=cells, fits=True, is_full=all(cells[1 : self._filled]))

    def _is_units(self, line: _Line, names: _Line) -> bool:
        """Under a full line of names, one that has gaps is no better a header."""
        if not line.fits:
            return False
        has_gaps = not line.is_full and not {"number", "stamp"} & set(line.typed)
        units = [not cell or is_unit(cell) for cell in line.cells]
        if (
            has_gaps
            or all(units)
            or (self.usual[0] != "text" and _ABOUT_COLUMNS.fullmatch(line.cells[0]))
            or ("number" in line.typed and is_summary(line.cells, self.usual))
        ):
            return True
        if {"number", "stamp"} & set(names.typed) or any(
            is_time_field(cell) and not unit for cell, unit in zip(line.cells, units, strict=True)
        ):
            return False
        times = (
            is_time_field(name) and unit for name, unit in zip(names.cells, units, strict=False)
        )
        return any(times) or 2 * sum(units) > len(units)

    def _is_numeric_header(self, first: _Line, above: Sequence[_Line]) -> bool:
        """pandas numbers the columns that have no names: `,0,1` or `0,1,2`."""
        if above and above[-1].is_full:
            return False
        numbers = [str(number) for number in range(self._width)]
        if self._options.header or (self._width > 1 and first.cells == ["", *numbers[:-1]]):
            return True
        marked = all(re.search(r"[.,]|^\D*$", cell) for row in self._rows for cell in row)
        if not marked or not all(cell.isdecimal() for cell in first.cells):
            return False
        is_header = self._width > 2 and first.cells == numbers
        choice = "names (else --no-header)" if is_header else "data (else --header)"
        self._source.note(f"these whole numbers are read as {choice}", first.number)
        return is_header

    def _refuse_damaged_row(self, line: _Line, above: Sequence[_Line]) -> None:
        """A first row with one bad cell must not pass for a header."""
        if self._options.header or is_comment(line.text) or not line.fits:
            return
        under_header = above and above[-1].is_full and above[-1].end == line.number
        numeric = line.typed[:1] in (["number"], ["stamp"]) or (
            any(map(_FRACTION.fullmatch, line.cells)) and (under_header or "number" in line.typed)
        )
        if under_header and "number" in line.typed:
            numeric = numeric or any(re.fullmatch(r"[a-z]+ -?\d+", cell) for cell in line.cells)
        if numeric and ("stamp" in line.typed or "stamp" not in self.usual):
            raise self._source.error(
                f"{shown(line.text)} may be a header, or a row with a bad cell; correct it, "
                "say that it is the header with --header, or pass over it with --skip",
                line.number,
            )

    def _header(self, line: _Line, above: Sequence[_Line]) -> Header:
        names = self._regrouped(line) if self._delimiter == BLANKS else line.cells
        if len(names) == self._width - 1 and self._has_row_numbers(line):
            names = ["", *names]  # R and pandas print no name over the row numbers.
        if self._width > 1 and not any(names[1:]) and "number" in self.usual[1:]:
            return self._nameless  # A title, perhaps with a spreadsheet's empty cells after it.
        if len(names) <= self._width and set(self.usual[len(names) :]) <= {"missing"}:
            names = _with_tags(names, above[-1].cells if above else [])
            return Header(self._delimiter, names + [""] * (self._width - len(names)), line.text)
        if is_comment(line.text) or self._delimiter == BLANKS:
            return self._nameless
        are_names = all(content(name) == "text" for name in names[1:])
        if len(names) > self._width and are_names and not (above and above[-1].is_full):
            self._source.note(
                f"it names {len(names)} columns, and the rows are read as the first {self._width}; "
                "if it is a title, say --no-header",
                line.number,
            )
            return Header(self._delimiter, names, line.text, min_cells=self._width)
        raise self._source.error(
            f"this line has {len(names)} cells, but the rows below have {self._width}; if it is a "
            "title, say --no-header. Between commas, a number with a decimal comma needs quotes",
            line.number,
        )

    def _regrouped(self, line: _Line) -> list[str]:
        """Names between blanks. A name may have a space in it, and `date time` heads one cell."""
        names = line.cells
        if len(names) == self._width + 1 and "stamp" in self.usual:
            at = self.usual.index("stamp")
            if names[at].lower().startswith("dat"):
                return [*names[:at], " ".join(names[at : at + 2]), *names[at + 2 :]]
        if len(names) > self._width:
            return re.split(r"\s{2,}|\t|(?<=[)\]]) ", line.text.strip("# \t"))
        return names

    def _has_row_numbers(self, header: _Line) -> bool:
        below = [line for line in self._batch[header.end - self._start :][:10] if line.strip()]
        counted = counts_rows([split_line(line, self._delimiter)[0] for line in below])
        halves = (",".join(row[-2:]) for row in self._rows)
        split = self._delimiter == "," and all(re.fullmatch(r"-?\d+,\d+", text) for text in halves)
        return counted and self.usual[-1] != "missing" and not split


def _with_tags(names: list[str], above: Sequence[str]) -> list[str]:
    """Where `Time, Value` repeats under a row of tags, each tag goes before its columns' names."""
    starts = [n for n, name in enumerate(names) if name == names[0]]
    tags = [cell for cell in above if cell]
    if not is_time_field(names[0]) or not 1 < len(starts) == len(tags):
        return names
    owners = (tags[sum(start <= n for start in starts) - 1] for n in range(len(names)))
    return [f"{tag} {name}" if name else "" for tag, name in zip(owners, names, strict=True)]
