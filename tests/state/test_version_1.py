"""Every release must open the checkpoints of every earlier one.

`version-1/` was written by `python -m tests.state.test_version_1`, and must never change once a
release has written that format. A new format gets a new folder.
"""

import json
import shutil
import tempfile
from pathlib import Path

from streamchain.simulation.machines import Machine
from tests.support.brokers import BuiltInBroker
from tests.support.daemons import DaemonProcess
from tests.support.plants import block, outcomes
from tests.support.waiting import free_port

FIXTURE = Path(__file__).with_name("version-1")
TOPICS = ["keyed", {"name": "spread", "unkeyed": True}]


def configuration(broker, webhook, state):
    return {
        "kafka": broker.section(*TOPICS),
        "defaults": {"window": 25, "history": 1500},
        "series": [{"match": "undecided", "window": "auto"}],
        "sinks": {"webhook": {"url": webhook}, "retry_for": "36500d"},
        "limits": {"idle": "36500d"},
        "state": {"directory": str(state), "interval": "1h"},
    }


def test_a_version_1_checkpoint_opens_and_carries_on(own_broker, start_daemon, hook, tmp_path):
    recorded = json.loads((FIXTURE / "recorded.json").read_text())
    state = shutil.copytree(FIXTURE / "state", tmp_path / "state")
    own_broker.start().topic(name="keyed")
    own_broker.topic(name="spread")
    daemon = start_daemon(configuration(own_broker, hook.url, state))
    daemon.wait_metric("series", len(recorded["outcomes"]))
    assert {name: list(seen) for name, seen in outcomes(daemon).items()} == recorded["outcomes"]
    assert daemon.metric("drift_active", series="worn") == 1
    daemon.wait(lambda: hook.received() == {(recorded["alert"], "firing")}, "the pending alert")

    daemon.wait(lambda: daemon.logs("topic_replaced"), "it to notice the new broker")
    own_broker.publish("keyed", [("worn", message, 0) for message in recorded["sequel"]])
    daemon.wait(daemon.alerts, "the alert to resolve")
    assert [(line["id"], line["state"]) for line in daemon.alerts()] == [
        (recorded["alert"], "resolved")
    ]
    assert [line for line in daemon.logs() if line["level"] == "error"] == []


def write_fixture():
    """An open alert that its webhook has not taken, a gap, a window still sought, a merge."""
    machine = Machine(name="worn", kind="pump", period=25, onset_cycle=60, wear_cycles=60)
    worn = [
        block("worn", start)[1] | {"values": machine.values(start, start + 100).tolist()}
        for start in range(0, 7000, 100)
    ]
    broker, scratch = BuiltInBroker(), Path(tempfile.mkdtemp())
    broker.publish(broker.topic(name="keyed"), [("worn", message, 0) for message in worn[:28]])
    broker.publish("keyed", [(*block("undecided"), 1)])
    starts = [*range(0, 200, 10), *range(900, 1100, 10)]
    spread = [(None, block("gappy", start)[1], start // 10 % 4) for start in starts]
    broker.publish(broker.topic(name="spread"), spread)
    nowhere = f"http://127.0.0.1:{free_port()}"
    daemon = DaemonProcess(scratch, configuration(broker, nowhere, scratch / "state")).start()
    try:
        daemon.wait_metric("points_total", 3210)
        (alert,) = daemon.alerts()
        recorded = {"outcomes": outcomes(daemon), "alert": alert["id"], "sequel": worn[28:]}
    finally:
        daemon.stop()
    shutil.rmtree(FIXTURE, ignore_errors=True)
    shutil.copytree(scratch / "state", FIXTURE / "state", ignore=shutil.ignore_patterns("lock"))
    (FIXTURE / "recorded.json").write_text(json.dumps(recorded, separators=(",", ":")) + "\n")
    shutil.rmtree(scratch)


if __name__ == "__main__":
    write_fixture()
