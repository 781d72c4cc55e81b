"""`streamchain chains`: the top chains of each series in a file."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from streamchain.chains.chain import Chain
from streamchain.cli.compiling import noting_compilation
from streamchain.cli.options import file_options, json_option
from streamchain.cli.recordings import note_dropped, reading_file, refuse_overwriting, title_of
from streamchain.cli.terminal import counted, moment, note, printable, progress, say, say_json
from streamchain.cli.tuning import Tuning, html_option, tuning_options
from streamchain.errors import UserError
from streamchain.files.options import ReadOptions
from streamchain.types import METHODS

if TYPE_CHECKING:
    from streamchain.cli.search import Search

_SLOW_PAIRS = 1e11  # About half a minute.


@click.command()
@click.argument("file")
@tuning_options(history_help="Search only the last so many points, or so long. [default: all]")
@click.option(
    "--top",
    "-k",
    type=click.IntRange(min=1),
    default=1,
    metavar="K",
    help="Show K different chains of each series. [default: 1]",
)
@click.option("--method", type=click.Choice(METHODS), help="The kind of chain. [default: tsc22]")
@json_option
@html_option
@file_options
def command(
    file: str, tuning: Tuning, reading: ReadOptions, top: int, as_json: bool, html: Path | None
) -> None:
    """Find the top chains of each series in a file.

    FILE is a table, a dump of messages, a workbook, a Parquet, .npy, WAV, MAT or TDMS file, or -
    for standard input. Healthy data has chains too: to learn if a machine wears, use `replay`.
    """
    refuse_overwriting(file, html)
    searches = _prepare(file, tuning, reading)
    pairs = sum(search.pairs for search in searches)
    if pairs > _SLOW_PAIRS:
        note(
            "the time for this grows with the square of the length; --history or `replay` bound it"
        )
    found: dict[str, list[Chain]] = {}
    with noting_compilation(), progress("Searching", pairs) as advance:
        for search in searches:
            found[search.name] = chains = search.run(top, advance)
            if as_json:
                _say_json(search, chains)
            else:
                _say_text(search, chains, reading.timezone)
    if html:
        from streamchain.web.report import recording, write_report

        snapshots = [
            recording(s.name, s.values, s.window, s.settings.normalize, s.times) for s in searches
        ]
        write_report(html, f"Chains of {title_of(file)}", snapshots, chains=found)
        note(f"wrote {html}")


def _prepare(file: str, tuning: Tuning, reading: ReadOptions) -> list["Search"]:
    from streamchain.cli.search import Search

    by_series = defaultdict(list)
    with reading_file(file, reading, tuning.config) as blocks:
        for block in blocks:
            by_series[block.series].append(block)
            tuning.admit(len(by_series), 0)
    searches = []
    for name in list(by_series):
        try:
            search = Search(name, by_series.pop(name), tuning.settings_for(name))
        except ValueError as error:
            raise UserError(f"{printable(name)}: {error}") from None
        note_dropped(name, search.dropped)
        if search.is_fragmented:
            gaps = counted(len(search.gaps), "gap")
            note(f"{name}: no window may span its {gaps} in time; --time-column none closes them")
        if search.window:
            tuning.admit(1, search.estimated_bytes)
            searches.append(search)
        else:
            note(f"{name}: found no cycle in its {counted(len(search.values), 'point')}")
    if not searches:
        raise UserError("cannot choose a window; give the pattern's length with --window")
    return searches


def _say_json(search: "Search", chains: Sequence[Chain]) -> None:
    if not chains:
        note(f"{search.name}: {_why_none(search)}")
    for rank, chain in enumerate(chains, 1):
        say_json(
            {
                "series": search.name,
                "rank": rank,
                "indices": chain.indices,
                "effective_length": chain.effective_length,
                "correlation_length": chain.correlation_length,
                "times": search.times_of(chain),
                "window": search.window,
                "method": search.settings.method,
            }
        )


def _say_text(search: "Search", chains: Sequence[Chain], timezone: str | None) -> None:
    chosen = " (estimated)" if search.settings.window == "auto" else ""
    facts = [
        counted(len(search.values), "point"),
        search.missing and f"{search.missing:,} missing",
        search.gaps and counted(len(search.gaps), "gap"),
        search.history < len(search.values) and f"the last {search.history:,} searched",
        f"window {search.window}{chosen}",
        search.settings.method.upper(),
    ]
    say(f"{printable(search.name)}: {', '.join(str(fact) for fact in facts if fact)}")
    if not chains:
        say(f"  {_why_none(search)}")
    for rank, chain in enumerate(chains, 1):
        say(
            f"  chain {rank}: {counted(len(chain), 'node')}, effective length "
            f"{chain.effective_length}, correlation length {chain.correlation_length:.2f}"
        )
        if times := search.times_of(chain):
            width = len(str(chain.indices[-1]))
            for index, time in zip(chain.indices, times, strict=True):
                say(f"    {index:{width}}  {moment(time, timezone)}")
        else:
            say(f"    {' '.join(map(str, chain.indices))}")


def _why_none(search: "Search") -> str:
    if len(search.values) < 2 * search.window:
        return "no chain: the series is shorter than two windows"
    return "no chain: too few windows are free of gaps and missing values, and not flat"
