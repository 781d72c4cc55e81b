"""What a plant of simulated machines costs on Apache Kafka, and how soon it is told.

python -m benchmarks.scale [traffic] [mixed] [delay] [--toy]
"""

import json
import statistics
import subprocess
import sys
import time
import urllib.request
from collections import defaultdict
from typing import Any

import numpy as np

from benchmarks.daemon_rig import HISTORY, Plant, Rig, follow, healthy, run_measures, running
from streamchain.daemon import pacing
from streamchain.simulation.machines import Machine
from streamchain.status import DaemonSnapshot
from tests.support.kafka_clients import unique

MAX_TRAFFIC = 10
MAX_GROWTH = 1.1

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
_DAY = 86_400


def traffic(bench: Rig) -> str:
    """The bytes written to the state topic, against those read. It does not depend on the clock.

    Ten series send a message a second for six hours, which are published a minute at a time.
    """
    plant, topic = Plant(bench, healthy("pump", 10), interval=1), unique("state")
    seconds = bench.size(6 * 3600, 1800)
    with running(plant.configuration({"topic": topic})) as (daemon,):
        daemon.ask(_drop_least_interval)
        plant.publish(HISTORY)
        follow(plant.sent, daemon)
        time.sleep(5)  # for the checkpoints of that
        read, stored = plant.sent_bytes, _stored_bytes(bench, topic)
        before = follow(plant.sent, daemon)[-1]
        for _ in range(seconds // 60):
            plant.publish(60, "json")
            after = follow(plant.sent, daemon)[-1]
        read, stored = plant.sent_bytes - read, _stored_bytes(bench, topic) - stored
    count = after.checkpoints - before.checkpoints
    each = stored / (count or 1) * plant.partitions / len(plant.machines)
    return (
        f"state traffic, 10 series at 1 Hz: {stored / read:.1f} times the input"
        f"{_flag(stored <= MAX_TRAFFIC * read)} ({stored / seconds * _DAY / 1e6:,.0f} against "
        f"{read / seconds * _DAY / 1e6:,.0f} MB a day; {count} checkpoints of {plant.partitions} "
        f"partitions in {seconds / 3600:g} h; {each / 1000:,.0f} KB a series)"
    )


def _drop_least_interval(_: DaemonSnapshot) -> None:
    """Hours pass in seconds here, and the five seconds between checkpoints would hide some."""
    pacing._MIN_INTERVAL_SECONDS = 0


def _stored_bytes(bench: Rig, topic: str) -> int:
    """Nothing has been compacted: that begins with the second segment."""
    return sum(
        len(record.key or b"") + len(record.value or b"") for record in bench.kafka.read(topic)
    )


def mixed(bench: Rig) -> str:
    """10,000 series of every kind on one daemon: its memory, a scrape and the page."""
    counts = {"pump": 1_000, "press": 500, "bearing": 100, "filter": 8_400}
    counts = {kind: bench.size(count, count // 100) for kind, count in counts.items()}
    periods = {"pump": 100, "press": 100, "bearing": 200, "filter": 60}
    machines = [machine for kind in counts for machine in healthy(kind, 1, period=periods[kind])]
    plant = Plant(bench, machines, interval=1, partitions=12, copies=counts)
    state, limits = {"directory": str(bench.folder / "mixed")}, {"memory": "64GiB"}
    config = plant.configuration(state, history=4_000, limits=limits)
    peaks, began = [], time.monotonic()
    with running(config) as (daemon,):
        empty = follow(0, daemon)[-1].resident_bytes
        for _ in range(bench.size(6, 4)):
            plant.publish(2_000, block=1_000)
            peaks.append(max(step.resident_bytes for step in follow(plant.sent, daemon)))
        seconds = time.monotonic() - began
        pages = {path: _fetch(daemon.url + path) for path in ("/metrics", "/api/fleet")}
        held = daemon.ask(_series_count)
    estimate = _estimate(bench, config, counts)
    early, late = peaks[len(peaks) // 2], max(peaks[len(peaks) // 2 :])
    samples = sum(not line.startswith(b"#") for line in pages["/metrics"][1].splitlines())
    return "\n".join(
        [
            f"{held:,} series ({', '.join(f'{n:,} {kind}' for kind, n in counts.items())}), "
            f"{plant.points:,} points in {seconds:.0f} s; {samples:,} Prometheus series",
            f"  peak memory: {empty / 2**20:,.0f} MiB empty, {early / 2**20:,.0f} halfway, "
            f"{late / 2**20:,.0f} by the end{_flag(late <= MAX_GROWTH * early)}",
            f"  the series take {(late - empty) / estimate:.0%} of the {estimate / 2**20:,.0f} MiB "
            f"that check estimates{_flag(late - empty <= estimate)}",
            *(
                f"  {path}: {s:.2f} s, {len(body) / 1e6:.1f} MB"
                for path, (s, body) in pages.items()
            ),
        ]
    )


def _series_count(now: DaemonSnapshot) -> int:
    return len(now.series)


def _estimate(bench: Rig, config: dict[str, Any], counts: dict[str, int]) -> int:
    (path := bench.folder / "mixed.yaml").write_text(json.dumps(config))
    command = [sys.executable, "-m", "streamchain", "check", "--json", "--config", str(path)]
    rules = json.loads(subprocess.check_output(command))["series"]
    return sum(rule["memory_bytes"] * counts.get(rule["match"][:-2], 0) for rule in rules)


def _fetch(url: str) -> tuple[float, bytes]:
    """The slowest of three requests, since a later one may be answered from a cache."""
    seconds = []
    for _ in range(3):
        began = time.monotonic()
        with _DIRECT.open(url) as response:
            body = response.read()
        seconds.append(time.monotonic() - began)
    return max(seconds), body


def delay(bench: Rig) -> str:
    """From the broker's taking the point that an alert names, to its taking the alert.

    300 pumps send 100 points a second each, ten to a message, and begin to wear one by one.
    """
    count, filled, block = bench.size(300, 4), 6_000, 10
    onsets = [60 + number * bench.size(60, 4) // count for number in range(count)]
    machines = [
        Machine(name=f"pump-{number}", kind="pump", onset_cycle=onset, wear_cycles=70)
        for number, onset in enumerate(onsets)
    ]
    plant = Plant(bench, machines)
    alerts = bench.kafka.topic(configs={"message.timestamp.type": "LogAppendTime"})
    state, sinks = {"directory": str(bench.folder / "delay")}, {"kafka": {"topic": alerts}}
    with running(plant.configuration(state, sinks=sinks)) as (daemon,):
        plant.publish(filled)
        steps = list(plant.prepare(bench.size(10_000, 4_000), "block", block))
        before, began = follow(plant.sent, daemon)[-1], time.monotonic()
        for number, step in enumerate(steps):
            time.sleep(max(0, began + number * block / 100 - time.monotonic()))
            plant.send(step)
        after = follow(plant.sent, daemon)[-1]
    arrivals = defaultdict(list)
    for record in bench.kafka.read(plant.topic):
        message = json.loads(record.value)
        arrivals[message["series"]] += [record.timestamp] * len(message["values"])
    events = [(json.loads(record.value), record.timestamp) for record in bench.kafka.read(alerts)]
    delays = [
        (sent - arrivals[event["series"]][event["detected_index"]]) / 1000
        for event, sent in events
        if event["state"] == "firing" and event["detected_index"] >= filled
    ]
    cores = (after.cpu_seconds - before.cpu_seconds) / (after.time - before.time)
    return (
        f"from a point's arrival to its alert, {len(delays)} alerts at {100 * count:,} points/s "
        f"({cores:.2f} cores): median {statistics.median(delays):.2f} s, "
        f"99th percentile {np.quantile(delays, 0.99):.2f} s"
    )


def _flag(passed: bool) -> str:
    return "" if passed else " (TOO MUCH)"


if __name__ == "__main__":
    run_measures({"traffic": traffic, "mixed": mixed, "delay": delay}, __doc__)
