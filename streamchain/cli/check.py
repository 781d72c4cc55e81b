"""`streamchain check`: is a configuration sound, what memory will it take, can it connect?"""

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import click
from msgspec.structs import replace

from streamchain.cli.options import config_option, json_option
from streamchain.cli.terminal import counted, note, printable, say, say_json, say_table, size
from streamchain.durations import format_duration
from streamchain.errors import UserError
from streamchain.kafka.tls import tls_context
from streamchain.settings import Config, ConfigError, load_config
from streamchain.settings.series import DEFAULT_HISTORY_WINDOWS, MIN_WINDOW, SeriesSettings

if TYPE_CHECKING:
    from streamchain.kafka.trials import Trial

_FILE_OPTIONS = ("ssl_cafile", "ssl_certfile", "ssl_keyfile", "ssl_crlfile")
_FASTEST_USUAL_RATE = 1_000  # points a second: a history that is cut only above it gets no note


class _Estimate(NamedTuple):
    """The memory of each series that matches one pattern."""

    match: str
    memory_bytes: int
    most_series: int
    exact: bool
    """Otherwise the data decides the size, and may need more."""


@click.command()
@config_option
@click.option("--connect", is_flag=True, help="Also try the Kafka login and every permission.")
@json_option
def command(config_path: Path, connect: bool, as_json: bool) -> None:
    """Validate a configuration and estimate its memory.

    No secret is shown. Nothing is connected to without --connect, which changes nothing in Kafka
    and disturbs no running daemon.
    """
    config = load_config(config_path)
    limits = config.limits
    rules = [(rule.match, rule.settings) for rule in config.series] + [("*", config.defaults)]
    estimates = [_estimate(config, match, settings) for match, settings in rules]
    largest = max(estimates, key=lambda estimate: estimate.memory_bytes)
    if not largest.most_series:
        raise ConfigError(
            f"{config_path}: one series matching {largest.match!r} needs "
            f"{size(largest.memory_bytes)}, more than limits.memory; "
            "shorten its history or raise the limit"
        )
    _check_login(config, config_path)
    _note_unused_rules(config)
    _note_short_histories(rules)
    _note_cut_histories(rules)
    most = limits.memory_bytes
    if all(estimate.exact for estimate in estimates):
        most = min(most, limits.series * largest.memory_bytes)
    trials = _try_kafka(config) if connect else []
    if as_json:
        found = {"valid": True, "memory_bytes": most, "series": [e._asdict() for e in estimates]}
        say_json(found | ({"connect": [trial._asdict() for trial in trials]} if connect else {}))
    else:
        topics = counted(len(config.kafka.topics), "topic")
        say(f"{printable(str(config_path))} is valid: {topics}.\n")
        _say_memory(config, rules, estimates, most)
        _say_trials(trials)
    if failed := [trial for trial in trials if trial.result == "failed"]:
        more = f" (and {counted(len(failed) - 1, 'other failure')})" * (len(failed) > 1)
        raise UserError(f"the daemon cannot work with Kafka: {failed[0].detail}{more}")


def _say_memory(
    config: Config, rules: list[tuple[str, SeriesSettings]], estimates: list[_Estimate], most: int
) -> None:
    limits = config.limits
    say_table(
        ("series", "window", "history", "memory each", "room for"),
        [
            (
                e.match,
                *(_lengths(settings) if settings.signal == "periodic" else ("none", "none")),
                size(e.memory_bytes) + "*" * (not e.exact),
                e.most_series,
            )
            for e, (_, settings) in zip(estimates, rules, strict=True)
        ],
    )
    if not all(estimate.exact for estimate in estimates):
        say("* The data decides the size, and a long cycle or a high rate needs more.")
    say(
        f"\nEstimated memory for series: at most {size(most)} "
        f"(limits.series is {limits.series:,} and limits.memory is {size(limits.memory_bytes)})."
    )


def _try_kafka(config: Config) -> "list[Trial]":
    from streamchain.kafka.trials import Needs, try_cluster
    from streamchain.state.topic_setup import keeps_state

    kafka, sink = config.kafka, config.sinks.kafka
    sink_topic = sink.topic if sink else None
    needs = Needs(kafka.group_id, list(kafka.by_topic), config.state.topic, sink_topic)
    return try_cluster(kafka.options, needs, keeps_state)


def _say_trials(trials: "list[Trial]") -> None:
    if trials:
        say("\nKafka:")
    for what, result, detail in trials:
        say(printable(f"  {result:<8}{what}" + f": {detail}" * bool(detail)))


def _estimate(config: Config, match: str, settings: SeriesSettings) -> _Estimate:
    from streamchain.cycles.sizing import fixed_size
    from streamchain.monitor import estimate_bytes

    needed = estimate_bytes(settings)
    if isinstance(settings.history_length, int):  # It is the history that takes the memory.
        needed = max(needed, estimate_bytes(replace(settings, window=MIN_WINDOW)))
    room = min(config.limits.series, config.limits.memory_bytes // needed)
    return _Estimate(
        match, needed, room, settings.signal != "periodic" or bool(fixed_size(settings))
    )


def _check_login(config: Config, config_path: Path) -> None:
    """Refuse TLS files that cannot be used. One that is absent may be on the daemon's machine."""
    client, oauth = config.kafka.options, config.kafka.oauth
    files = {f"client.{name}": client.get(name) for name in _FILE_OPTIONS}
    files["oauth.cafile"] = oauth.cafile if oauth else None
    absent = [name for name, path in files.items() if path and not os.access(path, os.R_OK)]
    for name in absent:
        note(f"kafka.{name} names no file on this machine that can be read")
    protocol = client.get("security_protocol", "PLAINTEXT")
    for family in ("SSL", "SASL"):
        prefix = f"{family.lower()}_"
        if family not in protocol and any(name.startswith(prefix) for name in client):
            note(f"kafka.client.{prefix}* is ignored, because security_protocol is {protocol}")
    if oauth and oauth.token_url.startswith("http:"):
        note("kafka.oauth.token_url is not https, so the client secret is sent in the clear")
    if "SSL" in protocol and not absent:
        try:
            tls_context(client)
        except ValueError as error:
            raise ConfigError(f"{config_path}: {error}") from None


def _note_unused_rules(config: Config) -> None:
    earlier: set[str] = set()
    for number, rule in enumerate(config.series):
        if {"*", rule.match} & earlier:
            note(f"series[{number}] is never used: an earlier entry matches first")
        earlier.add(rule.match)


def _note_short_histories(rules: list[tuple[str, SeriesSettings]]) -> None:
    from streamchain.drift.ramp_test import WARM_UP_WINDOWS

    for match, settings in rules:
        window, history = settings.window_length, settings.history_length
        if (
            settings.signal == "periodic"
            and window
            and history
            and type(window) is type(history)
            and history < WARM_UP_WINDOWS * window
        ):
            note(
                f"series matching {match!r} get chain metrics but never an alert, which needs a "
                f"history of {WARM_UP_WINDOWS} windows"
            )


def _note_cut_histories(rules: list[tuple[str, SeriesSettings]]) -> None:
    """Only the data tells the rate, so say from which rate on a duration is cut."""
    from streamchain.cycles.sizing import MAX_DERIVED_HISTORY

    for match, settings in rules:
        if settings.signal == "periodic" and isinstance(seconds := settings.history_length, float):
            rate = MAX_DERIVED_HISTORY / seconds
            if rate < _FASTEST_USUAL_RATE:
                example = 10.0 ** math.ceil(math.log10(2 * rate))
                cut = format_duration(MAX_DERIVED_HISTORY / example)
                note(
                    f"series matching {match!r} keep at most {MAX_DERIVED_HISTORY:,} points, so "
                    f"their history of {settings.history} is cut if they send more than "
                    f"{rate:,.3g} points a second (to {cut} at {example:,g}); give history in "
                    "points to keep more"
                )


def _lengths(settings: SeriesSettings) -> tuple[str | int, str | int]:
    window = settings.window
    if isinstance(window, int):
        return window, settings.history or DEFAULT_HISTORY_WINDOWS * window
    return window, settings.history or f"{DEFAULT_HISTORY_WINDOWS} windows"
