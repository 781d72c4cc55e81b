"""A table's rows as blocks of points: wide, with a column a series, or long, with a row a point."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from streamchain.files.block import Block
from streamchain.files.cells import Cells, as_text, picked
from streamchain.files.dates import ORDERS, Order
from streamchain.files.day_order import DayOrder
from streamchain.files.header import Header, is_summary
from streamchain.files.options import ReadOptions
from streamchain.files.roles import Roles, assign_roles
from streamchain.files.row_reader import RowReader
from streamchain.files.rows import Rows
from streamchain.files.series_column import must_be_followed
from streamchain.files.source import FileSource, shown
from streamchain.files.spool import Spool, open_spool

_SAMPLE_ROWS = 2000  # of a binary file, whose numbers are judged by their text
_SAMPLE_CELLS = 100_000
_MIN_SAMPLE_ROWS = 200


def read_rows(
    source: FileSource, header: Header, batches: Iterator[Rows], options: ReadOptions
) -> Iterator[list[Block]]:
    """The points of these rows, whose first batch shows what the columns are."""
    opening: list[Rows] = []
    for rows in batches:
        opening.append(rows)
        if (first := rows.without_empty()).lines:
            break
    else:
        return
    with open_spool() as spool:
        sample, batches = _sample(header, first, chain(opening, batches), options, spool)
        roles = assign_roles(source, header, sample, options)
        batches = _real_rows(source, batches, roles, options)
        order, batches = _day_order(source, batches, roles, options, spool)
        reader = RowReader(source, header, roles, sample, order, options)
        blocks = filter(None, map(reader.read, batches))
        yield from _overlapping(source, blocks) if roles.series_guessed else blocks
        reader.report()


def _sample(
    header: Header, first: Rows, batches: Iterator[Rows], options: ReadOptions, spool: Spool[Rows]
) -> tuple[list[list[str]], Iterator[Rows]]:
    """The cells to judge the columns by, and every row.

    They are those of the first rows. But a table may be sorted by a column that names its series,
    or open with bad quality, so such a column is followed until it changes.
    """
    most = max(_MIN_SAMPLE_ROWS, min(_SAMPLE_ROWS, _SAMPLE_CELLS // len(first.columns)))
    is_binary = any(isinstance(cells, np.ndarray) for cells in first.columns)
    sample = [list(as_text(cells[: most if is_binary else None])) for cells in first.columns]
    unchanged = {
        n: first.columns[n][0]
        for n, name in enumerate(header.names)
        if (
            (not options.series_columns and must_be_followed(name, header.tags))
            or (name.lower() == "quality" and sample[n][0] == "0")
        )
        and len(set(sample[n])) == 1
    }
    tickets = []
    while unchanged and (rows := next(batches, None)):
        tickets.append(spool.put(rows))
        rows = rows.without_empty()
        for n, cell in list(unchanged.items()):
            if (at := _first_other(rows.columns[n], cell)) is not None:
                del unchanged[n]
                later = range(at, min(at + _MIN_SAMPLE_ROWS, len(rows.lines)))
                for judged, cells in zip(sample, rows.columns, strict=True):
                    judged += as_text(picked(cells, later))
    return sample, chain(spool.fetch(tickets), batches)


def _first_other(cells: Cells, usual: object) -> int | None:
    if isinstance(cells, np.ndarray):
        return int(np.argmax(differs)) if (differs := cells != usual).any() else None
    return next((n for n, cell in enumerate(cells) if cell != usual), None)


def _overlapping(source: FileSource, batches: Iterator[list[Block]]) -> Iterator[list[Block]]:
    """A text column that was the same in the first rows may turn out to be a state, not a name."""
    if not (first := next(batches, None)):
        return
    yield first
    if len(first) > 1 or first[0].times is None:
        yield from batches
        return
    name, start = first[0].series, first[0].times[0]
    reach = np.ptp(first[0].times)  # How far from its start that series has come.
    for batch in batches:
        if others := [block for block in batch if block.series != name]:
            if abs(others[0].dated_times[0] - start) > reach:
                raise source.error(
                    f"{shown(others[0].series)} takes over from {shown(name)}: another series, or "
                    "another state of one? Name its column with --series-column, or give "
                    "--series-column none"
                )
            yield from chain([batch], batches)
            return
        reach = abs(batch[0].dated_times[-1] - start)
        yield batch


def _real_rows(
    source: FileSource, batches: Iterator[Rows], roles: Roles, options: ReadOptions
) -> Iterator[Rows]:
    for rows in batches:
        if roles.numbered:
            rows = rows.without_empty()
        elif rows.empty and len(rows.columns) > 1 and not options.empty_rows:
            choice = "rows of empty cells are missing values; --empty-rows skip leaves them out"
            source.note(choice, rows.lines[rows.empty[0]])
        if roles.series and rows.lines:
            rows = _without_totals(source, rows, roles)
        if rows.lines:
            yield rows


def _without_totals(source: FileSource, rows: Rows, roles: Roles) -> Rows:
    """A long table's `Total` is a series' name, unless it has no time, or ends a table of none."""
    marks = rows.columns[roles.times[0].parts[0].position if roles.times else roles.series[0]]
    if isinstance(marks, np.ndarray) or (roles.times and "" not in marks):
        return rows
    is_last_alone = not roles.times and len(marks) > 1 and marks.count(marks[-1]) == 1
    totals = []
    for at in [len(marks) - 1] if is_last_alone else (n for n, c in enumerate(marks) if not c):
        if not is_summary(cells := [str(column[at]) for column in rows.columns]):
            break
        source.note(f"{shown(cells[0])} sums the table up, and is left out", rows.lines[at])
        totals.append(at)
    return rows._replace(empty=totals).without_empty()


def _day_order(
    source: FileSource,
    batches: Iterator[Rows],
    roles: Roles,
    options: ReadOptions,
    spool: Spool[Rows],
) -> tuple[Order, Iterator[Rows]]:
    """Read ahead as far as it takes to tell day from month, and give back every row."""
    times = [time for time in roles.times if time.parts[0].content != "number"]
    if options.time_format or not times:
        return next((o for o in ORDERS if o == options.time_format), ORDERS[0]), batches
    evidence, tickets = DayOrder(source), []
    for rows in batches:
        tickets.append(spool.put(rows))
        columns: Sequence[Cells] = [time.cells(rows.columns) for time in times]
        dates = (as_text(c[:1]) if isinstance(c, np.ndarray) else c for c in columns)
        if order := evidence.see(chain.from_iterable(dates)):
            return order, chain(spool.fetch(tickets), batches)
    return evidence.conclude(), spool.fetch(tickets)
