import gzip
import io
import sys
import zipfile
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from uuid import UUID

import numpy as np
import pyarrow as pa
import pytest
import soundfile

from tests.support.binary_files import mat, mat_73, parquet, tdms, wav, workbook
from tests.support.files import MOMENTS, ROWS, TIMES, A, B, with_holes

BOTH = {"a": A, "b": B}
FILES = {
    "parquet": (lambda: parquet(BOTH), "pyarrow"),
    "xlsx": (lambda: workbook(log=[("a", "b"), *zip(A, B, strict=True)]), "python_calamine"),
    "wav": (lambda: wav(range(ROWS)), "soundfile"),
    "mat": (lambda: mat(BOTH), "scipy"),
    "tdms": (lambda: tdms([("g", "a", A, {}), ("g", "b", B, {})]), "nptdms"),
}


def steps(interval, start=0):
    return pytest.approx([start + interval * n for n in range(ROWS)], rel=0, abs=interval / 100)


@pytest.mark.parametrize("extra", FILES)
def test_a_missing_extra_is_named(read, monkeypatch, extra):
    make, library = FILES[extra]
    content = make()
    monkeypatch.setitem(sys.modules, library, None)
    assert f'pip install ".[{extra}]"' in read.refusal(content)


@pytest.mark.parametrize("extra", FILES)
def test_a_compressed_file_gives_the_same_values(read, extra):
    expected = {"value": list(range(ROWS))} if extra == "wav" else BOTH
    assert read(gzip.compress(FILES[extra][0]())).values == expected


@pytest.mark.parametrize("extra", FILES)
def test_a_file_that_is_cut_short_is_refused_as_what_it_is(read, extra):
    refusal = read.refusal(FILES[extra][0]()[: 150 if extra == "mat" else 30])
    assert "--encoding" not in refusal
    assert "cut short" in refusal or "no values" in refusal


def test_what_is_unpacked_to_a_temporary_file_is_limited(read, monkeypatch):
    monkeypatch.setattr("streamchain.files.source.MAX_UNPACKED_BYTES", 1 << 20)
    assert "would pass the limit" in read.refusal(gzip.compress(wav(range(9)) + bytes(1 << 21)))


@pytest.mark.parametrize(
    "times",
    [
        pa.array(MOMENTS, pa.timestamp("ms")),
        pa.array([int(t) * 10**9 for t in TIMES], pa.timestamp("ns", "Asia/Tokyo")),
        [int(t) * 1000 for t in TIMES],
        list(map(str, MOMENTS)),
    ],
    ids=["naive", "zoned", "unix", "text"],
)
def test_parquet_times_of_any_type_are_read(read, times):
    assert read(parquet({"time": times, "a": A}, row_group_size=7)).times == {"a": TIMES}


def test_only_parquet_times_without_a_zone_are_local(read):
    zoned = [moment.replace(tzinfo=UTC) for moment in MOMENTS]
    for times, ahead in ((MOMENTS, 9 * 3600), (zoned, 0)):
        found = read(parquet({"time": times, "a": A}), timezone="Asia/Tokyo")
        assert found.times["a"] == [time - ahead for time in TIMES]


def test_a_parquet_table_is_read_as_a_text_table_is(read):
    columns = {
        "__index_level_0__": range(5, 5 + 4 * ROWS, 2),
        "device": [{"id": name} for name in "pq" for _ in A],
        "t": pa.array([timedelta(milliseconds=n) for n in range(ROWS)] * 2),
        "value": [Decimal(str(a)) for a in A] + [None] + [Decimal(str(b)) for b in B[1:]],
        "quality": [n != 3 for n in range(2 * ROWS)],
        "spectrum": [[1.0, 2.0]] * (2 * ROWS),
    }
    found = read(parquet(columns))
    assert found.values == {"p": with_holes(A, 3), "q": with_holes(B, 0)}
    assert found.times["q"] == steps(0.001)
    assert "left out 'spectrum'" in found.notes


def test_a_parquet_row_group_is_limited(read, monkeypatch):
    monkeypatch.setattr("streamchain.files.binary.parquet.MAX_UNPACKED_BYTES", 1000)
    content = {"a": np.arange(500) / 7}
    assert "row_group_size" in read.refusal(parquet(content))
    assert len(read(parquet(content, row_group_size=50)).values["a"]) == 500


def test_a_sheet_is_read_as_a_text_table_is(read):
    a = [950, 1.234, "I/O Timeout", *A[3:]]
    rows = [
        (),
        (None, "Pump 3"),
        (),
        (None, "time", "a\n(bar)"),
        *zip([None] * ROWS, MOMENTS, a, strict=True),
    ]
    content = workbook(about=[("Made", 2024)], log=[*rows, (None, "Total", 99.5)], empty=[])
    found = read(content)
    assert found.values == {"a (bar)": [950, 1.234, None, *A[3:]]}
    assert found.times == {"a (bar)": TIMES}
    assert "sheet 'log' is read, and not 'about'; see --sheet" in found.notes


def test_a_sheet_can_be_chosen_and_a_bad_cell_has_its_row(read):
    content = workbook(p=[[a] for a in A], q=[(), ("b",), (1.5,), (2.5,), ("x",), (3.5,)])
    assert "sheet 'q', row 5: 'x' is not a number" in read.refusal(content, sheet="2")
    assert read(content, sheet="q", missing=("x",)).values == {"b": [1.5, 2.5, None, 3.5]}
    assert "choose from 'p', 'q'" in read.refusal(content, sheet="log")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit on memory")
def test_a_small_workbook_that_asks_for_much_memory_is_refused(read, monkeypatch):
    monkeypatch.setattr("streamchain.files.source.MAX_UNPACKED_BYTES", 1 << 28)
    corners = zipfile.ZipFile(io.BytesIO(workbook(log=[(1.5,), (None, 2.5)])))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as bomb:
        for name in corners.namelist():
            text = corners.read(name).replace(b'r="B2"', b'r="XFD2000"')
            bomb.writestr(name, text.replace(b'row r="2"', b'row r="2000"'))
    assert "would pass the limit of 0.25 GiB" in read.refusal(file.getvalue())


def test_a_zip_archive_is_no_workbook(read):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("log.csv", "1\n2\n")
    assert "unpack it" in read.refusal(file.getvalue())


@pytest.mark.parametrize("size", [2, 3, 4])
def test_a_wav_file_gives_the_counts_of_each_channel_at_its_rate(read, size):
    counts = np.random.default_rng(0).integers(
        -(2 ** (8 * size - 1)), 2 ** (8 * size - 1), (ROWS, 2)
    )
    found = read(wav(counts, 25_600, size))
    assert found.values == {"channel_1": counts[:, 0].tolist(), "channel_2": counts[:, 1].tolist()}
    assert found.times["channel_2"] == steps(1 / 25_600)


def test_a_long_wav_file_of_floats_is_read_as_it_is(read):
    samples = np.random.default_rng(0).normal(scale=9, size=140_000).astype("f4")
    soundfile.write(file := io.BytesIO(), samples, 1000, "FLOAT", format="WAV")
    found = read(file.getvalue())
    assert found.values == {"value": samples.tolist()}
    assert found.times["value"][-1] == pytest.approx(139.999, abs=1e-9)


@pytest.mark.parametrize("version", [7, 7.3])
def test_a_mat_file_gives_its_vectors_and_matrices_at_the_rate_beside_them(read, version):
    fields = {"gs": np.column_stack([A, B]), "sr": 500.0}
    variables = {"a": A, "short": B[:9], "rpm": 1797.0, "note": "inner race"}
    if version == 7:
        content = mat(variables | {"bearing": fields}, do_compression=True)
    else:
        content = mat_73(variables | {f"bearing/{name}": value for name, value in fields.items()})
    found = read(content)
    assert found.values == {"a": A, "short": B[:9], "bearing.gs_1": A, "bearing.gs_2": B}
    assert found.times == {"bearing.gs_1": steps(0.002), "bearing.gs_2": steps(0.002)}
    assert "left out 'rpm'" in found.notes
    assert read(content, columns=("short", "gs_2")).values == {"short": B[:9], "bearing.gs_2": B}


def test_a_vector_of_a_mat_file_may_be_the_time_of_those_as_long(read):
    found = read(mat({"t": np.arange(ROWS) / 4, "X_DE_time": A, "X_FE_time": B}))
    assert found.times == {"X_DE_time": steps(0.25), "X_FE_time": steps(0.25)}


def test_an_hdf5_array_that_was_never_stored_is_refused(read):
    content = mat_73({"a": {"shape": (1, 10**12), "dtype": "f8", "chunks": (1, 1000)}})
    assert "claims more values" in read.refusal(content)


def test_tdms_channels_run_on_over_segments_each_at_its_own_rate(read):
    fast = {"wf_increment": 0.001, "wf_start_time": np.datetime64(MOMENTS[0])}
    slow = {"wf_increment": 2.0, "wf_start_time": np.datetime64(datetime(1904, 1, 1))}
    content = tdms(
        [("rig", "a", A[:9], fast), ("rig", "b", B[:9], slow)],
        [("rig", "a", A[9:], {}), ("rig", "b", B[9:], {}), ("rig", "remarks", ["x", "y"], {})],
    )
    found = read(content)
    assert found.values == BOTH
    assert found.times == {"a": steps(0.001, TIMES[0]), "b": steps(2)}
    assert "did you mean 'remarks'" in read.refusal(content, columns=("remark",))


def test_tdms_groups_name_their_channels_and_may_have_a_channel_of_times(read):
    moments = np.array(MOMENTS, "M8[us]")
    found = read(
        tdms([("p", "Time", moments, {}), ("p", "a", A, {}), ("q", "a", B, {})]),
        timezone="Asia/Tokyo",
    )
    assert (found.values, found.times) == ({"p.a": A, "q.a": B}, {"p.a": TIMES})


def test_parquet_names_series_by_bytes_and_by_uuids(read):
    table = {"time": TIMES + TIMES, "value": A + B}
    assert read(parquet(table | {"tag": [b"p"] * ROWS + [b"q"] * ROWS})).values == {"p": A, "q": B}
    p, q = UUID(int=1), UUID(int=2)
    ids = pa.array([p.bytes] * ROWS + [q.bytes] * ROWS, pa.uuid())
    assert read(parquet(table | {"device_id": ids})).values == {str(p): A, str(q): B}


def test_parquet_with_its_samples_in_lists_does_not_give_their_rate_instead(read):
    bursts = {"time": TIMES[:2], "sensor": ["p", "p"], "fs": [40.0, 40.0], "samples": [A, B]}
    assert "a row for each reading" in read.refusal(parquet(bursts))


def test_simulink_s_time_and_a_step_called_ts_give_the_times(read):
    times = [n / 4 for n in range(ROWS)]
    found = read(mat({"out": {"time": times, "signals": {"values": A}}}))
    assert (found.values, found.times) == ({"out.signals.values": A}, {"out.signals.values": times})
    assert read(mat({"Ts": 0.25, "x": A})).times == {"x": times}
