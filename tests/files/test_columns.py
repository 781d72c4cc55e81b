import pytest

from tests.support.files import TIMES, A, B, lines

LONG = {"p": A, "q": B}


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("series,time,value\n", "p,{t},{a}\nq,{t},{b}"),
        ("Value,TagName,Timestamp,Quality\n", "{a},p,{s},Good\n{b},q,{s},Good"),
        (",unique_id,ds,y\n", "{n},p,{t},{a}\n{n},q,{t},{b}"),
        ("when,where,load\n", "{t},p,{a}\n{t},q,{b}"),
        ("", "p,{s},{a}\nq,{s},{b}"),
        ("", "p\t{a}\nq\t{b}"),
        ("sensor,value\n", "p,{a}\nq,{b}"),
    ],
)
def test_a_long_table_gives_a_series_for_each_name(read, head, row):
    assert read(lines(row, head)).values == LONG


def test_numbers_can_name_machines(read):
    found = read(lines("7,{s},{a}\n9,{s},{b}", "machine,time,pressure\n"))
    assert (found.values, found.times["9"]) == ({"7": A, "9": B}, TIMES)


def test_several_naming_columns_and_several_values_join_their_names(read):
    found = read(lines("{t},n,p,{a},{b}\n{t},s,p,{b},{a}", "time,site,sensor,x,z\n"))
    assert found.values == {"n.p.x": A, "n.p.z": B, "s.p.x": B, "s.p.z": A}


def test_names_that_look_alike_are_one_series(read):
    found = read("series,value\npump é,1\npump\xa0e\u0301,2\n pump  é,3\n")
    assert found.values == {"pump é": [1, 2, 3]}


def one_after_another(second_start):
    rows = [f"{n},p,{n % 7}" for n in range(40_000)]
    rows += [f"{second_start + n},q,{n % 5}" for n in range(40_000)]
    return "\n".join(["time,where,load", *rows])


def test_a_long_table_sorted_by_series_is_split_though_the_first_fills_a_batch(read):
    found = read(one_after_another(0))
    assert {name: len(values) for name, values in found.values.items()} == {
        "p": 40_000,
        "q": 40_000,
    }


def test_a_text_that_changes_as_time_runs_on_is_asked_about(read):
    content = one_after_another(40_000)
    assert "--series-column" in read.refusal(content)
    assert len(read(content, series_columns=("none",)).values["load"]) == 80_000
    assert list(read(content, series_columns=("where",)).values) == ["p", "q"]


def test_names_that_take_turns_at_different_times_are_asked_about(read):
    content = lines("{s}.0,p,{a}\n{s}.5,q,{b}", "time,where,bar\n")
    assert "--series-column 'where'" in read.refusal(content)
    assert read(content, series_columns=("where",)).values == LONG


def test_a_state_beside_the_values_does_not_split_the_series(read):
    content = lines("{t},{a},auto", "time,value,mode\n").replace("auto", "hand", 9)
    found = read(content)
    assert found.values == {"value": A}
    assert "left out column 'mode'" in found.notes


def test_series_mixed_under_one_name_are_pointed_out(read):
    assert "--series-column" in read(lines("{t},{a}\n{t},{b}", "time,value\n")).notes
    assert "time goes back" in read(lines("{t},{a}", "time,value\n") + lines("{t},{b}")).notes


def test_every_named_numeric_column_is_a_series_whatever_its_shape(read):
    rows = "".join(f"{n},{1e9 + n % 20},{n % 13},{a}\n" for n, a in enumerate(A))
    found = read("ramp,offset sawtooth,cycle_time,a\n" + rows)
    assert list(found.values) == ["ramp", "offset sawtooth", "cycle_time", "a"]
    assert not found.times


@pytest.mark.parametrize(
    ("columns", "names"),
    [(("b2",), ["b2"]), (("A",), ["a"]), (("b*",), ["b1", "b2"]), (("4", "2"), ["b2", "a"])],
)
def test_columns_are_picked_by_name_pattern_or_number(read, columns, names):
    found = read(lines("{t},{a},{b},{b}", "time,a,b1,b2\n"), columns=columns)
    assert list(found.values) == names
    assert found.times[names[0]] == TIMES


def test_a_wrong_column_is_named_with_the_nearest_right_one(read):
    content = lines("{a},{b}", "pressure,flow\n")
    assert "did you mean 'pressure'?" in read.refusal(content, columns=("presure",))
    assert "choose from 'pressure', 'flow'" in read.refusal(content, time_column="zz")


def test_a_guessed_time_column_is_told_and_can_be_made_a_series(read):
    content = lines("{n}.5,{a}", "T,a\n")
    assert "--time-column none" in read(content).notes
    assert list(read(content, time_column="none").values) == ["T", "a"]


def test_a_row_without_a_name_is_refused(read):
    assert "line 42: the series has no name" in read.refusal(lines("p,{a}", "series,v\n", ",1\n"))


@pytest.mark.parametrize("name", ["entity_id", "tagpath", "VarName", "dev", "where"])
def test_series_one_after_another_at_times_of_their_own_are_split(read, name):
    content = lines("p,{a},{s}.0", f"{name},state,last_changed\n") + lines("q,{b},{s}.5")
    assert read(content).values == LONG


@pytest.mark.parametrize("name", ["entity_id", "TagIndex", "node_no"])
def test_series_that_take_turns_at_times_of_their_own_are_split_if_the_name_says_so(read, name):
    content = lines("{s}.0,7,{a},{a}\n{s}.5,9,{b},{b}", f"time,{name},x,z\n")
    assert read(content).values == {"7.x": A, "7.z": A, "9.x": B, "9.z": B}


def test_a_second_naming_column_splits_series_though_they_share_no_time(read):
    content = lines("{s}.0,d,p,{a}\n{s}.5,d,q,{b}", "time,device,entity_id,value\n")
    assert read(content).values == {"d.p": A, "d.q": B}


def test_a_naming_column_counts_only_if_it_ever_changes(read):
    rows = [f"{n},p,{n % 7},{n % 5}\n" for n in range(30_000)]
    assert list(read("time,dev,x,z\n" + "".join(rows)).values) == ["x", "z"]
    found = read("time,dev,x,z\n" + "".join(rows) + "0,q,1,2\n1,q,3,4\n")
    assert (len(found.values["p.x"]), found.values["q.z"]) == (30_000, [2, 4])


def test_the_serial_numbers_of_parts_do_not_split_a_series(read):
    rows = "".join(f"{n},SN{n // 10},{a},{a}\n" for n, a in enumerate(A))
    assert read("time,serial,x,z\n" + rows).values == {"x": A, "z": A}


def test_switches_among_the_sensors_of_a_long_table_are_left_out_aloud(read):
    switches = "".join(lines(f"binary_sensor.{name},on,{{t}}") for name in "abc")
    found = read("entity_id,state,last_changed\n" + switches + lines("sensor.p,{a},{t}"))
    assert found.values == {"sensor.p": A}
    assert "left out 'binary_sensor.a'" in found.notes


def test_a_word_among_the_numbers_of_one_series_is_refused(read):
    content = lines("p,{t},{a}", "series,time,value\np,2024-03-13 21:00:00,ERR\n")
    assert "line 2: in 'value', 'ERR' is not a number" in read.refusal(content)


@pytest.mark.parametrize(("name", "cell"), [("mode", "unknown"), ("rating", "5 kW")])
def test_a_constant_remark_is_no_series(read, name, cell):
    assert read(lines(f"{{t}},p,{{a}},{cell}", f"time,sensor,bar,{name}\n")).values == {"p": A}


def test_numbers_that_describe_the_recording_are_left_out_aloud(read):
    content = lines("{t},25600,77{n}3,{n}.5,{a}", "time,sampleRate,lsn,Test Time (s),a\n")
    found = read(content)
    assert found.values == {"a": A}
    assert "left out columns 'sampleRate', 'lsn', 'Test Time (s)'" in found.notes
    assert list(read(content, columns=("lsn",)).values) == ["lsn"]
    assert list(read(lines("{t},{a},{b}", "time,fs,interval\n")).values) == ["fs", "interval"]


@pytest.mark.parametrize(("name", "cell"), [("quality", "192"), ("sampleRate", "100")])
def test_a_column_that_is_left_out_does_not_change_the_names_of_the_series(read, name, cell):
    content = lines(f"{{t}},p,{{a}},{cell}", f"time,sensor,bar,{name}\n")
    assert read(content).values == {"p.bar": A}


@pytest.mark.parametrize(
    ("column", "p", "q"),
    [("host", "p", "q"), ("tags.host", "p", "q"), ("Pump ID", "p", "q"), ("engine_no", "1", "2")],
)
def test_a_table_with_no_times_is_split_by_the_machine_that_it_is_sorted_by(read, column, p, q):
    found = read(lines(p + ",{a}", f"{column},load\n") + lines(q + ",{b}"))
    assert found.values == {p: A, q: B}
    assert "--series-column" in found.notes


def test_a_host_splits_a_table_with_no_times_however_late_it_changes(read):
    found = read("host,cpu,mem\n" + "p,1.5,2.5\n" * 60_000 + "q,3.5,4.5\n" * 9)
    assert {name: (v[0], len(v)) for name, v in found.values.items()} == {
        "p.cpu": (1.5, 60_000),
        "p.mem": (2.5, 60_000),
        "q.cpu": (3.5, 9),
        "q.mem": (4.5, 9),
    }


def test_runs_of_an_unknown_text_in_a_table_with_no_times_are_asked_about(read):
    content = lines("p,{a}", "where,load\n") + lines("q,{b}")
    assert "--series-column 'where'" in read.refusal(content)
    assert read(content, series_columns=("where",)).values == LONG
    assert read(content, series_columns=("none",)).values == {"load": A + B}


@pytest.mark.parametrize(
    ("column", "p", "q"), [("host", "p", "p"), ("phase", "warm", "run"), ("pump", "off", "on")]
)
def test_one_host_or_a_state_leaves_a_table_with_no_times_whole(read, column, p, q):
    content = lines(p + ",{a}", f"{column},load\n") + lines(q + ",{b}")
    assert read(content).values == {"load": A + B}


@pytest.mark.parametrize("column", ["pump", "station", "turbine_id", "rig_id"])
def test_numbered_machines_that_share_their_times_are_told_apart(read, column):
    head, expected = f"time,{column},load\n", {"1": A, "2": B}
    assert read(lines("{t},1,{a}\n{t},2,{b}", head)).values == expected
    assert read(lines("{t},1,{a}", head) + lines("{t},2,{b}")).values == expected


def test_numbers_that_name_no_machine_stay_values(read):
    running = lines("{t},0,{a}", "time,pump,load\n").replace(",0,", ",1,", 9)
    assert read(running).values == {"pump": [1] * 9 + [0] * 31, "load": A}
    assert len(read(lines("{t},1,{a}\n{t},2,{b}", "time,sample_id,load\n")).values["load"]) == 80


def test_hosts_that_take_turns_split_a_metric_but_not_a_sensor(read):
    rows = "{s}.0,m,p,{a}\n{s}.5,m,q,{b}"
    assert read(lines(rows, "time,metric,host,value\n")).values == {"m.p": A, "m.q": B}
    assert list(read(lines(rows, "time,sensor,host,value\n")).values) == ["m"]


def test_neither_a_constant_truth_value_nor_a_row_number_is_a_name_or_a_series(read):
    assert read(lines("{n},{t},{a},False", '"#",Time,Value,Substituted\n')).values == {"Value": A}


@pytest.mark.parametrize("head", ["Timestamp", "Tag"])
def test_rows_of_descriptions_and_units_do_not_name_the_columns(read, head):
    about = "Description,Feed flow,Discharge pressure\nUnits,t/h,barg\n"
    assert read(lines("{t},{a},{b}", f"{head},p,q\n{about}")).values == LONG


def test_a_total_ends_a_long_table_with_no_times_unless_it_recurs(read):
    found = read(lines("p,{a}", "host,load\n") + lines("q,{b}", foot="Total,99.5\n"))
    assert found.values == LONG
    assert "sums the table up" in found.notes
    assert read(lines("p,{a}\nTotal,{b}", "series,value\n")).values == {"p": A, "Total": B}


def test_a_machine_s_number_may_be_written_as_a_float(read):
    found = read(lines("{t},1.0,{a}\n{t},2.0,{b}", "time,pump_id,load\n"))
    assert found.values == {"1.0": A, "2.0": B}
