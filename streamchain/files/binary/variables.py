"""Files that hold named arrays of different lengths, read as one table for each length."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from streamchain.files.block import Block
from streamchain.files.cells import Cells
from streamchain.files.column import matching, no_such_column
from streamchain.files.header import Header
from streamchain.files.options import NO_COLUMN, ReadOptions
from streamchain.files.rows import batch_rows, numbered
from streamchain.files.sampling import Sampling
from streamchain.files.source import FileSource, some_of
from streamchain.files.table import read_rows


class Variable(NamedTuple):
    """One array. Those of one group that are as long, and sampled alike, form a table."""

    group: str
    name: str
    length: int
    cells: Callable[[slice], Cells]
    sampling: Sampling | None = None
    unit: str = ""

    @property
    def path(self) -> str:
        """The name of its series."""
        return f"{self.group}.{self.name}" if self.group else self.name


def read_variables(
    source: FileSource, variables: Sequence[Variable], options: ReadOptions, rate_guessed: bool
) -> Iterator[list[Block]]:
    """The points of each table in turn. An option that names a column holds where there is one."""
    paths = [variable.path for variable in variables]

    def chosen(choices: Sequence[str | None], table: Sequence[Variable]) -> tuple[str, ...]:
        found: list[str] = []
        for choice in filter(None, choices):
            at = matching(choice, paths, range(len(paths)))
            at = at or matching(choice, [v.name for v in variables], range(len(paths)))
            if not at and choice != NO_COLUMN:
                raise source.error(no_such_column(choice, paths))
            wanted = {paths[n] for n in at}
            found += [v.name for v in table if v.path in wanted] if at else [choice]
        return tuple(found)

    tables: dict[tuple[str, int, Sampling | None], list[Variable]] = {}
    for variable in variables:
        tables.setdefault((variable.group, variable.length, variable.sampling), []).append(variable)
    timed = set()
    for (
        group,
        length,
        sampling,
    ), table in tables.items():  # Simulink has `time` beside its `signals`.
        key = (re.sub(r"\.?\bsignals(?:_\d+)?$", "", group), length, sampling)
        if key[0] != group and [variable.name for variable in tables.get(key, ())] == ["time"]:
            table += tables[key]
            timed.add(key)
    tables = {key: table for key, table in tables.items() if key not in timed}
    quality, equals, good = (options.quality_column or "").partition("=")
    for (group, length, sampling), table in tables.items():
        if not (columns := chosen(options.columns, table)) and options.columns:
            continue
        if all(map(_is_no_series, table)):
            source.note(f"left out {some_of([v.path for v in table])}, for holding no numbers")
            continue
        own = replace(
            options,
            columns=columns,
            series_columns=chosen(options.series_columns, table),
            time_column=next(iter(chosen([options.time_column], table)), None),
            cycle_column=next(iter(chosen([options.cycle_column], table)), None),
            quality_column=next((name + equals + good for name in chosen([quality], table)), None),
        )
        names, units = [v.name for v in table], [v.unit for v in table]
        header = Header(None, names, None, units, sampling=sampling, sampling_guessed=rate_guessed)
        step = batch_rows(len(table))
        batches = ([v.cells(slice(n, n + step)) for v in table] for n in range(0, length, step))
        for blocks in read_rows(source, header, numbered(batches), own):
            yield [replace(b, series=f"{group}.{b.series}") for b in blocks] if group else blocks


def _is_no_series(variable: Variable) -> bool:
    first = variable.cells(slice(0, 1))
    return not isinstance(first, np.ndarray) or first.dtype.kind == "M"
