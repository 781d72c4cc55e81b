"""What a shard's decoding carries from one message to the next, and across a restart."""

import json
import random
from collections import defaultdict

import pytest
from kafka import TopicPartition

from streamchain.daemon import decoding, shard, turns
from streamchain.daemon.merge import Merge
from streamchain.kafka.probe import ClusterView
from streamchain.kafka.records import Record
from streamchain.settings.kafka import TopicSettings
from streamchain.settings.messages import MessageLimits
from streamchain.state.format import decode, encode
from streamchain.status import Counters
from tests.messages.test_sparkplug import FLOAT, field, metric
from tests.support.plants import START, configuration


def protobuf(kind, second, device="d", name="flow"):
    """The key and the value of a message whose one metric is named only in a birth."""
    born = {"name": name, "datatype": FLOAT} if kind == "DBIRTH" else {}
    value = field(1, int(1000 * (START + second))) + metric(alias=1, float=second + 0.5, **born)
    return f"spBv1.0/g/{kind}/n/{device}", value + field(3, second % 256)


def test_aliases_from_another_partition_outlive_a_stop_and_a_kill(broker, start_daemon):
    topic = broker.topic(partitions=2)

    def publish(start):
        broker.publish(topic, [(*protobuf("DDATA", n), 0) for n in range(start, start + 50)])

    def assert_has(points):
        daemon.wait_ready().wait_metric("points_total", points)
        assert daemon.by_series("points_total") == {"g/n/d/flow": points}
        assert not daemon.metric("rejected_messages_total")

    broker.publish(topic, [(*protobuf("DBIRTH", 0), 1)])
    publish(1)
    daemon = start_daemon(configuration(broker, {"name": topic, "unkeyed": True}))
    assert_has(51)
    assert daemon.stop() == 0
    publish(51)
    daemon.start()
    assert_has(101)
    daemon.wait(lambda: daemon.metric("checkpoints_total"), "a checkpoint")
    daemon.kill()
    publish(101)
    daemon.change_group().start()
    assert_has(151)


def test_data_waits_for_a_birth_in_a_partition_that_is_decoded_later(stepped, monkeypatch):
    monkeypatch.setattr(turns, "LINGER_SECONDS", 0)
    daemon = stepped(partitions=2, topic={"unkeyed": True})
    data = [(*protobuf("DDATA", n), 0) for n in range(1, 20)]
    daemon.publish([(*protobuf("DBIRTH", 0), 1), *data])
    daemon.until_points("g/n/d/flow", 20)
    assert not daemon.logs("ambiguous_field")


def test_devices_whose_births_never_come_are_named_by_alias(stepped, monkeypatch):
    monkeypatch.setattr(turns, "LINGER_SECONDS", 0)
    daemon = stepped(partitions=2, topic={"unkeyed": True})
    for device in "de":
        daemon.publish([(*protobuf("DDATA", 1, device), 0)])
        daemon.until_points(f"g/n/{device}/alias-1", 1)
    assert "unkeyed: true" in str(daemon.logs("ambiguous_field"))


class Unkeyed:
    """A shard of three partitions, whose clock and fetches are the test's."""

    def __init__(self, monkeypatch):
        monkeypatch.setattr(shard, "Merge", lambda: Merge(32))
        self.logs = {TopicPartition("t", number): [] for number in range(3)}
        self.now, self.seconds, self.shard = 100.0, defaultdict(list), self._new()

    def _new(self):
        topic = TopicSettings(name="t", unkeyed=True)
        return shard.Shard("t", None, decoding.DecodeStage(topic, MessageLimits(), Counters()))

    def send(self, partition, stamp, key, value):
        log = self.logs[TopicPartition("t", partition)]
        log.append(Record(partition, len(log), 0, stamp, key.encode(), value))

    def step(self, fetch=lambda: 1000, seconds=0.5):
        self.now += seconds
        for key, inbox in self.shard.inboxes.items():
            at = inbox.fetched.offset = inbox.fetched.offset or 0
            if not inbox.records and (records := self.logs[key][at : at + fetch()]):
                inbox.fill(records)
        ends = {key: len(log) for key, log in self.logs.items()}
        self.shard.decode(1, ClusterView(True, self.now, {"t": 3}, ends=ends))
        for name, points in self.shard.seal()[0].series.items():
            self.seconds[name] += [int(value) for run in points.parts() for value in run.values]

    def restart(self):
        state = self.shard.dump_reading() | self.shard.dump_deliveries()
        self.shard = self._new()
        self.shard.load(decode(bytes(encode(state)), "shard"))

    def finish(self):
        for _ in range(100):
            self.step()
        return self.seconds


@pytest.mark.parametrize("seed", range(12))
def test_a_rebirth_renames_only_later_data_whatever_the_fetches_and_restarts(seed, monkeypatch):
    """For odd seeds births keep to one partition. For some, 50 records share each time."""
    draw, topic, expected = random.Random(seed), Unkeyed(monkeypatch), defaultdict(list)
    for second in range(400):
        kind, name = "DDATA" if second % 130 else "DBIRTH", f"m{second // 130 % 2}"
        partition = (2 if kind == "DBIRTH" else second % 2) if seed % 2 else draw.randrange(3)
        stamp = 1 + second // (1 if seed % 3 else 50)
        topic.send(partition, stamp, *protobuf(kind, second, name=name))
        expected[f"g/n/d/{name}"].append(second)
    for _ in range(150):
        topic.step(lambda: draw.choice([0, 1, 7, 100]), draw.choice([0.01, 1, 60]))
        if draw.random() < 0.1:
            topic.restart()
    assert topic.finish() == expected


def test_a_live_feed_flows_past_a_late_birth_and_a_record_from_the_future(monkeypatch):
    topic = Unkeyed(monkeypatch)
    for second in range(1, 60):
        topic.send(second % 2, 10**12 if second == 20 else 1 + second, *protobuf("DDATA", second))
        if second == 3:
            topic.send(2, 1, *protobuf("DBIRTH", 0))
        topic.step()
    assert sorted(topic.seconds["g/n/d/flow"])[:45] == list(range(45))
    assert list(topic.finish()) == ["g/n/d/flow"]


def test_a_record_from_the_future_does_not_hold_back_a_backlog(monkeypatch):
    topic = Unkeyed(monkeypatch)
    for second in range(300):
        message = protobuf("DDATA" if second else "DBIRTH", second)
        topic.send(second % 3, 10**12 if second == 20 else 1 + second, *message)
    assert topic.finish() == {"g/n/d/flow": list(range(300))}


def test_the_earliest_record_gives_a_senml_name_its_unit(monkeypatch):
    topic = Unkeyed(monkeypatch)
    for partition, second, unit in ((1, 1, "Cel"), (0, 2, "%RH")):
        pack = [{"n": "room", "u": unit, "t": START + second, "v": second}]
        topic.send(partition, second, "", json.dumps(pack).encode())
    assert topic.finish() == {"room": [1], "room,unit=%RH": [2]}


def test_sparkplug_aliases_outlive_a_restart_and_a_reload(stepped):
    def message(kind, second, **metric):
        metrics = [{"alias": 1, "value": 1.5, **metric}]
        return f"spBv1.0/g/{kind}/n/d", {"timestamp": 1000 * (START + second), "metrics": metrics}

    daemon = stepped()
    daemon.feed([message("DBIRTH", 0, name="flow")])
    daemon.restart()
    daemon.feed([message("DDATA", 1)])
    daemon.reload()
    assert daemon.feed([message("DDATA", 2)]).rejected_total.total() == 0
    daemon.until_points("g/n/d/flow", 3)


def test_cycle_ids_cut_a_series_that_is_spread_over_partitions(stepped, monkeypatch):
    """The points are evenly spaced, so nothing else says where a cycle ends."""
    monkeypatch.setattr(turns, "LINGER_SECONDS", 0)
    topic = {"unkeyed": True, "cycle": "stroke"}
    daemon = stepped(partitions=3, topic=topic, defaults={"signal": "cycles"})
    points = [
        {"series": "press", "timestamp": START + n, "value": (n % 40) ** 2, "stroke": n // 40}
        for n in range(2000)
    ]
    daemon.feed([(None, point, n % 3) for n, point in enumerate(points[:1010])])
    daemon.restart()
    daemon.publish([(None, point, n % 3) for n, point in enumerate(points[1010:])])
    assert daemon.until_points("press", 2000).life.cycles_total in (47, 48, 49)
