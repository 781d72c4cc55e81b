"""Which fields name a series where no setting says, and the warnings where that is unsure."""

import struct

import pytest

from streamchain.points import cycle_id
from tests.support.decoding import SENT, decoded, read, rejection, warnings

T = 1_750_000_000


def names(message, key=None, **topic):
    return [name for name, *_ in decoded(message, key, **topic)]


@pytest.mark.parametrize(
    ("fields", "name"),
    [
        ({"sensorId": "s1"}, "s1"),
        ({"sensor_id": 7}, "7"),
        ({"tag": "FT101"}, "FT101"),
        ({"id": "p1"}, "p1"),
        ({"device": {"id": "d1"}}, "d1"),
        ({"type": "amps", "deviceId": "d1"}, "d1.amps"),
        ({"metric": "amps", "machine": "m1", "unit": "A"}, "m1.amps"),
        ({"id": "m-1", "sensor": "s1"}, "s1"),
        ({"series": "own", "sensorId": "s1"}, "own"),
        ({"id": 8812}, "topic"),
        ({"id": "0b5c2f0e-7c1d-4e0a-9d55-3f1f6f0c9a11"}, "topic"),
        ({"type": "reading", "status": "ok", "signal": -70}, "topic"),
    ],
)
def test_the_fields_that_identify_a_sensor_name_its_series_in_any_order(fields, name):
    message = fields | {"timestamp": T, "value": 1}
    assert names(message) == names(dict(reversed(message.items()))) == [name]
    assert names({"schema": {}, "payload": message}) == [name]


def test_a_key_still_names_the_series_unless_the_settings_add_to_it():
    message = {"sensorId": "s1", "value": 1}
    assert names(message, b"gw") == ["gw"]
    assert names(message, b"gw", series=("$key", "sensorId")) == ["gw.s1"]
    assert names(message, series="none") == ["topic"]


@pytest.mark.parametrize(
    ("field", "key", "values", "is_doubted"),
    [
        ("sensorId", b"gw", "ab", True),
        ("sensorId", b"gw", "aaa", False),
        ("sensorId", None, "aba", False),
        ("pump", None, "aba", True),
        ("pump", None, "aaa", False),
        ("trace", None, "abcd", False),
        ("id", None, [1, 2, 1], True),
        ("id", None, [1, 2, 3], False),
        ("mode", None, "aba", False),
    ],
)
def test_a_field_that_may_tell_merged_sensors_apart_is_named(field, key, values, is_doubted):
    found = warnings([{field: value, "value": 1} for value in values], key)
    assert list(found) == [field] * is_doubted
    assert all(repr(field) in text and "`series`" in text for text in found.values())


@pytest.mark.parametrize(
    "fields",
    [
        {"read_at": 1000 * T},
        {"eventTime": "2025-06-15T15:06:40Z"},
        {"t": T, "received_at": T + 9},
        {"meta": {"timestamp": T}},
        {"timestamp": {"seconds": T, "nanos": 0}},
    ],
)
def test_a_time_is_found_under_its_usual_names(fields):
    assert decoded({"series": "a", "value": 1} | fields) == [("a", T, 1)]


def test_what_only_may_be_the_time_is_named_and_neither_used_nor_watched():
    message = {"series": "a", "t": 21.5, "date": "2025-06-15", "serviced_at": T}
    assert decoded(message) == [("a.t", SENT, 21.5)]
    assert list(warnings([message])) == ["serviced_at"]


def test_numbers_that_describe_the_message_are_not_watched_unless_named():
    message = {"deviceId": 7, "amps": 1, "sampleRate": 100, "lsn": 9, "seq": 2}
    assert names(message) == ["7.amps"]
    assert names(message, b"k") == ["k.amps"]
    assert names(message, values=("amps", "seq")) == ["7.amps", "7.seq"]
    assert names("fan amps=1,seq=2i") == ["fan.amps"]
    assert list(warnings([message])) == ["lsn", "seq"]


def test_only_the_new_row_of_a_change_event_is_read():
    row = {"sensor_id": "s1", "ts": T, "amps": 2}
    event = {"before": row | {"amps": 1}, "after": row, "op": "u", "ts_ms": 1000 * (T + 5)}
    event["source"] = {"lsn": 7, "txId": 8, "name": "db", "ts_ms": 1000 * (T + 4)}
    assert decoded({"schema": {}, "payload": event}) == [("s1.after.amps", T, 2)]
    assert decoded(event | {"after": None, "op": "d"}) == []


@pytest.mark.parametrize("number", [0, 7, 10, 65, 200, 2570, 70_000, 20_000_000, -1])
@pytest.mark.parametrize("size", [">i", ">q"])
def test_java_s_integer_and_long_keys_are_numbers(size, number):
    assert names("1", struct.pack(size, number)) == [str(number)]


@pytest.mark.parametrize("key", ["pump", "pump-007", "1234", "süd", "abc\n"])
def test_text_keys_of_those_sizes_stay_text(key):
    assert names("1", key.encode()) == [key]


def test_a_key_that_is_neither_is_refused():
    assert rejection("1", "Süd1".encode("cp1252")).reason == "bad_utf8"


def test_the_cycle_is_an_id_and_no_series():
    metrics = [{"name": "run", "value": 3}, {"name": "amps", "value": 1}]
    for message, name, cycle in [
        ({"series": "a", "run": 3, "amps": 1}, "a.amps", 3),
        ({"series": "a", "run": "x9", "interval": 1, "values": [1, 2]}, "a", cycle_id("x9")),
        ("fan,id=1,run=3 amps=1", "fan.amps,id=1", 3),
        ("fan run=3i,amps=1", "fan.amps", 3),
        ({"metrics": metrics, "seq": 1}, "amps", 3),
    ]:
        assert [(r.series, r.cycle) for r in read(message, cycle="run")] == [(name, cycle)]
    beside = {"series": "a", "ts": [T, T + 1], "values": [1, 2], "run": [3, 4]}
    assert [reading.cycle for reading in read(beside, cycle="run")] == [3, 4]
    assert "`cycle`" in warnings([{"value": 1}], cycle="run")["run"]


def test_a_json_key_with_no_schema_keeps_its_quotes_since_stored_state_has_that_name():
    assert names("1", b'"fan-7"') == ['"fan-7"']
    assert names("1", b'{"schema":{"type":"string"},"payload":"fan-7"}') == ["fan-7"]


def test_json_that_a_bridge_passes_on_as_text_is_read_and_its_qos_is_not():
    bridged = {"qos": 1, "timestamp": T, "payload": '{"amps": 3.5}'}
    assert decoded(bridged, b"k") == [("k.payload.amps", T, 3.5)]
    wrapped = {"schema": {"type": "string"}, "payload": f'{{"value": 3.5, "ts": {T}}}'}
    assert decoded(wrapped, b"k") == [("k", T, 3.5)]
    assert rejection({**bridged, "payload": '{"amps":'}, b"k").reason == "unrecognised"


def test_an_opc_code_under_q_is_pointed_out_and_the_advice_works():
    good, bad = ({"values": [{"id": "a", "v": 1.5, "q": q, "t": T}]} for q in (192, 0))
    assert "`quality`" in warnings([good])["q"]
    paths = {"series": "values.*.id", "values": "values.*.v", "quality": "values.*.q"}
    assert decoded(good, **paths) + decoded(bad, **paths) == [("a", T, 1.5), ("a", T, None)]
