"""What a shard's decoding carries from one message to the next, and across a restart."""

from streamchain.daemon import decoding
from streamchain.messages import sparkplug
from tests.messages.test_sparkplug import FLOAT, field, metric
from tests.support.plants import START, configuration


def protobuf(kind, second, device="d"):
    """The key and the value of a message whose one metric is named only in a birth."""
    born = {"name": "flow", "datatype": FLOAT} if kind == "DBIRTH" else {}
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
    monkeypatch.setattr(decoding, "LINGER_SECONDS", 0)
    monkeypatch.setattr(sparkplug, "BIRTH_WAIT_SECONDS", 3600)
    daemon = stepped(partitions=2, topic={"unkeyed": True})
    data = [(*protobuf("DDATA", n), 0) for n in range(1, 20)]
    daemon.publish([(*protobuf("DBIRTH", 0), 1), *data])
    daemon.until_points("g/n/d/flow", 20)
    assert not daemon.logs("ambiguous_field")


def test_devices_whose_births_never_come_are_waited_for_once_in_all(stepped, monkeypatch):
    monkeypatch.setattr(decoding, "LINGER_SECONDS", 0)
    monkeypatch.setattr(sparkplug, "BIRTH_WAIT_SECONDS", 0.1)
    daemon = stepped(partitions=2, topic={"unkeyed": True})
    daemon.publish([(*protobuf("DDATA", 1, "d"), 0)])
    daemon.until_points("g/n/d/alias-1", 1)
    monkeypatch.setattr(sparkplug, "BIRTH_WAIT_SECONDS", 3600)
    daemon.publish([(*protobuf("DDATA", 1, "e"), 0)])
    daemon.until_points("g/n/e/alias-1", 1)
    assert "unkeyed: true" in str(daemon.logs("ambiguous_field"))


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
    monkeypatch.setattr(decoding, "LINGER_SECONDS", 0)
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
