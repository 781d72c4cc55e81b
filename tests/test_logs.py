"""The JSON log."""

import json

import pytest

from streamchain import logs


@pytest.fixture
def lines(caplog):
    caplog.handler.setFormatter(logs.JsonFormatter(lambda text: text.replace("hush", "${WORD}")))
    return lambda: [json.loads(line) for line in caplog.text.splitlines()]


def test_a_record_is_one_line_whatever_it_holds(lines):
    logs.Log("test").error("odd", "two\nlines", series='"\n\x1b\u2028', error="said hush")
    (line,) = lines()
    assert line.pop("time").endswith("+00:00")
    assert line == {
        "level": "error",
        "event": "odd",
        "message": "two\nlines",
        "series": '"\n\x1b\u2028',
        "error": "said ${WORD}",
    }


def test_a_flood_is_logged_once_in_a_while_with_the_number_left_out(lines, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(logs.time, "monotonic", lambda: clock[0])
    for second in range(61):
        clock[0] = second
        logs.Log("test").warning("flood", "Again.", repeats="key")
    assert [line.get("suppressed") for line in lines()] == [None, 29, 29]
