"""Where a table's data begins, and what its columns are called."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from streamchain.ingest.files.cells import (
    BLANKS,
    Content,
    content,
    counts_rows,
    is_comment,
    split_line,
    usual_content,
)
from streamchain.ingest.files.delimiter import find_delimiter, probe_lines, usual_rows
from streamchain.ingest.files.lines import Lines
from streamchain.ingest.files.options import ReadOptions
from streamchain.ingest.files.source import shown

_RULE = re.compile(r"[-=+|:\s]*(?:[-=]{4}|[-=]{3}[+|\s])[-=+|:\s]*")
_UNIT = re.compile(
    r"|[(\[].*[)\]]|[-1%]|[numkµ]?(?:s|v|a|w|m|n|g|pa|bar|hz|nm|wh|l)(?:/\w+[²³]?)?|mpa|psi|rpm"
    r"|sec|seconds?|min|volts?|amps?|utc|(?:°|deg ?)[cf]?|m[3³]/h|[dmyhs]{2,4}(?:\W[dmyhs]{2,4})+",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Header:
    delimiter: str | None
    names: list[str]
    """One for each column; empty where the file gives none."""
    line: str | None
    """The header as it stands in the file, if there is one."""


def take_header(lines: Lines, options: ReadOptions) -> Header:
    """Work out the table's layout, and take the lines that come before its data."""
    batch = lines.peek()
    probe = probe_lines(batch)
    if not probe:
        raise lines.source.error("there are no numbers in it" if batch else "it is empty")
    delimiter = find_delimiter(lines.source, batch, options)
    top = _Top(lines, options, delimiter, usual_rows(probe, delimiter))
    header, body = top.find()
    lines.skip(body)
    return header


class _Top:
    """The first lines of a table, judged against typical rows from further down."""

    def __init__(
        self, lines: Lines, options: ReadOptions, delimiter: str | None, rows: list[list[str]]
    ) -> None:
        self._source, self._batch, self._start = lines.source, lines.peek(), lines.number
        self._options, self._delimiter, self._rows = options, delimiter, rows
        self._width = len(rows[0])
        self._contents = [
            usual_content(cells, options.missing) for cells in zip(*rows, strict=True)
        ]
        self._nameless = Header(delimiter, [""] * self._width, None)

    def find(self) -> tuple[Header, int]:
        """The header, and the number of lines before the data."""
        filled = (n for n, line in enumerate(self._batch) if line.strip())
        above: list[int] = []
        for first in filled:
            if self._is_data(first):
                break
            if "text" in self._typed(first) or not self._fits(first):
                above.append(first)
        else:
            raise self._source.error(
                f"no column holds numbers alone; a typical line is {shown(self._batch[-1])}. "
                "See --delimiter, --decimal and --missing"
            )
        body = above[-1] + 1 if above else 0
        above = [n for n in above if not _RULE.fullmatch(self._batch[n])]
        if self._options.header is False:
            return self._nameless, next((n for n in above if self._fits(n)), body)
        if self._is_numeric_header(first, above):
            return self._header(first), first + 1
        if len(above) > 1 and self._is_units(above[-1]) and self._is_full(above[-2]):
            above.pop()
        if not above:
            return self._nameless, body
        self._refuse_damaged_row(above[-1])
        return self._header(above[-1]), body

    def _cells(self, number: int) -> list[str]:
        line = self._batch[number]
        cells = split_line(line, self._delimiter)
        if is_comment(line) and cells[0].strip() != "#" * (self._delimiter != BLANKS):
            cells = split_line(line.lstrip("# "), self._delimiter)
        while len(cells) > self._width and not cells[-1].strip():
            cells.pop()
        return [" ".join(cell.split()) for cell in cells]

    def _fits(self, number: int) -> bool:
        """Whether it has a cell for each column, or lacks only those after a last delimiter."""
        count = len(self._cells(number))
        return count <= self._width and set(self._contents[count:]) <= {"missing"}

    def _typed(self, number: int) -> list[Content]:
        """What this line has in the columns that hold numbers or times further down."""
        pairs = zip(self._cells(number), self._contents, strict=False)
        typed = (cell for cell, usual in pairs if usual in ("number", "stamp"))
        return [content(cell, self._options.missing) for cell in typed]

    def _is_data(self, number: int) -> bool:
        if is_comment(self._batch[number]) or not self._fits(number):
            return False
        typed = self._typed(number)
        return "text" not in typed and (
            "number" in typed or "number" not in self._contents != typed
        )

    def _is_full(self, number: int) -> bool:
        return self._fits(number) and all(self._cells(number)[1 : len(self._typed(number))])

    def _is_units(self, number: int) -> bool:
        cells = self._cells(number)
        return self._fits(number) and all(_UNIT.fullmatch(cell) for cell in cells)

    def _is_numeric_header(self, first: int, above: Sequence[int]) -> bool:
        """pandas numbers the columns that have no names: `,0,1` or `0,1,2`."""
        if above and self._is_full(above[-1]):
            return False
        if self._options.header:
            return True
        cells = self._cells(first)
        numbers = [str(number) for number in range(self._width)]
        if self._width > 1 and cells == ["", *numbers[:-1]]:
            return True
        marked = all(re.search(r"[.,]|^\D*$", cell) for row in self._rows for cell in row)
        if not marked or not all(cell.isdecimal() for cell in cells):
            return False
        is_header = self._width > 2 and cells == numbers
        choice = "names (else --no-header)" if is_header else "data (else --header)"
        self._source.note(f"these whole numbers are read as {choice}", self._start + first)
        return is_header

    def _refuse_damaged_row(self, number: int) -> None:
        """A first row with one bad cell must not pass for a header."""
        if self._options.header or is_comment(self._batch[number]) or not self._fits(number):
            return
        typed, cells = self._typed(number), self._cells(number)
        fraction = any(re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in cells)
        if typed[0] in ("number", "stamp") or (fraction and "stamp" not in self._contents):
            raise self._source.error(
                f"{shown(self._batch[number])} may be a header, or a row with a bad cell; say "
                "which with --header or --no-header, or pass over it with --skip",
                self._start + number,
            )

    def _header(self, number: int) -> Header:
        line, names = self._batch[number], self._cells(number)
        if self._delimiter == BLANKS and len(names) > self._width:
            names = re.split(r"\s{2,}|\t|(?<=[)\]]) ", line.strip("# \t"))
        if len(names) == self._width - 1 and self._has_row_names(number):
            names = ["", *names]  # R and pandas print no name over the row numbers.
        if self._width > 1 and not any(names[1:]) and "number" in self._contents[1:]:
            return self._nameless  # A title, perhaps with a spreadsheet's empty cells after it.
        if len(names) <= self._width and set(self._contents[len(names) :]) <= {"missing"}:
            return Header(self._delimiter, names + [""] * (self._width - len(names)), line)
        if not is_comment(line):
            mismatch = f"this line has {len(names)} cells, but the rows below have {self._width}"
            if self._delimiter != BLANKS:
                raise self._source.error(
                    f"{mismatch}; if it is a title, say --no-header. "
                    "Between commas, a number with a decimal comma needs quotes",
                    self._start + number,
                )
            self._source.note(f"{mismatch}, so it is read as a title", self._start + number)
        return self._nameless

    def _has_row_names(self, number: int) -> bool:
        below = [line for line in self._batch[number + 1 : number + 11] if line.strip()]
        counted = counts_rows([split_line(line, self._delimiter)[0] for line in below])
        return counted and self._contents[-1] != "missing" and not self._splits_numbers()

    def _splits_numbers(self) -> bool:
        """Whether the last two cells could be the halves of a number with a decimal comma."""
        halves = (",".join(row[-2:]) for row in self._rows)
        return self._delimiter == "," and all(re.fullmatch(r"-?\d+,\d+", text) for text in halves)
