"""Trends, separate cycles and vibration, from points to alerts."""

import numpy as np
import pytest

from streamchain.cycles.frames import DEFAULT_FRAME_POINTS
from streamchain.monitor import SeriesMonitor
from streamchain.settings.series import SeriesSettings
from tests.support.arrivals import through_a_checkpoint
from tests.support.lives import RATE, bursts, monitored, plain, ramp, story, strokes, trend


@pytest.mark.parametrize(
    ("direction", "sign", "kinds"),
    [
        ("up", 1, ["rising"]),
        ("up", -1, []),
        ("down", -1, ["falling"]),
        ("down", 1, []),
        ("either", 1, ["rising"]),
        ("either", -1, ["falling"]),
    ],
)
def test_a_trend_alerts_only_in_its_direction(direction, sign, kinds):
    feed = trend(100 + sign * ramp(900, 400, 30))
    monitor, events = monitored(feed, signal="trend", direction=direction)
    assert story(events) == kinds
    assert monitor.snapshot().life.wear == pytest.approx(0.29 * len(kinds), abs=0.03)
    for event in events:
        assert event.onset_index == pytest.approx(400, abs=40)
        assert event.detected_index < 560


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "levels",
    [np.zeros(1500), 6 * np.sin(np.arange(1500) * np.pi / 12), 8.0 * (np.arange(1500) > 700)],
    ids=["steady", "daily", "one step"],
)
def test_a_healthy_trend_is_silent(levels, seed):
    monitor, events = monitored(trend(100 + levels, seed=seed), signal="trend", direction="up")
    assert (events, monitor.snapshot().state) == ([], "healthy")


def test_a_trend_that_fades_from_its_first_point_alerts_within_25():
    (event,) = monitored(trend(2 - ramp(60, 0, 0.3), 1e-4)[:1], signal="trend")[1]
    assert event.onset_index < 4
    assert event.detected_index < 25


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e200, 0), (1, 1e9)])
def test_the_unit_of_a_trend_changes_nothing(scale, offset):
    feed = trend(ramp(500, 200, 30))
    (usual,) = monitored(feed._replace(values=feed.values + 100), signal="trend")[1]
    scaled = feed._replace(values=(feed.values + 100) * scale + offset)
    assert [event.id for event in monitored(scaled, signal="trend")[1]] == [usual.id]


@pytest.mark.parametrize(
    ("lengths", "dents", "kind"),
    [(100 - ramp(60, 0, 25), 0, "shorter"), (np.full(200, 90), ramp(200, 100, 0.4), "shape")],
)
def test_separate_cycles_alert_on_length_and_on_shape(lengths, dents, kind):
    feed = strokes(lengths, dents)
    monitor, (event,) = monitored(feed._replace(times=None), signal="cycles")
    assert (event.evidence.kind, monitor.cycles_total) == (kind, len(lengths))
    assert monitor.snapshot().life.indicators["length"] == pytest.approx(lengths[-3], abs=1)
    if kind == "shorter":
        assert feed.cycle(event.detected_index) < 25
    else:
        assert feed.cycle(event.onset_index) == pytest.approx(100, abs=6)
        assert event.evidence.moved_from < 0.75 * 90 < event.evidence.moved_to


def test_a_silence_ends_a_cycle_as_an_id_does():
    feed = strokes(100 - ramp(60, 0, 25))
    assert monitored(feed[:2], signal="cycles")[1] == monitored(feed, signal="cycles")[1] != []


def test_a_growing_band_is_named_in_hertz_and_running_in_is_silent():
    feed = bursts(0.6 + 0.4 * np.exp(-np.arange(500) / 40), fault=ramp(500, 300, 1.5))
    monitor, (event,) = monitored(feed, signal="vibration")
    assert (event.evidence.kind, event.evidence.band_hz) == ("spectrum", (2560, 2816))
    assert 300 < feed.cycle(event.detected_index) < 400
    life = monitor.snapshot().life
    assert life.patterns.sample_rate == RATE
    assert life.patterns.rows[-1][10] == pytest.approx(1.5 / np.sqrt(2), rel=0.1)
    centred = feed.part(499).values - feed.part(499).values.mean()
    expected = {
        "rms": centred.std(),
        "peak": np.abs(centred).max(),
        "kurtosis": np.mean(centred**4) / centred.var() ** 2,
    }
    assert life.indicators == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize("at", [60, 150, 333])
def test_a_lasting_jump_alerts_at_its_third_burst_and_two_loud_bursts_do_not(at):
    gains = np.ones(at + 10)
    gains[30:32] = gains[at:] = 2.5
    feed = bursts(gains)
    (event,) = monitored(feed, signal="vibration")[1]
    assert event.evidence.kind == "sudden"
    assert (feed.cycle(event.onset_index), feed.cycle(event.detected_index)) == (at, at + 2)
    assert event.evidence.change == pytest.approx(1.5, abs=0.3)


def test_a_stop_is_no_signal_and_ends_no_alert():
    feed = bursts(np.repeat([1, 0.02, 1, 3, 0.02, 3], [100, 50, 20, 10, 100, 5]))
    monitor, states = SeriesMonitor("m", SeriesSettings(signal="vibration")), []
    for start, stop in [(0, 100), (100, 150), (150, 170), (170, 180), (180, 280), (280, 285)]:
        monitor.feed(*feed.part(start, stop))
        states.append((monitor.snapshot().state, monitor.snapshot().no_signal))
    assert states == [
        ("healthy", None),
        ("no_signal", "noise"),
        ("healthy", None),
        ("firing", None),
        ("firing", "noise"),
        ("firing", None),
    ]


@pytest.mark.parametrize(("window", "frame"), [("auto", DEFAULT_FRAME_POINTS), (1000, 1000)])
def test_continuous_vibration_is_cut_into_frames(window, frame):
    values = np.random.default_rng(0).standard_normal(100 * frame + 65_536)
    values[-10 * frame :] *= 3
    monitor, (event,) = monitored([values], signal="vibration", window=window)
    assert monitor.cycles_total == pytest.approx(len(values) // frame, abs=1)
    assert len(values) - 8 * frame <= event.detected_index <= len(values) - 6 * frame


@pytest.mark.parametrize("signal", ["periodic", "cycles", "vibration", "trend"])
@pytest.mark.parametrize(("dead", "cause"), [(np.nan, "missing"), (-9999, "missing"), (4, "flat")])
def test_a_dead_sensor_is_never_healthy(signal, dead, cause):
    feed = bursts(np.ones(30))
    feed = feed._replace(values=np.full(len(feed.values), float(dead)))
    snapshot = monitored(feed, signal=signal, missing_values=(-9999,))[0].snapshot()
    assert (snapshot.state, snapshot.no_signal) == ("no_signal", cause)


@pytest.mark.parametrize(
    ("feed", "signal", "advised"),
    [
        (
            bursts(np.ones(30), seed=1)._replace(
                values=np.random.default_rng(0).standard_normal(15_360)
            ),
            "periodic",
            "vibration",
        ),
        (trend(np.full(5000, 80.0)), "periodic", "trend"),
        (trend(np.full(500, 80.0)), "cycles", "trend"),
        (trend(np.full(500, 80.0)), "vibration", "trend"),
        ([np.sin(np.arange(9000) / 9)], "cycles", "periodic"),
    ],
)
def test_a_series_that_is_not_watched_says_which_signal_to_try(feed, signal, advised):
    monitor = SeriesMonitor("m", SeriesSettings(signal=signal))
    monitor.feed(*feed)
    assert monitor.snapshot().state in ("no_signal", "warming")
    assert f"`signal: {advised}`" in monitor.snapshot().advice


LIVES = {
    "trend": trend(100 + ramp(700, 150, 30, 150) + 90 * (np.arange(700) > 690)),
    "cycles": strokes(np.full(260, 70), ramp(260, 60, 0.4, 60)),
    "vibration": bursts(1 + ramp(520, 150, 1.5, 60) + 5 * (np.arange(520) > 510)),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("signal", LIVES)
def test_batches_snapshots_and_restarts_change_nothing(signal, seed):
    feed, rng = LIVES[signal], np.random.default_rng(seed)
    settings = {"signal": signal, "direction": "up" if signal == "trend" else "either"}
    whole, expected = monitored(feed, **settings)
    assert story(expected)[1:] == (["settled"] if signal == "cycles" else ["settled", "sudden"])
    monitor, events = SeriesMonitor("m", SeriesSettings(**settings)), []
    edges = np.unique(rng.integers(1, len(feed.values), 120))
    for part in zip(*(np.split(column, edges) for column in feed), strict=True):
        events += monitor.feed(*part)
        if (chance := rng.random()) < 0.3:
            monitor = SeriesMonitor.restore(
                "m", monitor.settings, through_a_checkpoint(monitor.dump())
            )
        elif chance < 0.5:
            monitor.snapshot()
    assert events + monitor.flush() == expected
    np.testing.assert_equal(plain(monitor.snapshot().life), plain(whole.snapshot().life))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("signal", LIVES)
def test_wild_values_raise_nothing_and_leave_finite_figures(signal, seed):
    feed, rng = LIVES[signal].part(0, 200), np.random.default_rng(seed)
    values = feed.values.copy()
    for start in rng.integers(0, len(values), 6) * [seed % 2, 1, 1, 1, 1, 1]:
        part = values[start : start + rng.integers(1, len(values) // 8)]
        part[:] = rng.choice(
            rng.choice([0, 1e308, -1e308, 5e-324, np.inf, np.nan, 1], 2), len(part)
        )
    settings = {"normalize": bool(seed // 2 % 2), "thresholds": {"wear": 0.5}}
    monitor, events = monitored(feed._replace(values=values), signal=signal, **settings)
    snapshot = SeriesMonitor.restore(
        "m", monitor.settings, through_a_checkpoint(monitor.dump())
    ).snapshot()
    figures = [snapshot.life.wear or 0, *snapshot.life.indicators.values()]
    figures += [e.evidence.change + e.evidence.change_per_window for e in events]
    assert np.isfinite(figures).all()


@pytest.mark.parametrize(("lost", "onset"), [(None, 5), (300, 300)])
def test_a_slow_trend_is_told_of_at_the_point_that_raises_the_alert(lost, onset):
    days = np.array([day for day in range(400) if day != lost])
    values = np.random.default_rng(0).normal(10 + 0.05 * np.maximum(days - onset, 0), 0.02)
    monitor = SeriesMonitor("filter", SeriesSettings(signal="trend", direction="up"))
    ((told_at, event),) = (
        (at, event)
        for at, day in enumerate(days)
        for event in monitor.feed([values[at]], [1.7e9 + 86_400 * day])
    )
    assert told_at == event.detected_index < onset + 20
