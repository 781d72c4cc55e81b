"""A reading that is flagged bad is missing."""

import pytest

from streamchain.messages.vocabulary import is_status_word
from tests.support.decoding import as_bytes, decoded, decoder, plain, warnings

T = 1_750_000_000
BAD = [
    {"quality": "Bad_NotConnected"},
    {"quality": "UNCERTAIN"},
    {"Quality": "The operation failed. StatusBad (0x80000000)"},
    {"quality": 0},
    {"quality": 24},
    {"quality": 522},
    {"q": False},
    {"StatusCode": 0x80310000},
    {"statusCode": {"Code": 0x40000000}},
    {"status": "BadCommunicationError"},
    {"valid": False},
    {"quality": "0x18"},
    {"q": "0x0056"},
    {"IsBad": True},
    {"is_bad": 1},
]
GOOD = [
    {"quality": "Good"},
    {"Quality": "OK (0x0)"},
    {"quality": 192},
    {"quality": 97.5},
    {"quality": None},
    {"q": True},
    {"q": 0},
    {"StatusCode": 0},
    {"status": "running"},
    {"status": 0x80000001},
    {"quality": "0xC0"},
    {"quality": "0x00000000"},
    {"IsBad": False},
    {"is_bad": 0},
]


def values(message, **topic):
    return [value for *_, value in decoded(message, **topic)]


@pytest.mark.parametrize("flag", BAD + GOOD, ids=str)
def test_a_flag_holds_wherever_the_reading_stands(flag):
    expected = [None if flag in BAD and flag is not GOOD[6] else 5]
    reading = {"value": 5} | flag
    assert values({"series": "a"} | reading) == expected
    assert values({"series": "a", "flow": reading})[:1] == expected
    assert values({"readings": [{"name": "a"} | reading]}) == expected
    assert values({"x": reading}, values="x.value") == expected
    assert values({"series": "a"} | reading, quality="none") == [5]


def test_the_short_cut_notices_a_flag_that_it_has_seen_good_many_times():
    reader = decoder()
    flags = ["Good"] * 5 + ["Bad", "Good"]
    messages = (as_bytes({"series": "a", "value": 5, "quality": flag}) for flag in flags)
    found = [plain(reader.read(None, message, T))[0][2] for message in messages]
    assert found == [5] * 5 + [None, 5]


def test_a_flag_spoils_only_what_it_stands_for():
    assert values('m a=1,b=2,Quality="Bad (0x80000000)"') == [None, None]
    assert values('m a=1,b=2,a_quality="Bad"') == [None, 2]
    assert values({"name": "m", "fields": {"a": 1, "Quality": "Bad"}}) == [None]
    assert values({"series": "m", "a": 1, "aQuality": 0, "b": 2}) == [None, 2]
    assert values({"series": "m", "a": {"v": 1, "q": False}, "b": {"v": 2}}) == [None, 2]
    assert values({"series": "m", "values": [1, 2], "interval": 1, "q": False}) == [[None, None]]
    assert values({"series": "m", "ts": [T, T + 1], "values": [1, 2], "q": [0, 192]}) == [None, 2]


def test_a_quality_that_is_one_measurement_among_others_stays_one():
    assert values("wifi quality=20,level=-50") == [20, -50]


def test_a_stated_flag_may_have_any_name():
    assert values({"value": 5, "ok": 0}, quality="ok") == [None]
    assert values({"value": 5, "ok": 192, "quality": "Bad"}, quality="ok") == [5]
    assert values({"values": [1, 2], "ok": [True, False]}, quality="ok") == [[1, None]]
    assert decoded("m,ok=bad a=1", quality="ok")[0][::2] == ("m.a", None)
    assert "no known quality" in warnings([{"value": 5, "ok": "meh"}], quality="ok")["ok"]


def test_a_quality_of_zero_is_warned_of_since_it_may_mean_good():
    assert "`quality: none`" in warnings([{"value": 5, "quality": 0}])["quality"]


@pytest.mark.parametrize("word", ["I/O Timeout", "unavailable", "Bad Input", "Pt Created", "N/A"])
def test_a_status_word_in_place_of_a_number_is_missing(word):
    assert values({"value": word}) == [None]
    assert not is_status_word(f"pump {word}")


def test_siemens_and_kepware_flags_count_in_their_own_shapes():
    siemens = {"vals": [{"id": "101", "qc": qc, "ts": T + qc, "val": 5} for qc in range(4)]}
    assert values(siemens) == [None, None, 5, 5]
    assert values(siemens, quality="none") == [5] * 4
    for flag in ("s", "success"):
        results = [{"id": "a", flag: ok, "r": "", "v": 5, "t": T + ok} for ok in (False, True)]
        assert values({"readResults": results}) == [None, 5]
        assert not warnings([{"readResults": results}])


@pytest.mark.parametrize(("field", "flag"), [("quality", "B"), ("qc", 0), ("success", False)])
def test_what_may_be_a_flag_is_named_and_counts_once_it_is_stated(field, flag):
    plain_one = {"series": "a", "value": 5, field: None}
    message = plain_one | {field: flag}
    assert values(message) == [5]
    assert "`quality`" in warnings([plain_one, message])[field]
    assert values(message, quality=field) == [None]


def test_a_neuron_error_code_is_a_missing_value_of_its_tag():
    head = {"node": "n", "group": "g", "timestamp": T}
    by_key = head | {"values": {"a": 1}, "errors": {"b": 2014}}
    assert sorted(decoded(by_key)) == [("n.values.a", T, 1), ("n.values.b", T, None)]
    assert values(by_key, values="errors.b") == [2014]
    tags = [{"name": "a", "value": 1}, {"name": "b", "error": 2014}]
    assert decoded(head | {"tags": tags}) == [("n.a", T, 1), ("n.b", T, None)]
    assert decoded({"ts": T, "tags": tags[1:]}) == [("b.error", T, 2014)]
