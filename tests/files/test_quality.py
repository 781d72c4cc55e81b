import json

import pytest

from tests.support.files import TIMES, A, B, lines, table, with_holes


def flags(good, bad, *positions):
    return [bad if n in positions else good for n in range(len(A))]


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("quality", "Good", "Bad_NotConnected"),
        ("Quality", "Good (192)", "Uncertain_LastKnownValue"),
        ("OPCQuality", 192, 24),
        ("quality", 192, 0),
        ("quality", 192.0, 8.0),
        ("dataintegrity", 192, 600),
        ("StatusCode", 0, 0x8005_0000),
        ("Status", "OK", "Stale"),
        ("Validity", 1, 0),
        ("Quality", "0xC0", "0x18"),
        ("Quality", "G", "B"),
        ("IsBad", "False", "True"),
        ("IsBad", 0, 1),
        ("Questionable", "False", "True"),
    ],
)
def test_a_reading_that_is_flagged_bad_is_missing(read, name, good, bad):
    rows = zip("p" * len(A), TIMES, A, flags(good, bad, 0, 7, 8), strict=True)
    content = table(f"tag,time,value,{name}", rows)
    found = read(content)
    assert found.values == {"p": with_holes(A, 0, 7, 8)}
    assert f"readings flagged '{bad}' are missing values" in found.notes
    assert read(content, quality_column="none").values == {"p": A}


@pytest.mark.parametrize(
    "head",
    [
        "time,a,a Quality,b,b Quality",
        "time,a.Value,a.Quality,b.Value,b.Quality",
        "time,a,quality_a,b,quality_b",
        "time,a,Quality,b,Quality",
        "time,a,Status,b,Status.1",
    ],
)
def test_each_column_of_a_wide_table_may_have_its_own_flags(read, head):
    content = table(
        head, zip(TIMES, A, flags("Good", "Bad", 3), B, flags("Good", "Bad", 5), strict=True)
    )
    assert list(read(content).values.values()) == [with_holes(A, 3), with_holes(B, 5)]
    assert list(read(content, columns=("4",)).values.values()) == [with_holes(B, 5)]


def test_flags_named_after_one_column_say_nothing_of_another(read):
    content = table("time,a,b,a_quality", zip(TIMES, A, B, flags(192, 0, 3), strict=True))
    assert read(content).values == {"a": with_holes(A, 3), "b": B}
    assert read(content, columns=("b",)).values == {"b": B}


def test_whatever_stands_under_a_bad_flag_is_not_read(read):
    content = "time,value,quality\n1,1.5,Good\n2,####,Bad\n3,2.5,Good\n"
    assert read(content).values == {"value": [1.5, None, 2.5]}


@pytest.mark.parametrize("name", ["air_quality", "link quality", "q", "status"])
def test_a_measurement_with_such_a_name_stays_a_series(read, name):
    levels = flags(200, 0, 3)
    found = read(table(f"time,a,{name}", zip(TIMES, A, levels, strict=True)))
    assert found.values == {"a": A, name: levels}


def test_codes_that_are_not_known_are_told_of_and_can_be_explained(read):
    content = table(
        "tag,time,value,Quality", zip("p" * len(A), TIMES, A, flags(0, 1, 3), strict=True)
    )
    found = read(content)
    assert found.values == {"p": A}
    assert "--quality-column 'Quality=0'" in found.notes
    assert read(content, quality_column="Quality=0").values == {"p": with_holes(A, 3)}


def test_a_file_may_open_with_more_than_a_batch_of_bad_readings(read):
    rows = ((n, 1.5, 192 * (n >= 30_000)) for n in range(30_500))
    assert read(table("time,a,quality", rows)).values == {"a": [None] * 30_000 + [1.5] * 500}


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [
        ("Status", "Good", "Suspect"),
        ("flow_qstatus", "Good", "Bad"),
        ("flag", "OK", "BAD"),
        ("Qualität", "Gut", "Schlecht"),
        ("q", "192", "0"),
    ],
)
def test_further_names_and_words_for_quality(read, column, good, bad):
    content = lines("{t},{a}," + good, f"time,flow,{column}\n").replace(
        f",{good}\n", f",{bad}\n", 1
    )
    assert read(content).values == {"flow": with_holes(A, 0)}


def test_a_flag_of_zero_or_false_says_nothing_of_quality(read):
    assert read(lines("{t},{a},False", "time,flow,flag\n")).values == {"flow": A}
    assert read(lines("{t},{a},0", "time,flow,q\n")).values == {"flow": A, "q": [0] * len(A)}


@pytest.mark.parametrize("word", ["NoData", "Comm Error", "Sensor Fault", "Calc Error"])
def test_a_fault_in_place_of_a_number_is_missing(read, word):
    content = lines("{t},{a}", "time,flow\n").replace(f",{A[3]}\n", f",{word}\n", 1)
    assert read(content).values == {"flow": with_holes(A, 3)}


def test_grades_are_no_flags_and_unknown_codes_are_named(read):
    graded = table("time,a,quality", zip(TIMES, A, flags("A", "B", 3), strict=True))
    assert read(graded).values["a"] == A
    coded = table("time,a,qc", zip(TIMES, A, flags(3, 0, 3), strict=True))
    assert "--quality-column 'qc=3'" in read(coded).notes
    assert read(coded, quality_column="qc=3").values == {"a": with_holes(A, 3)}


def test_vendors_codes_count_in_json_lines_that_are_read_as_a_table(read):
    def dump(row):
        return "".join(json.dumps(row(n, A[n], TIMES[n])) + "\n" for n in range(len(A)))

    def neuron(n, a, t):
        values, errors = ({}, {"a": 2014}) if n == 3 else ({"a": a}, {})
        return {"node": "n", "group": "g", "timestamp": t, "values": values, "errors": errors}

    siemens = dump(lambda n, a, t: {"id": "p", "qc": 0 if n == 3 else 3, "ts": t, "val": a})
    kepware = dump(lambda n, a, t: {"id": "p", "s": n != 3, "r": "", "v": a, "t": t})
    for content in (dump(neuron), siemens, kepware):
        assert list(read(content).values.values()) == [with_holes(A, 3)]
    assert list(read(kepware, quality_column="none").values.values()) == [A]
