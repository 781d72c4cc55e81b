"""`streamchain check`: is a configuration sound, and how much memory will it take?"""

from pathlib import Path

import click

from streamchain.cli.options import config_option, json_option
from streamchain.cli.terminal import counted, note, printable, say, say_json, say_table
from streamchain.config import Config, ConfigError, load_config
from streamchain.ingest.settings import DEFAULT_HISTORY_WINDOWS, SeriesSettings

_FILE_OPTIONS = ("ssl_cafile", "ssl_certfile", "ssl_keyfile", "ssl_crlfile")


@click.command()
@config_option
@json_option
def command(config_path: Path, as_json: bool) -> None:
    """Validate a configuration and estimate its memory.

    Nothing is connected to, and no value from the environment is shown.
    """
    config = load_config(config_path)
    from streamchain.monitor import estimate_bytes

    rules = [(rule.match, rule.settings) for rule in config.series] + [("*", config.defaults)]
    sizes = [estimate_bytes(settings) for _, settings in rules]
    limits = config.limits
    if max(sizes) > limits.memory_bytes:
        raise ConfigError(
            f"{config_path}: one series matching {rules[sizes.index(max(sizes))][0]!r} needs "
            f"{_size(max(sizes))}, more than limits.memory; shorten its history or raise the limit"
        )
    _note_doubts(config)
    most = min(limits.series * max(sizes), limits.memory_bytes)
    rows = [
        (match, settings, size, min(limits.series, limits.memory_bytes // size))
        for (match, settings), size in zip(rules, sizes, strict=True)
    ]
    if as_json:
        series = [{"match": m, "memory_bytes": size, "most_series": n} for m, _, size, n in rows]
        say_json({"valid": True, "memory_bytes": most, "series": series})
        return
    say(f"{printable(str(config_path))} is valid: {counted(len(config.kafka.topics), 'topic')}.\n")
    say_table(
        ("series", "window", "history", "memory each", "room for"),
        [(match, *_lengths(settings), _size(size), n) for match, settings, size, n in rows],
    )
    say(
        f"\nEstimated memory for series: at most {_size(most)} "
        f"(limits.series is {limits.series:,} and limits.memory is {_size(limits.memory_bytes)})."
    )
    if not all(isinstance(s.window_length, int) for _, s in rules):
        say("A window that is `auto` or a duration is sized by the data, so its figure is a guide.")


def _note_doubts(config: Config) -> None:
    for name in _FILE_OPTIONS:
        if (path := config.kafka.client.get(name)) and not Path(str(path)).is_file():
            note(f"kafka.client.{name} names no file on this machine")
    patterns = [rule.match for rule in config.series]
    for number, pattern in enumerate(patterns):
        if {"*", pattern} & set(patterns[:number]):
            note(f"series[{number}] is never used: an earlier entry matches first")


def _lengths(settings: SeriesSettings) -> tuple[str | int, str | int]:
    window = settings.window
    if isinstance(window, int):
        return window, settings.history or DEFAULT_HISTORY_WINDOWS * window
    return window, settings.history or f"{DEFAULT_HISTORY_WINDOWS} windows"


def _size(count: float) -> str:
    for unit in ("KiB", "MiB", "GiB"):
        if (count := count / 1024) < 1024:
            return f"{count:.1f} {unit}"
    return f"{count / 1024:,.1f} TiB"
