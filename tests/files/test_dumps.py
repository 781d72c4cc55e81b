import json

import pytest

from streamchain.files.options import ReadOptions
from streamchain.files.reader import read_file, read_records_or_blocks
from streamchain.settings.messages import MessageSettings
from tests.support.files import TIMES, A, B, lines

MESSAGE = '{{"series":"p","timestamp":{s},"value":{a}}}'


def envelope(n, payload, key=None, partition=0):
    """As `kcat -J` writes it."""
    place = {"topic": "plant", "partition": partition, "offset": n, "tstype": "create"}
    return json.dumps(place | {"ts": int(TIMES[n] * 1000), "key": key, "payload": payload}) + "\n"


@pytest.mark.parametrize(
    "content",
    [
        lines(MESSAGE, foot="% Reached end of topic plant [0] at offset 40\n"),
        lines('p\t{{"timestamp":{s},"value":{a}}}'),
        lines('p:{{"timestamp":"{t}","value":"{a}"}}'),
        "".join(envelope(n, str(a), "p") for n, a in enumerate(A)),
        "".join(envelope(n, str(a), "p") for n, a in enumerate(A)).replace("000,", "000.0,"),
        json.dumps({"series": "p", "timestamp": TIMES[0], "interval": 600, "values": A}),
    ],
    ids=["bare", "key and tab", "key and colon", "envelope", "envelope rewritten", "block"],
)
def test_a_dump_gives_what_the_daemon_would_decode(read, content):
    found = read(content)
    assert (found.values, found.times, found.notes) == ({"p": A}, {"p": TIMES}, "")


@pytest.mark.parametrize("time", [" {s}000000000", ""])
def test_line_protocol_is_a_dump_too(read, time):
    assert list(read(lines("pump,id=p bar={a},flow={b}" + time)).values.values()) == [A, B]


def test_partitions_that_were_dumped_one_after_another_are_merged_by_time(read):
    order = sorted(range(len(A)), key=lambda n: n % 3)
    content = "".join(envelope(n, str(A[n]), partition=n % 3) for n in order)
    assert read(content).values == {"plant": A}


def test_bad_messages_are_skipped_and_counted_aloud(read):
    found = read(lines(MESSAGE, '{"series":"p","va\n', '{"series":"p"}\n'))
    assert found.values == {"p": A}
    assert "line 1: skipped messages (1 malformed, 1 unrecognised)" in found.notes


def test_an_option_for_tables_is_honoured_or_refused_but_never_ignored(read):
    assert not read(lines(MESSAGE), time_column="none").times
    assert "missing_values" in read.refusal(lines(MESSAGE), missing=("5",))


def test_paths_come_from_options_or_from_the_topics_settings(read):
    payloads = (json.dumps({"dev": {"id": "p"}, "bar": str(a)}) for a in A)
    content = "".join(envelope(n, payload) for n, payload in enumerate(payloads))
    assert "--column, --time-column and --series-column" in read.refusal(content, columns=("x",))
    assert read(content, columns=("bar",), series_columns=("dev.id",)).values == {"p": A}
    topics = {"plant": MessageSettings(series="dev.id", values="bar")}
    assert read(content, topics=topics).values == {"p": A}


def test_objects_that_name_no_series_are_rows_of_a_table(read):
    found = read(lines('{{"at":"{t}","device":{{"id":"p"}},"bar":{a},"flow":{b}}}'))
    assert (found.values, found.times["p.bar"]) == ({"p.bar": A, "p.flow": B}, TIMES)


def test_such_rows_may_have_holes_and_a_broken_line_is_told(read):
    found = read('{"a":1.5,"b":2}\n{"a":null}\n{"a":\n{"b":3,"a":NaN}\n')
    assert found.values == {"a": [1.5, None, None], "b": [2, None, 3]}
    assert "line 3: skipped" in found.notes


def test_records_can_be_had_undecoded(read):
    read.path.write_text(envelope(0, "1.5", "p", partition=2))
    (record,) = read_records_or_blocks(read.path, ReadOptions())
    assert (record.topic, record.partition, record.key, record.payload) == ("plant", 2, "p", "1.5")


def test_a_dump_that_the_defaults_would_merge_is_split_and_the_daemon_s_settings_are_named(read):
    payloads = [
        {"pump": pump, "value": v}
        for a, b in zip(A, B, strict=True)
        for pump, v in (("p", a), ("q", b))
    ]
    content = "".join(envelope(n // 2, json.dumps(p), "gw") for n, p in enumerate(payloads))
    found = read(content.replace('"gw"', "null"))
    assert found.values == {"p": A, "q": B}
    assert "'series: pump', which the daemon needs too" in found.notes
    configured = read(content, topics={"plant": MessageSettings()})
    assert list(configured.values) == ["gw"]
    assert "the field 'pump' takes several values in one series" in configured.notes


def test_sensors_of_the_same_name_behind_different_keys_stay_apart(read):
    content = "".join(
        envelope(n, json.dumps({"sensor": sensor, "ts": TIMES[n], "value": a}), key)
        for n, a in enumerate(A)
        for key in ("g1", "g2")
        for sensor in "xy"
    )
    assert read(content).values == dict.fromkeys(("g1.x", "g1.y", "g2.x", "g2.y"), A)


def test_a_field_that_changes_now_and_then_does_not_rename_a_series(read):
    payloads = ({"shift": "aba"[n // 14], "value": a} for n, a in enumerate(A))
    found = read("".join(envelope(n, json.dumps(p)) for n, p in enumerate(payloads)))
    assert found.values == {"plant": A}


def test_the_cycle_column_applies_to_points_and_blocks(read):
    read.path.write_text(
        '{"series":"p","timestamp":1,"run":7,"value":1}\n'
        '{"series":"p","timestamp":2,"run":8,"interval":1,"values":[2,3]}\n'
    )
    for time_column in (None, "none"):
        (block,) = read_file(read.path, ReadOptions(cycle_column="run", time_column=time_column))
        assert block.cycles.tolist() == [7, 8, 8]


def test_a_list_in_a_row_is_no_part_of_a_name_and_an_inner_flag_is_honoured(read):
    row = '{{"ts":{s},"id":"p","radio":{{"via":["g{n}"]}},"bar":{{"value":{a},"quality":"Good"}}}}'
    assert read(lines(row).replace("Good", "Bad", 1)).values == {"p": [None, *A[1:]]}


def test_a_message_s_own_id_names_none_of_the_readings_in_its_list(read):
    def event(n):
        values = {"p": A[n], "q": B[n]}
        readings = [
            {"id": f"{name}{n:020}", "resourceName": name, "value": f"{value:e}"}
            for name, value in values.items()
        ]
        origin = int(TIMES[n]) * 10**9
        return {"id": f"e{n:020}", "deviceName": "d", "origin": origin, "readings": readings}

    found = read("".join(json.dumps(event(n)) + "\n" for n in range(len(A))))
    assert found.values == {"d.p": A, "d.q": B}
    assert found.times["d.p"] == TIMES
