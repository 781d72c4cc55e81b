"""`streamchain demo`: the daemon on a simulated fleet, with nothing to set up."""

import math
import os
import shutil
import tempfile
import threading
import time
from collections.abc import Iterable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import click

from streamchain import logs
from streamchain.alerts.events import AlertEvent
from streamchain.cli.compiling import noting_compilation
from streamchain.cli.replay import wording
from streamchain.cli.terminal import moment, say
from streamchain.daemon.signals import on_stop_signal
from streamchain.durations import Duration, to_duration
from streamchain.errors import UserError
from streamchain.settings import parse_config

if TYPE_CHECKING:
    from streamchain.daemon.process import Process
    from streamchain.monitor.snapshot import SeriesSnapshot
    from streamchain.simulation.machines import Machine
    from streamchain.simulation.messages import Message
    from streamchain.status import DaemonSnapshot

_TOPIC = "sensors"
_USUAL_ADDRESS, _ANY_PORT = "127.0.0.1:9464", "127.0.0.1:0"
_LIVE_SECONDS = 1800


@click.command()
@click.option(
    "--listen",
    metavar="HOST:PORT",
    help=f"Of the page and the metrics. [default: {_USUAL_ADDRESS}, or else a free port]",
)
@click.option(
    "--duration",
    type=to_duration,
    metavar="DURATION",
    help="Stop after this long, such as 60s. [default: run until Ctrl-C]",
)
def command(listen: str | None, duration: Duration | None) -> None:
    """Run the daemon on a simulated fleet, with nothing to set up.

    Some machines wear, within minutes or over days, and one stops for the night. Each alert is
    shown beside the true onset, and then the time that is left. Nothing is kept.
    """
    deadline = time.monotonic() + (math.inf if duration is None else duration)
    logs.configure("error")
    with ExitStack() as stack:
        state = stack.enter_context(tempfile.TemporaryDirectory(prefix="streamchain-demo-"))
        on_stop_signal(lambda: _abandon(state))
        from streamchain.daemon.demo.feed import timed_messages
        from streamchain.simulation.demo import SCENARIOS

        machines = [machine for scenario in SCENARIOS for machine in scenario.machines]
        stop = threading.Event()
        process, feeder = _set_up(stack, timed_messages(SCENARIOS, stop), state, listen)
        feeder.start()
        stack.callback(feeder.join)
        stack.callback(stop.set)
        report = _Report(machines)
        say(f"Watching {', '.join(machine.name for machine in machines)}.")
        say(f"The page is at {process.url}/ and the metrics at {process.url}/metrics")
        say("Starting. Ctrl-C stops.\n")

        def goes_on() -> bool:
            report.update(process.read())
            return time.monotonic() < deadline

        with noting_compilation():
            process.run(goes_on)
        report.conclude(process.read())


def _abandon(state: str) -> None:
    """A compilation cannot be interrupted cleanly, and nothing else has begun."""
    shutil.rmtree(state, ignore_errors=True)
    os._exit(0)


def _set_up(
    stack: ExitStack, messages: Iterable["Message"], state: str, listen: str | None
) -> tuple["Process", threading.Thread]:
    """The daemon, and the thread that is to feed it."""
    from streamchain.daemon.demo.local import LocalSource
    from streamchain.daemon.process import Process
    from streamchain.kafka.embedded import EmbeddedBroker
    from streamchain.simulation.demo import SETTINGS
    from streamchain.simulation.publish import publish

    topic = {"name": _TOPIC, "labels": ["site"]}
    kafka: dict[str, Any] = {"bootstrap_servers": ["in-process"], "topics": [topic]}
    local = None
    try:
        broker = EmbeddedBroker()
    except ImportError:
        local = LocalSource(_TOPIC)
        say("No broker: the fleet feeds the daemon in-process. To go through Kafka's protocol,")
        say("install the `demo` extra (`pip install '.[demo]'` in a clone).")
    else:
        stack.callback(broker.close)
        broker.create_topic(_TOPIC)
        kafka |= {"bootstrap_servers": [broker.address], "client": broker.client}
        say(f"The fleet publishes to an embedded Kafka broker on {broker.address}.")
    settings = {"kafka": kafka, "state": {"directory": state}, **SETTINGS}
    config = parse_config(settings | {"http": {"listen": listen or _USUAL_ADDRESS}})
    try:
        process = Process(config, local)
    except UserError:
        if listen:
            raise
        process = Process(parse_config(settings | {"http": {"listen": _ANY_PORT}}), local)

    def feed() -> None:
        if local is None:
            publish(messages, _TOPIC, config.kafka.options)
        else:
            for message in messages:
                local.send(*message)

    return process, threading.Thread(target=feed, name="fleet", daemon=True)


class _Report:
    """Prints each alert, forecast and stop once, beside what the simulator knows."""

    def __init__(self, machines: Iterable["Machine"]) -> None:
        self._machines = {machine.name: machine for machine in machines}
        self._told: set[tuple[str, str]] = set()

    def update(self, now: "DaemonSnapshot") -> None:
        """Print what is new."""
        for name, series in now.series.items():
            if alert := series.alert:
                if self._is_new(alert.id, "firing"):
                    say(self._describe_alert(series, alert))
                if alert.state == "resolved" and self._is_new(alert.id, "resolved"):
                    change = wording.describe_change(alert.evidence)
                    say(f"resolved  {name}: {change}; {wording.describe_resolution(alert)}")
            if series.no_signal and self._is_new(name, "stop"):
                say(f"no signal {name}: {wording.describe_no_signal(series.no_signal)}")
            # Earlier forecasts are on the page. This is the first that counts from the present.
            is_live = (series.last_time or 0) > time.time() - _LIVE_SECONDS
            forecast = series.life.forecast if series.life and is_live else None
            if forecast and self._is_new(name, "forecast"):
                say(f"time left {name}: {wording.describe_forecast(forecast)}")

    def conclude(self, now: "DaemonSnapshot") -> None:
        """Name the machines that raised no alert."""
        quiet = sorted(name for name, series in now.series.items() if not series.alerts_total)
        if quiet:
            say(f"\nNo alert from {', '.join(quiet)}.")

    def _is_new(self, subject: str, news: str) -> bool:
        is_new = (subject, news) not in self._told
        self._told.add((subject, news))
        return is_new

    def _describe_alert(self, series: "SeriesSnapshot", alert: AlertEvent) -> str:
        true = self._machines[series.name].onset_index
        truth = "none, for it is healthy" if true is None else f"point {true:,}"
        when = f" ({moment(alert.onset_time)})" if alert.onset_time else ""
        events = (event for event in series.events if isinstance(event, AlertEvent))
        fired = next((event for event in events if event.id == alert.id), alert)
        return (
            f"ALERT     {series.name}: reported onset point {alert.onset_index:,}{when}, "
            f"true onset {truth}; detected at point {fired.detected_index:,}"
        )
