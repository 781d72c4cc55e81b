"""Exports as each vendor's software lays them out. The values in them are made up."""

import pytest

from tests.support.exports import EXPORTS, lvm, lvm_segment
from tests.support.files import ROWS, TIMES, A, B, lines, with_holes


@pytest.mark.parametrize("vendor", EXPORTS)
def test_an_export_gives_its_channels_with_their_times(read, vendor):
    content, names, start, step = EXPORTS[vendor]
    found = read(content)
    assert found.values == dict(zip(names, [A, B], strict=False))
    for times in found.times.values():
        expected = [start + step * n for n in range(ROWS)]
        assert times == pytest.approx(expected, rel=0, abs=step / 1000)
    assert list(found.times) == names


@pytest.mark.parametrize("vendor", ["Rigol DS1000Z", "Tektronix TDS", "WinCC", "InfluxDB"])
def test_an_export_is_known_under_a_title_and_with_every_cell_quoted(read, vendor):
    content = EXPORTS[vendor][0]
    mark = ";" if vendor == "WinCC" else ","
    rows = (line.replace('"', "").replace(mark, f'"{mark}"') for line in content.splitlines())
    found = read("Pump 3\n\n" + "".join(f'"{row}"\n' for row in rows))
    assert (found.values, found.times) == (read(content).values, read(content).times)


@pytest.mark.parametrize("vendor", ["LabVIEW, one X", "Rigol DS1000Z", "Tektronix TBS"])
def test_a_last_line_that_is_cut_short_is_left_out_aloud(read, vendor):
    found = read(EXPORTS[vendor][0] + "40")
    assert list(found.values.values()) == [A, B]
    assert "'40' is no row of the table" in found.notes


def test_labview_channels_may_have_rates_of_their_own(read):
    found = read(lvm("No") + lvm_segment("22:00:00", "\t{a}\t{b}", delta="0.5\t2"))
    assert (found.times["Force"][3], found.times["Accel"][3]) == (TIMES[0] + 1.5, TIMES[0] + 6)


@pytest.mark.parametrize("row", ["\t{a}\t{b}", "{n}e-3\t{a}\t{b}"])
def test_labview_segments_begin_at_their_own_times(read, row):
    found = read(lvm("No") + lvm_segment("22:00:00", row) + lvm_segment("22:10:00.25", row))
    assert found.values == {"Force": A + A, "Accel": B + B}
    assert found.times["Force"][ROWS] == TIMES[1] + 0.25


def test_factorytalk_marks_bad_readings_with_a_letter(read):
    content, *_ = EXPORTS["FactoryTalk, narrow"]
    content = content.replace(f"{A[3]}, ,", f"{A[3]},E,", 1).replace(f"{B[0]}, , ,", f"{B[0]},U,B,")
    assert read(content).values == {"0": with_holes(A, 3), "1": with_holes(B, 0)}
    content, *_ = EXPORTS["FactoryTalk, wide"]
    assert read(content.replace(f"{B[2]}, ", f"{B[2]},S", 1)).values == {
        "p": A,
        "q": with_holes(B, 2),
    }


def test_wincc_gives_milliseconds_validity_and_the_order_of_day_and_month(read):
    found = read(
        '"VarName";"TimeString";"VarValue";"Validity";"Time_ms"\n'
        '"p";"01/02/2024 12:00:00";1,5;1;45323500002,8935\n'
        '"$RT_DIS$";"01/02/2024 12:00:01";0;2;45323500011,5741\n'
        '"p";"01/02/2024 12:00:02";0;0;45323500023,1481\n'
    )
    assert found.values == {"p.VarValue": [1.5, None]}
    assert found.times == {"p.VarValue": [1706788800.25, 1706788802]}


def test_influxdb_tables_may_have_different_columns(read):
    head = "#datatype,string,long,dateTime:RFC3339,double,string,string\n,result,table,_time,_value"
    found = read(
        lines(",,0,{t:%FT%TZ},{a},bar,pump", f"{head},_field,_measurement\n")
        + lines(",,1,{t:%FT%TZ},{b},bar,pump,north", f"\n{head},_field,_measurement,site\n")
        + lines(",,2,{t:%FT%TZ},auto,mode,pump,north")
    )
    assert found.values == {"bar.pump": A, "bar.pump.north": B}


def test_an_influxdb_tag_splits_series_however_late_it_changes(read):
    rows = [f",,0,{1_700_000_000 + n},1.5,bar,pump,a\n" for n in range(20_000)]
    content = ",result,table,_time,_value,_field,_measurement,host\n" + "".join(rows)
    found = read(content + ",,1,1700030000,2.5,bar,pump,b\n")
    assert {name: len(v) for name, v in found.values.items()} == {
        "bar.pump.a": 20_000,
        "bar.pump.b": 1,
    }


def infiniium(count):
    settings = {"Revision": 0, "Type": "raw", "Start": 0, "XInc": 1e-6, "XOrg": -2e-5}
    settings |= {"YUnits": "Volt", "Min Bandwidth": 0}
    return "".join(f"{key}:{f',{value}' * count}\n" for key, value in settings.items())


def beside(settings, row, head="", width=3):
    left = [*settings, *["," * (width - 1)] * 2 * ROWS]
    return "".join(f"{a},{b}\n" for a, b in zip(left, lines(row, head).splitlines(), strict=False))


TEKTRONIX = ['"Record Length",40,"Points"', '"Sample Interval",1e-6,s', "Horizontal Offset,-2e-5,s"]
SIGLENT = ["Record Length,40", "Sample Interval,CH1:1e-6 CH2:1e-6"]
SOURCES, BOTH, TWO = "Source,CH1,CH2\nSecond,Value,Value\n", "{n}e-6,{a},{b}", ["CH1", "CH2"]
SCOPES = {
    "Rigol, no X": (
        lines("{a},{b},", "CH1,CH2,Start,Increment,\nVolt,Volt,-2e-5,1e-6,\n"),
        TWO,
        -2e-5,
    ),
    "Rigol, times and t0": (lines(BOTH + ",,", "Time(s),CH1,CH2,t0 = 0s, tInc = 1e-6\n"), TWO, 0),
    "Siglent, values": (lines(BOTH, "Record Length,Analog:40\n" + SOURCES), TWO, 0),
    "Siglent, ragged": (
        lines("{n}e-6,{a},", "Record Length,Analog:40\nHorizontal Scale, 0.00001\nSecond,Volt\n"),
        ["Volt"],
        0,
    ),
    "Siglent, two columns of settings": (beside(SIGLENT, BOTH, SOURCES, width=2), TWO, 0),
    "Siglent, indented": ("\n".join([*SIGLENT, beside([], BOTH, SOURCES)]), TWO, 0),
    "Tektronix, no times": (beside(TEKTRONIX, "{a}"), ["value"], -2e-5),
    "Tektronix, empty times": (beside(TEKTRONIX, ",{a}"), ["value"], -2e-5),
    "Infiniium": (lines("{n}e-6,{a}", infiniium(1) + "Data:,\n"), ["value"], 0),
    "Infiniium, no last row": (lines("{n}e-6,{a}", infiniium(1)), ["value"], 0),
    "Infiniium, no times": (lines("{a}", infiniium(1) + "Data:\n"), ["value"], -2e-5),
    "Infiniium, empty times": (lines(",{a}", infiniium(1) + "Data:,\n"), ["value"], -2e-5),
    "Infiniium, titled": (lines(BOTH, f",CH1,CH2\n{infiniium(2)}Data:\n"), TWO, 0),
    "Infiniium, numbered": (lines(BOTH, f",1,2\n{infiniium(2)}Data:\n"), ["1", "2"], 0),
    "Infiniium, tags": (lines(BOTH, f"{infiniium(2)}Time Tags (Channel 1),CH1,CH2\n"), TWO, 0),
    "Rohde & Schwarz": (lines(BOTH, "in s,C1 in V,C2 in V\n"), ["C1 in V", "C2 in V"], 0),
    "whole microseconds": (lines("{n},{a},{b}", "X (us),CH1,CH2\n"), TWO, 0),
}


@pytest.mark.parametrize("layout", SCOPES)
def test_an_oscilloscope_s_settings_are_neither_samples_nor_names(read, layout):
    content, names, start = SCOPES[layout]
    found = read(content)
    assert found.values == dict(zip(names, [A, B], strict=False))
    spaced = read(content.replace("\n", "\n\n", 1))
    assert (spaced.values, spaced.times) == (found.values, found.times)
    for name in names:
        assert found.times[name] == pytest.approx([start + n * 1e-6 for n in range(ROWS)])


@pytest.mark.parametrize("mark", ",;\t")
def test_lecroy_segments_are_timed_from_their_own_triggers(read, mark):
    head = (
        f"LECROYWR625Zi,61392,Waveform\nSegments,2,SegmentSize,{ROWS}\n"
        "Segment,TrigTime,TimeSinceSegment1\n#1,13-Mar-2024 22:00:00,0   \n"
        "#2,13-Mar-2024 22:00:02,2.5\nTime,Ampl\n"
    )
    found = read((lines("{n}e-3,{a}", head) + lines("{n}e-3,{b}")).replace(",", mark))
    assert found.values == {"Ampl": A + B}
    assert found.times["Ampl"] == pytest.approx(
        [t + n / 1e3 for t in (0, 2.5) for n in range(ROWS)]
    )
