"""`streamchain replay`: a file through the monitor that the daemon uses."""

import gc
from collections.abc import Iterable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import click
import msgspec

from streamchain.alerts.events import AlertEvent, Reset
from streamchain.cli.compiling import noting_compilation
from streamchain.cli.options import file_options, json_option, path_to_write
from streamchain.cli.recordings import note_dropped, reading_file, refuse_overwriting, title_of
from streamchain.cli.replay import wording
from streamchain.cli.replay.repairs import Repair, parse_repairs, repair_options
from streamchain.cli.replay.trace import TraceLine
from streamchain.cli.terminal import note, say, say_json, say_table
from streamchain.cli.tuning import Tuning, html_option, monitor_options, tuning_options
from streamchain.files.options import ReadOptions

if TYPE_CHECKING:
    from streamchain.cli.replay.player import Output, SeriesPlayer
    from streamchain.files.block import Block
    from streamchain.monitor.snapshot import AlertCapture, SeriesSnapshot


@click.command()
@click.argument("file")
@tuning_options(history_help="Points, or a duration, to remember. [default: 100 windows]")
@monitor_options
@repair_options
@click.option(
    "--trace",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    callback=path_to_write,
    metavar="FILE",
    help="Also write each series' state, wear and forecast over its life, as JSON lines.",
)
@json_option
@html_option
@file_options
def command(
    file: str,
    tuning: Tuning,
    reading: ReadOptions,
    repair_times: tuple[str, ...],
    repair_indices: tuple[str, ...],
    trace: Path | None,
    as_json: bool,
    html: Path | None,
) -> None:
    """Show the alerts that the daemon would raise on a file.

    FILE is a table, an export, a dump of messages or a binary recording, or - for standard input.
    It is streamed, so it may be larger than memory.
    """
    refuse_overwriting(file, html)
    refuse_overwriting(file, trace)
    if trace and html and trace.resolve() == html.resolve():
        raise click.UsageError("--trace and --html name the same file; give each its own")
    repairs = parse_repairs(repair_times, repair_indices, reading.timezone)
    with ExitStack() as stack:
        blocks = stack.enter_context(reading_file(file, reading, tuning.config))
        results = _Results(stack, trace, as_json, reading.timezone)
        players = _play(blocks, tuning, repairs, results, keeps_captures=html is not None)
    for repair in repairs:
        if not any(repair in player.repaired for player in players):
            note(f"{repair.given} was not used: no series of that name has points on both sides")
    for series in results.snapshots:
        note_dropped(series.name, series.dropped_total)
        for doubt in wording.doubts(series):
            note(f"{series.name}: {doubt}")
    if not as_json:
        say_table(wording.HEADINGS, map(wording.summary, results.snapshots))
    if html:
        from streamchain.web.report import write_report

        title, events, captures = f"Replay of {title_of(file)}", results.events, results.captures
        write_report(html, title, results.snapshots, events=events, captures=captures)
        note(f"wrote {html}")


class _Results:
    """Prints events and writes the trace as they come, and keeps what the end needs."""

    def __init__(
        self, stack: ExitStack, trace: Path | None, as_json: bool, timezone: str | None
    ) -> None:
        self.trace = trace
        self.events: list[AlertEvent] = []
        self.captures: list[AlertCapture] = []
        self.snapshots: list[SeriesSnapshot] = []
        self._stack, self._as_json, self._timezone = stack, as_json, timezone
        self._trace_file: BinaryIO | None = None

    def add(self, output: "Output") -> None:
        """Take what one series made of one block."""
        for event in output.events:
            if isinstance(event, Reset):
                if not self._as_json:
                    say(wording.describe_repair(event, self._timezone))
                continue
            self.events.append(event)
            if self._as_json:
                say_json(event)
            else:
                say(wording.describe_alert(event, output.signal, self._timezone))
        self._write(output.trace)
        self.captures += output.captures
        if output.final:
            self.snapshots.append(output.final)

    def _write(self, lines: list[TraceLine]) -> None:
        if lines and self.trace:
            # Opened only now, so that a file that cannot be read leaves an earlier trace alone.
            self._trace_file = self._trace_file or self._stack.enter_context(self.trace.open("wb"))
            self._trace_file.write(msgspec.json.Encoder().encode_lines(lines))
            self._trace_file.flush()


def _play(
    blocks: Iterable["Block"],
    tuning: Tuning,
    repairs: list[Repair],
    results: _Results,
    keeps_captures: bool,
) -> list["SeriesPlayer"]:
    gc.disable()  # Numba makes a great many objects, which every collection would walk.
    try:
        from streamchain.cli.replay.player import SeriesPlayer
        from streamchain.cli.replay.pool import OrderedPool
        from streamchain.monitor import SeriesMonitor, estimate_bytes
    finally:
        gc.freeze()
        gc.enable()

    players: dict[str, SeriesPlayer] = {}
    needed = 0
    with noting_compilation(), OrderedPool(results.add) as pool:
        for block in blocks:
            name = block.series
            if name not in players:
                settings = tuning.settings_for(name)
                needed += estimate_bytes(settings)
                tuning.admit(len(players) + 1, needed)
                monitor = SeriesMonitor(name, settings, block.labels)
                players[name] = SeriesPlayer(monitor, repairs, bool(results.trace), keeps_captures)
            pool.run(name, partial(players[name].play, block), len(block.values))
        for name, player in players.items():
            pool.run(name, player.finish, player.points)
    return list(players.values())
