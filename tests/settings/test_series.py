import pytest

from streamchain.settings.messages import MessageLimits, MessageSettings
from streamchain.settings.schema import parse_config
from streamchain.settings.series import SeriesSettings
from streamchain.settings.thresholds import parse_threshold


@pytest.mark.parametrize(
    ("kind", "settings", "words"),
    [
        (SeriesSettings, {"window": 1}, "too short to have a shape"),
        (SeriesSettings, {"window": 2, "normalize": False}, "too short to have a shape"),
        (SeriesSettings, {"window": "2s", "resample": 1.0}, "too short to have a shape"),
        (
            SeriesSettings,
            {"window": 100, "history": 399},
            "too short for a chain; give at least 400",
        ),
        (SeriesSettings, {"window": 10, "history": 100, "exclusion": 50}, "at least 160"),
        (SeriesSettings, {"window": "1h", "history": "3h"}, "too short for a chain"),
        (SeriesSettings, {"history": 100_000_001}, "give at most 100,000,000"),
        (SeriesSettings, {"window": "soon"}, "`auto` or a duration"),
        (SeriesSettings, {"history": "0s"}, "longer than 0s"),
        (SeriesSettings, {"reorder": -1}, "from 0 to"),
        (SeriesSettings, {"resample": 0.001, "gap": 3600.0}, "shorten it"),
        (SeriesSettings, {"direction": "up"}, "direction is for trends"),
        (SeriesSettings, {"thresholds": {"ware": 1}}, "did you mean 'wear'"),
        (SeriesSettings, {"thresholds": {"value": 1}}, "a periodic signal has no value; use wear"),
        (SeriesSettings, {"signal": "trend", "thresholds": {"rms": 1}}, "use wear or value"),
        (SeriesSettings, {"thresholds": {"rms": "high"}}, "a number, or a share"),
        (SeriesSettings, {"thresholds": {"rms": float("nan")}}, "a number, or a share"),
        (SeriesSettings, {"thresholds": {"rms": "inf%"}}, "a number, or a share"),
        (SeriesSettings, {"thresholds": {"wear": 0}}, "above 0"),
        (SeriesSettings, {"thresholds": {"mean": "-5%"}}, "above 0%"),
        (SeriesSettings, {"thresholds": {"rms": "100%"}}, "the baseline of rms itself"),
        (SeriesSettings, {"signal": "vibration", "thresholds": {"rms": "50%"}}, "above 100%"),
        (
            SeriesSettings,
            {"signal": "trend", "direction": "down", "thresholds": {"value": "120%"}},
            "below 100%",
        ),
        (MessageSettings, {"format": "avro"}, "needs `registry`"),
        (MessageSettings, {"registry": "file:///schemas"}, "must be a URL"),
        (MessageSettings, {"format": "influx", "timestamp": "t"}, "has its own time"),
        (MessageSettings, {"timezone": "Mars/Base"}, "IANA"),
        (MessageLimits, {"nesting": 0}, "at least 1"),
    ],
)
def test_settings_that_cannot_work_are_refused_with_the_reason(kind, settings, words):
    with pytest.raises(ValueError, match=words):
        kind(**settings)


@pytest.mark.parametrize(
    ("name", "given", "meaning"),
    [
        ("value", -3.5, (-3.5, False)),
        ("value", "1e3", (1000, False)),
        ("length", " 80 %", (0.8, True)),
        ("wear", "20%", (0.2, False)),
        ("wear", "100%", (1, False)),
    ],
)
def test_a_threshold_is_a_number_or_a_share(name, given, meaning):
    assert parse_threshold(name, given) == meaning


def test_a_trend_may_inherit_the_keys_of_periodic_signals():
    rule = {"match": "cell", "signal": "trend", "direction": "down", "thresholds": {"value": "80%"}}
    config = parse_config(
        {
            "kafka": {"bootstrap_servers": "localhost:9092", "topics": "cells"},
            "defaults": {"window": 50, "history": 5000, "normalize": False},
            "series": [rule],
        }
    )
    assert config.settings_for("cell").thresholds == {"value": "80%"}
