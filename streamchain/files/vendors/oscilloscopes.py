"""Oscilloscopes that write their settings into the table of samples, or in rows above it."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, dropwhile, islice, pairwise

from streamchain.files.block import Block
from streamchain.files.cells import tidy_name
from streamchain.files.header import Header
from streamchain.files.lines import Lines
from streamchain.files.numbers import is_number
from streamchain.files.options import ReadOptions
from streamchain.files.sampling import Sampling, sampled
from streamchain.files.table import read_rows
from streamchain.files.vendors.by_row import Row, batched, number_in, rows_of
from streamchain.messages.vocabulary import words_of

_SETTING = re.compile(r"\s*(t0|tInc) ?= ?(\S+?)s?\s*")
_SEGMENT = re.compile(r"#\d+")
_SETTINGS_ROWS = 30
_SETTINGS_COLUMNS = 3
_TIME = "Time"


def read_rigol(lines: Lines, delimiter: str, options: ReadOptions) -> Iterator[list[Block]]:
    """Rigol's CSV, whose header ends in `Start,Increment`, or in `t0 = ..., tInc = ...`."""
    rows = rows_of(lines, delimiter)
    number, names = next(rows)
    if "start" in (keys := [name.strip().lower() for name in names]):
        first, width = int(keys[0] == "x"), keys.index("start")
        number, cells = next(rows, (number, []))
        start, interval = map(number_in, [*cells[width:], "", ""][:2])
        names, rows = names[first:width], ((n, cells[first:width]) for n, cells in rows)
    else:
        settings = {found[1]: found[2] for found in map(_SETTING.fullmatch, names) if found}
        start, interval = number_in(settings.get("t0", "0")), number_in(settings.get("tInc", ""))
        names = [name for name in names if name.strip() and "=" not in name]
    if not names or not (sampling := sampled(interval, start)):
        raise lines.source.error(
            "the start and increment are not two numbers; correct them", number
        )
    yield from _read(lines, delimiter, names, rows, sampling, options)


def read_sidebar(lines: Lines, delimiter: str, options: ReadOptions) -> Iterator[list[Block]]:
    """Tektronix's, LeCroy's and Siglent's CSV with columns of settings left of the samples."""
    rows = rows_of(lines, delimiter)
    top = list(islice(rows, _SETTINGS_ROWS))
    first = top[0][1]
    starts = [n for n, cell in enumerate(first) if "".join(cell.lower().split()) == "recordlength"]
    kept: list[int] = []
    names: list[str] = []
    sampling = None
    for start, stop in pairwise([*starts, len(first)]):
        settings = _settings(cells[start : start + 2] for _, cells in top)
        sampling = _sampling(settings, "sample interval", "horizontal offset")
        left = start + _SETTINGS_COLUMNS - (first[start + 2 :][:1] == ["Source"])
        own = [n for n in range(left, stop) if first[n].strip()]
        source = "".join(settings.get("source", [])[:1])
        channels = [source if is_number(first[n]) else first[n] for n in own]
        kept, names = kept + own, names + ([_TIME, *channels[1:]] if len(own) > 1 else channels)
    if not kept:
        raise lines.source.error("there are no times and values beside its settings", top[0][0])
    samples = (
        (number, [cells[n] if n < len(cells) else "" for n in kept])
        for number, cells in chain(top, rows)
    )
    data = dropwhile(lambda row: not any(map(is_number, row[1])), samples)
    yield from _read(lines, delimiter, names, data, sampling, options)


def read_headed(lines: Lines, delimiter: str, options: ReadOptions) -> Iterator[list[Block]]:
    """Keysight Infiniium's, LeCroy's and Siglent's CSV, with a setting a row above the samples."""
    rows, above = rows_of(lines, delimiter), list[list[str]]()
    for first in rows:
        filled = [n for n, cell in enumerate(first[1]) if cell.strip()]
        if above and is_number(first[1][filled[0]]):
            break
        above.append(first[1])
    else:
        return
    left, width = filled[0], filled[-1] + 1 - filled[0]
    data: Iterator[Row] = ((n, cells[left:]) for n, cells in chain([first], rows))
    settings = _settings(above)
    units = settings.get("yunits", [])
    heading = [cell for cell in above[-1] if cell.strip()]
    if heading[0].strip().endswith(":") or len(heading) < width:  # A setting, and no header.
        width = max(width, len(units))
        titles = [cell for cell in above[0][1:] if cell.strip() and not above[0][0].strip()]
        heading = [_TIME] * (width > max(1, len(units))) + titles
        heading += [""] * (width - len(heading))
    sources = settings.get("source", [])
    is_unnamed = heading[1:] != ["Value"] and words_of(heading[0]) == "second"
    if is_unnamed and len(sources) == len(heading) - 1:
        heading = [heading[0], *sources]
    if len(heading) > 1 and (heading[0] == "Second" or heading[0].startswith("Time Tags")):
        heading[0] = _TIME
    triggers = [number_in(_last(cells)) for cells in above if _SEGMENT.fullmatch(cells[0])]
    if len(triggers) > 1 and not left and heading[0] == _TIME:
        data = _after_triggers(data, triggers, number_in(_last(settings.get("segments", []))))
    yield from _read(lines, delimiter, heading, data, _sampling(settings, "xinc", "xorg"), options)


def _after_triggers(rows: Iterable[Row], triggers: Sequence[float], size: float) -> Iterator[Row]:
    """Each segment of LeCroy's sequence mode has `size` rows, timed from its own trigger."""
    for count, (number, (time, *values)) in enumerate(rows):
        if size >= 1 and is_number(time):
            time = repr(number_in(time) + triggers[min(int(count / size), len(triggers) - 1)])
        yield number, [time, *values]


def _last(cells: Sequence[str]) -> str:
    return next(filter(str.strip, reversed(cells)), "")


def _settings(rows: Iterable[Sequence[str]]) -> dict[str, list[str]]:
    """What follows the first filled cell of each row, by that cell's words."""
    filled = ([cell for cell in row if cell.strip()] for row in rows)
    return {words_of(cells[0]): cells[1:] for cells in filled if cells}


def _sampling(settings: Mapping[str, list[str]], interval: str, start: str) -> Sampling | None:
    return sampled(*(number_in([*settings.get(key, []), "0"][0]) for key in (interval, start)))


def _read(
    lines: Lines,
    delimiter: str,
    names: Sequence[str],
    rows: Iterable[Row],
    sampling: Sampling | None,
    options: ReadOptions,
) -> Iterator[list[Block]]:
    units = ["s" if name == _TIME else "" for name in names]
    header = Header(delimiter, list(map(tidy_name, names)), None, units, sampling=sampling)
    return read_rows(lines.source, header, batched(lines.source, rows, len(names)), options)
