from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.support.files import MOMENTS, ROWS, TIMES, A, lines


@pytest.mark.parametrize(
    "spelling",
    [
        "{s}",
        "{s}.000",
        "{s}000",
        "{s}000000",
        "{s}000000000",
        "{t}",
        "{t:%Y-%m-%dT%H:%M:%S}.000000000Z",
        "{t:%Y-%m-%d %H:%M} UTC",
        "{t:%Y-%m-%d %H:%M:%S},000",
        "{t:%Y-%m-%d %H:%M:%S} +0000 WET",
        "{t:%Y-%m-%dT%H:%M:%S}+00:00[Europe/London]",
        "{t:%Y%m%dT%H%M%S}",
        "{t:%Y%m%d%H%M%S}",
        "{t:%Y/%m/%d %H:%M}",
        "{t:%d.%m.%Y %H:%M:%S}",
        "{t:%d/%m/%Y %H:%M}",
        "{t:%d/%m/%y %H:%M}",
        "{t:%y-%m-%d %H:%M}",
        "{t.month}/{t.day}/{t:%y %I:%M %p}",
        "{t:%d-%b-%y %I.%M.%S %p}",
        "{t:%d/%b/%Y:%H:%M:%S} +0000",
        "{t:%B %d, %Y at %I:%M %p}",
        "{t.day}. März {t:%Y %H:%M}",
        "{t:%a, %d %b %Y %H:%M:%S} GMT",
        "{t:%a %b %d %H:%M:%S %Y}",
        "{t:%a %b %d %Y %H:%M:%S} GMT+0000 (Western European Standard Time)",
    ],
)
def test_a_time_is_found_and_read_in_any_usual_spelling(read, spelling):
    found = read(lines("{a};" + spelling, "a;when\n"))
    assert (found.values, found.times) == ({"a": A}, {"a": TIMES})


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Datum;Uhrzeit;a\n", "{t:%d.%m.%Y};{t:%H:%M:%S};{a}"),
        ("year,month,day,hour,minute,a\n", "{t.year},{t.month},{t.day},{t.hour},{t.minute},{a}"),
    ],
)
def test_a_time_may_be_spread_over_columns(read, head, row):
    assert read(lines(row, head)).times == {"a": TIMES}


def table(times, name="time"):
    return f"{name},a\n" + "".join(f"{time},{n % 7}\n" for n, time in enumerate(times))


@pytest.mark.parametrize("name", ["date", "timestamp"])
def test_a_spreadsheets_serial_days_are_dates(read, name):
    found = read(table((45364 + n / 8 for n in range(ROWS)), name))
    start = datetime(2024, 3, 13, tzinfo=UTC).timestamp()
    assert found.times["a"] == [start + 10_800 * n for n in range(ROWS)]
    assert "--time-format s" in found.notes


@pytest.mark.parametrize(("name", "step"), [("Time (s)", 5), ("time_ms", 0.005), ("t [min]", 300)])
def test_the_name_of_a_numeric_time_gives_its_unit(read, name, step):
    assert read(table(range(0, 50, 5), name)).times["a"][:3] == [0, step, 2 * step]


def test_times_of_day_run_on_over_midnight_and_durations_past_a_day(read):
    assert read(lines("{t:%H:%M},{a}", "t,a\n")).times["a"] == [
        79_200 + 600 * n for n in range(ROWS)
    ]
    assert read(lines("{n}:00:00,{a}", "t,a\n")).times["a"][-1] == 39 * 3600
    assert read(lines("{n} days 00:00:01,{a}", ",a\n")).times["a"][2] == 2 * 86_400 + 1


def test_day_and_month_are_asked_about_where_the_file_cannot_tell(read):
    content = table(f"01/02/2024 10:{n:02}" for n in range(ROWS))
    assert "--time-format dmy or --time-format mdy" in read.refusal(content)
    for order, month in (("dmy", 2), ("mdy", 1)):
        first = read(content, time_format=order).times["a"][0]
        assert datetime.fromtimestamp(first, UTC).month == month


def test_one_late_date_settles_day_and_month_for_the_whole_file(read):
    moments = [datetime(2024, 2, 1, tzinfo=UTC) + timedelta(seconds=50 * n) for n in range(22_000)]
    found = read(table(f"{moment:%m/%d/%Y %H:%M:%S}" for moment in moments))
    assert found.times["a"] == [moment.timestamp() for moment in moments]


@pytest.mark.parametrize("pattern", ["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M %Z"])
@pytest.mark.parametrize("direction", [1, -1])
def test_local_time_runs_on_through_the_hour_that_autumn_repeats(read, pattern, direction):
    start = datetime(2024, 10, 26, 22, tzinfo=UTC).timestamp()
    times = [start + 600 * n for n in range(ROWS)]
    local = [datetime.fromtimestamp(time, ZoneInfo("Europe/Berlin")) for time in times]
    content = table(f"{moment:{pattern}}" for moment in local[::direction])
    assert read(content, timezone="Europe/Berlin").times["a"] == times


def test_the_short_name_of_a_zone_needs_the_zone(read):
    assert "--timezone" in read.refusal(lines("{t} CST,{a}", "time,a\n"))


def test_an_unknown_spelling_is_refused_until_its_pattern_is_given(read):
    content = lines("{t:%Y#%j %H:%M},{a}", "when,a\n")
    assert "line 2: '2024#073 22:00' is not a time" in read.refusal(content)
    assert read(content, time_format="%Y#%j %H:%M").times["a"] == TIMES
    assert read(content, time_column="none").values == {"a": A}


@pytest.mark.parametrize("cell", ["later", "", "2024-02-30 10:00", "10:00"])
def test_a_bad_time_is_refused_with_its_line(read, cell):
    assert "line 42:" in read.refusal(lines("{t},{a}", "time,a\n", f"{cell},1.5\n"))


def test_a_file_written_newest_first_is_turned_round(read):
    rows = [f"{name},{t},{a}\n" for t, a in zip(MOMENTS, A, strict=True) for name in "pq"]
    found = read("series,time,value\n" + "".join(reversed(rows)))
    assert (found.values, found.times["p"]) == ({"p": A, "q": A}, TIMES)
    assert "newest first" in found.notes


def test_newest_first_holds_over_many_batches(read):
    found = read(table(range(1_700_060_000, 1_700_000_000, -1)))
    assert found.times["a"] == list(range(1_700_000_001, 1_700_060_001))
    assert found.values["a"] == [n % 7 for n in range(60_000)][::-1]


@pytest.mark.parametrize("step", [600, 1800, 3600])
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("spelling", ["text", "spreadsheet"])
def test_each_series_runs_on_through_the_repeated_hour(read, spelling, direction, step):
    start = datetime(2024, 10, 26, 21, tzinfo=UTC).timestamp()
    times = [start + step * n for n in range(ROWS)]
    local = [
        datetime.fromtimestamp(t, ZoneInfo("Europe/Berlin")).replace(tzinfo=None) for t in times
    ]
    if spelling == "spreadsheet":
        local = [(moment - datetime(1899, 12, 30)) / timedelta(days=1) for moment in local]
    rows = "".join(f"{moment},{name},1.5\n" for moment in local[::direction] for name in "pq")
    found = read("date,series,value\n" + rows, timezone="Europe/Berlin")
    assert found.times == {"p": times, "q": times}


@pytest.mark.parametrize(
    ("head", "row", "fraction"),
    [
        ("Date,Time,Millitm,a\n", "{t:%m/%d/%Y},{t:%H:%M:%S},250,{a}", 0.25),
        ("time,msec,a\n", "{t},5.0,{a}", 0.005),
        ("secs,nsecs,a\n", "{s},500000000,{a}", 0.5),
        ("year,month,day,hour,minute,second,ms,a\n", "{t:%Y,%m,%d,%H,%M,%S},125,{a}", 0.125),
    ],
)
def test_the_fraction_of_a_second_may_have_a_column_of_its_own(read, head, row, fraction):
    assert read(lines(row, head)).times == {"a": [time + fraction for time in TIMES]}


@pytest.mark.parametrize("name", ["ms", "Time (ms)"])
def test_milliseconds_anywhere_in_the_row_order_the_points_of_one_second(read, name):
    found = read(lines("{t},{a},0\n{t},{b},500", f"time,a,{name}\n"))
    assert found.times == {"a": [time + part for time in TIMES for part in (0, 0.5)]}


def test_a_latency_is_no_fraction_of_a_second(read):
    assert read(lines("{t},1{n}0,{a}", "time,ms,a\n")).times == {"ms": TIMES, "a": TIMES}


@pytest.mark.parametrize(
    ("head", "names"),
    [
        ("a Time,a Value,b Time,b Value", ["a Value", "b Value"]),
        ("Time,a,Time,b", ["a", "b"]),
        ("t1,a,t2,b", ["a", "b"]),
        ("time_a,a,time_b,b", ["a", "b"]),
        ("p,,q,\nTimestamp,Value,Timestamp,Value", ["p Value", "q Value"]),
        ("p,,q,", ["p", "q"]),
        ("", ["column_2", "column_4"]),
    ],
)
@pytest.mark.parametrize("spell", [str, lambda moment: moment.replace(tzinfo=UTC).timestamp()])
def test_each_series_may_have_a_time_column_and_a_length_of_its_own(read, head, names, spell):
    slow = [f"{spell(t)},{a}" for t, a in zip(MOMENTS[::4], A, strict=False)] + [","] * 30
    rows = "".join(f"{spell(t)},{a},{b}\n" for t, a, b in zip(MOMENTS, A, slow, strict=True))
    found = read(f"{head}\n{rows}")
    assert found.values == dict(zip(names, [A, A[:10]], strict=True))
    assert found.times == dict(zip(names, [TIMES, TIMES[::4]], strict=True))
    if head != "p,,q,":
        assert (
            read(f"{head}\n{rows}", columns=("4",)).times[names[1] if head else "value"]
            == TIMES[::4]
        )


def test_own_times_may_follow_their_values_and_stand_in_two_columns(read):
    content = lines("{a},{t:%d.%m.%Y,%H:%M},{b},{t:%d.%m.%Y,%H:%M:30}", "a,Date,Time,b,Date,Time\n")
    assert read(content).times == {"a": TIMES, "b": [time + 30 for time in TIMES]}


def test_a_value_without_its_own_time_is_refused(read):
    content = lines("{t},{a},{t},{b}", "Time,a,Time,b\n", "2024-03-15 00:00:00,1.5,,2.5\n")
    assert "line 42: in 'b', a value has no time" in read.refusal(content)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("time,a,serviced,b\n", "{t},{a},2020-01-01,{b}"),
        ("time,a,run_time,b\n", "{s},{a},{n}.5,{b}"),
    ],
)
def test_another_kind_of_time_is_not_that_of_the_values_after_it(read, head, row):
    assert read(lines(row, head)).times["b"] == TIMES


@pytest.mark.parametrize(
    ("title", "step"),
    [
        ("# Sample rate: 25.6 kHz", 1 / 25_600),
        ("Sampling Frequency (Hz),500", 0.002),
        ("Sample Rate,2 MSa/s", 5e-7),
        ("Sample rate: 10 s", 10),
        ("Sample Interval = 4 ms", 0.004),
    ],
)
def test_a_sample_rate_above_a_table_gives_it_times(read, title, step):
    content = lines("{a},{b}", f"{title}\n\na,b\n")
    found = read(content)
    assert found.times["b"] == pytest.approx([step * n for n in range(ROWS)], rel=1e-12)
    assert "--time-column none" in found.notes
    assert not read(content, time_column="none").times


@pytest.mark.parametrize("epoch", [11_644_473_600, 62_135_596_800])
def test_windows_ticks_are_not_taken_for_unix_nanoseconds(read, epoch):
    content = "Timestamp,a\n" + "".join(f"{(int(s) + epoch) * 10**7},1.5\n" for s in TIMES)
    found = read(content)
    assert found.times["a"] == pytest.approx(TIMES, rel=0, abs=1e-4)
    assert "--time-format ns" in found.notes
    assert read(content, time_format="ns").times["a"][0] == pytest.approx((TIMES[0] + epoch) / 100)


@pytest.mark.parametrize(("name", "hours"), [("Date Time, GMT+01:00", 1), ("Time (UTC-5)", -5)])
def test_an_offset_in_the_header_is_the_zone_unless_one_is_given(read, name, hours):
    content = lines("{t},{a}", f'"{name}",a\n')
    assert read(content).times["a"] == [time - 3600 * hours for time in TIMES]
    assert read(content, timezone="UTC").times["a"] == TIMES


@pytest.mark.parametrize("head", ["Zeit,Millisekunden", "header.stamp.secs,header.stamp.msecs"])
def test_a_fraction_of_a_second_is_known_in_german_and_under_a_stamp(read, head):
    assert read(lines("{s},250,{a}", f"{head},a\n")).times == {"a": [t + 0.25 for t in TIMES]}


def test_labview_s_seconds_and_matlab_s_days_count_from_their_own_epochs(read):
    for spelled, note in [
        (lambda s: s + 2_082_844_800, "LabVIEW"),
        (lambda s: s / 86_400 + 719_529, "MATLAB"),
    ]:
        content = "time,a\n" + "".join(f"{spelled(s)!r},1.5\n" for s in TIMES)
        assert read(content).times["a"] == TIMES
        assert note in read(content).notes
        assert read(content, time_format="s").times["a"][0] == spelled(TIMES[0])


def test_a_day_that_is_a_number_is_paired_with_its_time_of_day(read):
    content = lines("{t:%Y%m%d},{t:%T},{a}", "Date,Time,a\n")
    assert read(content).times == {"a": TIMES}
    serial = content.replace("20240313", "45364").replace("20240314", "45365")
    assert read(serial).times == {"a": TIMES}


def test_a_time_with_the_other_decimal_mark_is_refused_with_its_line(read):
    content = lines("{n}.5;{a}", "time;a\n").replace("\n7.5;", "\n7,5;")
    assert "line 9: '7,5' does not fit" in read.refusal(content)


@pytest.mark.parametrize(
    ("head", "times"),
    [
        ("Year,Day,HHMM", ["2024,60,2300", "2024,60,2400", "2024,61,100"]),
        ("Year_RTM,Day_RTM,Hour_Minute_RTM", ["2024,60,2300", "2024,61,0", "2024,61,0100"]),
        ("Year,Day,HHMM", ["2024.0,60.0,2300.0", "2024.0,61.0,0.0", "2024.0,61.0,100.0"]),
        ("year,doy,hour", ["2024,60,23", "2024,61,0", "2024,61,1"]),
        ("Year,Month,Day,Time", ["2024,2,29,2300", "2024,3,1,0", "2024,3,1,100"]),
    ],
)
def test_a_logger_may_count_days_of_the_year_and_write_hhmm(read, head, times):
    found = read(f"{head},a\n" + "".join(f"{time},{n}.5\n" for n, time in enumerate(times)))
    start = datetime(2024, 2, 29, 23, tzinfo=UTC).timestamp()
    assert found.values == {"a": [0.5, 1.5, 2.5]}
    assert found.times == {"a": [start, start + 3600, start + 7200]}


@pytest.mark.parametrize("time", ["2023,366,100", "2023,60,175"])
def test_a_day_or_an_hhmm_that_does_not_exist_is_refused(read, time):
    rows = f"2023,60,0,1.5\n2023,60,30,2.5\n{time},3.5\n"
    assert "is not a time" in read.refusal(f"Year,Day,HHMM,a\n{rows}")


def test_a_bad_cell_does_not_cost_the_other_rows_their_milliseconds(read):
    rows = "".join(f"03/13/2024,22:00:00,{ms},1.5\n" for ms in (0, 250, "inf", 750))
    assert "no fraction of a second" in read.refusal(f"Date,Time,Millitm,Value\n{rows}")


def test_a_day_beside_a_month_in_words_is_no_day_of_the_year(read):
    rows = "".join(f"2024,Mar,{day},1,1.5\n" for day in (1, 2, 3))
    january = datetime(2024, 1, 1, 1, tzinfo=UTC).timestamp()
    found = read(f"year,month,day,hour,a\n{rows}")
    assert [1.5] * 3 in found.values.values()
    assert not any(january in times for times in found.times.values())
