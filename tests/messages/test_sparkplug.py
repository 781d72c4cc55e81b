"""Sparkplug B. Payloads are written out byte by byte, by the specification's field numbers."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamchain.messages import Rejected
from streamchain.messages.trial import Message
from streamchain.settings.messages import MessageLimits, MessageSettings
from streamchain.survey.messages import survey_messages
from streamchain.survey.sampling import PartitionSample
from tests.support.decoding import SENT, as_bytes, decoded, decoder, plain, rejection, seeded

T = 1_750_000_000
INT8, INT16, INT32, INT64, UINT32, FLOAT, BOOLEAN, DATE_TIME, TEMPLATE = (
    1,
    2,
    3,
    4,
    7,
    9,
    11,
    13,
    19,
)
NUMBERS = {"name": 1, "alias": 2, "timestamp": 3, "datatype": 4, "is_null": 7, "properties": 9}
NUMBERS |= {"int": 10, "long": 11, "float": 12, "boolean": 14, "bytes": 16, "template": 18}


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def field(number, value):
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    if isinstance(value, float):
        return varint(number << 3 | 5) + struct.pack("<f", value)
    value = as_bytes(value)
    return varint(number << 3 | 2) + varint(len(value)) + value


def metric(**fields):
    return field(2, b"".join(field(NUMBERS[name], value) for name, value in fields.items()))


def payload(*metrics):
    return field(1, 1000 * T) + b"".join(metrics) + field(3, 10)  # The last byte is a line feed.


def topic(kind, device="d"):
    return f"spBv1.0/g/{kind}/n/{device}".encode()


BIRTH = payload(
    metric(name="bdSeq", datatype=INT64, long=1),
    metric(name="Node Control/Scan Rate", datatype=INT64, long=1000),
    metric(name="Amps", alias=1, datatype=FLOAT, float=1.5),
    metric(name="Tilt", alias=2, datatype=INT16, int=5),
    metric(name="Run", alias=3, datatype=BOOLEAN, boolean=1),
    metric(name="Since", alias=4, datatype=DATE_TIME, long=1000 * T),
)
DATA = payload(
    metric(alias=1, float=2.5, timestamp=1000 * T + 500),
    metric(alias=2, int=0xFFFE),
    metric(alias=3, boolean=0),
    metric(alias=4, long=1000 * T),
)
NAMED = [("g/n/d/Amps", T + 0.5, 2.5), ("g/n/d/Tilt", T, -2)]


@pytest.mark.parametrize("format", ["auto", "sparkplug"])
def test_a_birth_names_and_types_the_aliases_of_later_data_across_a_restart(format):
    first, second = decoder(format=format), decoder(format=format)
    assert first.dump() == b""
    born = plain(first.read(topic("DBIRTH"), BIRTH, SENT))
    assert born == [("g/n/d/Amps", T, 1.5), ("g/n/d/Tilt", T, 5)]
    second.restore(first.dump())
    for reader in (first, second):
        assert plain(reader.read(topic("DDATA"), DATA, SENT)) == NAMED
    assert plain(second.read(b"x", DATA, SENT, [("mqtt.topic", topic("DDATA"))])) == NAMED
    with pytest.raises(ValueError, match="JSON"):
        second.restore(b"{,")


def test_aliases_belong_to_one_device_and_last_until_its_next_birth():
    warned = {}
    reader, data = decoder(warn=warned.__setitem__), payload(metric(alias=1, float=2.5))
    reader.read(topic("DBIRTH"), BIRTH, SENT)
    assert reader.read(topic("DDATA", "e"), data, SENT)[0].series == "g/n/e/alias-1"
    assert "rebirth" in warned["alias"]
    reader.read(topic("DBIRTH"), payload(metric(name="Bar", alias=9, float=1.0)), SENT)
    assert reader.read(topic("DDATA"), data, SENT)[0].series == "g/n/d/alias-1"


def test_a_command_is_no_reading():
    assert decoded(payload(metric(name="Setpoint", float=1.0)), topic("DCMD")) == []


@pytest.mark.parametrize(
    ("fields", "value"),
    [
        ({"datatype": INT8, "int": 0xFF}, -1),
        ({"datatype": INT8, "int": 2**32 - 1}, -1),
        ({"datatype": INT32, "int": 2**32 - 7}, -7),
        ({"datatype": UINT32, "int": 2**32 - 7}, 2**32 - 7),
        ({"datatype": INT64, "long": 2**64 - 7}, -7),
        ({"datatype": FLOAT, "is_null": 1}, None),
        ({"datatype": 23, "bytes": struct.pack("<2h", -1, 2)}, [-1, 2]),
        ({"datatype": 30, "bytes": struct.pack("<2f", -1, 2)}, [-1, 2]),
        ({"float": 1.0, "properties": field(1, "Quality") + field(2, field(3, 192))}, 1),
        ({"float": 1.0, "properties": field(1, "Quality") + field(2, field(3, 500))}, None),
        ({"float": 1.0, "properties": field(1, "Quality") + field(2, field(3, 0))}, None),
    ],
)
def test_values_are_read_by_their_type_and_quality(fields, value):
    assert decoded(payload(metric(name="a", **fields))) == [("a", T, value)]


def test_a_template_s_members_are_read_and_its_definition_is_not():
    member = metric(name="Amps", float=1.0)
    instance = metric(name="Motor", datatype=TEMPLATE, template=member)
    definition = metric(name="Kind", datatype=TEMPLATE, template=member + field(5, 1))
    assert decoded(payload(instance, definition)) == [("Motor/Amps", T, 1)]


@pytest.mark.parametrize(
    "fields",
    [
        {"dataType": "Float", "value": -2},
        {"datatype": 3, "int_value": 2**32 - 2},
        {"datatype": 4, "longValue": str(2**64 - 2)},
        {"type": "Double", "value": -2, "properties": {"Quality": {"type": "Int32", "value": 192}}},
    ],
)
def test_its_json_forms_give_the_same_series(fields):
    body = {"timestamp": 1000 * T, "metrics": [{"name": "a"} | fields], "seq": 1}
    parts = {"groupId": "g", "edgeNodeId": "n", "deviceId": "d", "type": "DDATA"}
    assert decoded(body, topic("DDATA")) == [("g/n/d/a", T, -2)]
    assert decoded({"topic": parts, "payload": body}) == [("g/n/d/a", T, -2)]


def test_a_damaged_payload_is_refused():
    assert rejection(BIRTH[:-9]).reason == "malformed"
    assert rejection(payload(metric(name=b"\xff", float=1.0))).reason in ("bad_utf8", "malformed")


@seeded
@given(st.lists(st.tuples(st.integers(0, len(BIRTH) - 1), st.integers(0, 255)), max_size=3))
def test_any_damage_is_read_or_refused_and_leaves_a_state_that_can_be_stored(changes):
    data, reader = bytearray(BIRTH), decoder()
    for at, byte in changes:
        data[at] = byte
    try:
        assert all(reading.series for reading in reader.read(None, bytes(data), SENT))
    except Rejected as refusal:
        assert refusal.detail
    decoder().restore(reader.dump())


def test_a_survey_finds_births_in_any_partition_and_asks_for_the_partitions_to_be_merged():
    def survey(*partitions):
        samples = [PartitionSample(list(records)) for records in partitions]
        return survey_messages("topic", samples, MessageSettings(), MessageLimits())

    birth, data = Message(topic("DBIRTH"), BIRTH, SENT), Message(topic("DDATA"), DATA, SENT)
    found = survey([data], [birth])
    assert (list(found.batch.series), found.doubts) == (["g/n/d/Amps", "g/n/d/Tilt"], [])
    assert found.spread
    assert survey([data], []).spread
    assert not survey([birth, data]).spread
