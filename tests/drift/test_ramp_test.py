"""Which feeds alert, how soon, and how well the onset is dated."""

import numpy as np
import pytest

from benchmarks.alerts_feeds import DRIFTING, HEALTHY, drifting_feed, healthy_feed
from streamchain.simulation.scenarios import twins
from tests.support.drifts import WINDOW, Run, rig


@pytest.mark.parametrize("kind", HEALTHY)
def test_a_healthy_feed_is_silent(kind):
    feed = healthy_feed(kind, seed=0, cycles=220)
    run = Run(feed.window).feed(feed.values)
    assert run.events == []
    assert run.now.state in (["no_signal"] if kind == "no cycle" else ["healthy", "growing"])


@pytest.mark.parametrize("seed", [2, 4, 6, 7])
def test_an_impact_that_slips_against_the_clock_is_no_slow_wear(seed):
    feed = healthy_feed("ringing, clock slip", seed, cycles=220)
    assert Run(feed.window, interval=0.01).feed(feed.values).events == []


@pytest.fixture(scope="module")
def drifts():
    feeds = {kind: drifting_feed(kind, seed=0) for kind in DRIFTING}
    return {k: (f, Run(f.window, f.history_windows).feed(f.values).fired) for k, f in feeds.items()}


@pytest.mark.parametrize("kind", DRIFTING)
def test_a_drift_raises_nothing_before_its_onset_and_never_a_second_alert(drifts, kind):
    feed, fired = drifts[kind]
    assert len(fired) <= len(feed.onsets)
    for event, onset in zip(fired, feed.onsets, strict=False):
        assert onset < event.detected_index < onset + 85 * feed.window


def test_95_in_100_drifts_are_caught_as_a_rule_within_18_windows_and_dated_within_2(drifts):
    firsts = [(feed.onsets[0], feed.window, fired[0]) for feed, fired in drifts.values() if fired]
    assert len(firsts) >= 0.95 * len(drifts)
    assert np.median([(e.detected_index - onset) / w for onset, w, e in firsts]) <= 18
    assert np.median([abs(e.onset_index - onset) / w for onset, w, e in firsts]) <= 2


@pytest.mark.parametrize("kind", ["pump", "valve", "battery"])
def test_a_worn_machine_alerts_and_its_twin_does_not(kind):
    worn, healthy = twins(kind)
    (event,) = Run(100).feed(worn.values(0, 22_000)).events
    assert event.onset_index == pytest.approx(worn.onset_index, abs=300)
    assert event.detected_index - worn.onset_index <= 1800
    assert Run(100).feed(healthy.values(0, 22_000)).events == []


def test_a_quickening_drift_is_dated_to_its_start_not_its_bend():
    machine = rig()
    (event,) = Run().feed(machine.run(0.8 * machine.ramp(90) ** 2, noise=0.005)).fired
    assert event.onset_index / WINDOW == pytest.approx(110, abs=2)


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e-12, 0), (1e200, 0), (1, 1e9)])
@pytest.mark.parametrize("normalize", [True, False])
def test_the_unit_of_the_sensor_changes_nothing(scale, offset, normalize):
    machine = rig(150)
    values = machine.run(0.4 * machine.ramp())
    (plain,) = Run(normalize=normalize).feed(values).fired
    (event,) = Run(normalize=normalize).feed(values * scale + offset).fired
    assert (event.id, event.evidence.indices) == (plain.id, plain.evidence.indices)
    assert event.evidence.change == pytest.approx(plain.evidence.change, rel=1e-3)


@pytest.mark.parametrize("bad", [np.nan, np.inf, 3e38, -1e300])
@pytest.mark.parametrize("normalize", [True, False])
def test_wild_points_neither_hide_a_drift_nor_move_its_onset(bad, normalize):
    machine = rig(160)
    values = machine.run(0.4 * machine.ramp(), noise=0.02)
    values[machine.rng.integers(0, len(values), 12)] = bad
    (event,) = Run(normalize=normalize).feed(values).fired
    assert event.onset_index / WINDOW == pytest.approx(110, abs=3)


@pytest.mark.parametrize(
    "wear",
    [
        pytest.param(lambda m: m.run(noise=0.02) * (1 + 0.5 * m.ramp()), id="amplitude"),
        pytest.param(lambda m: m.run(noise=0.02) + 0.5 * m.ramp(), id="level"),
        pytest.param(lambda m: 50 + m.white() + 5 * m.ramp(), id="level without a cycle"),
    ],
)
def test_amplitude_and_level_alert_only_without_normalising(wear):
    values = wear(rig())
    (event,) = Run(normalize=False).feed(values).fired
    assert event.onset_index / WINDOW == pytest.approx(110, abs=3)
    assert Run().feed(values).events == []


@pytest.mark.parametrize(
    "healthy",
    [
        pytest.param(lambda m: m.run() + m.step(), id="step in level"),
        pytest.param(lambda m: m.run() * (1 + m.step()), id="step in amplitude"),
        pytest.param(lambda m: m.run() + 0.3 * m.wander(5), id="wandering level"),
        pytest.param(lambda m: m.run() * (1 + 0.2 * m.season(20, 40)), id="seasonal amplitude"),
    ],
)
def test_healthy_levels_are_silent_without_normalising(healthy):
    run = Run(normalize=False).feed(healthy(rig()))
    assert (run.events, run.now.state) == ([], "healthy")


def test_higher_sensitivity_is_sooner():
    machine = rig()
    values = machine.run(0.3 * machine.ramp())
    low, medium, high = (
        Run(sensitivity=level).feed(values).fired[0].detected_index
        for level in ("low", "medium", "high")
    )
    assert low > medium > high > 110 * WINDOW


def test_a_drift_too_slow_for_the_ring_is_seen_by_the_long_memory():
    machine = rig(900)
    machine.onset = 500
    (event,) = Run(interval=30).feed(machine.run(0.1 * machine.ramp(400), noise=0.02)).events
    assert event.onset_index / WINDOW == pytest.approx(500, abs=30)
    assert event.evidence.indices[0] < event.detected_index - 100 * WINDOW


def test_no_alert_without_a_chain(monkeypatch):
    machine = rig()
    values = machine.run(0.4 * machine.ramp())
    assert Run().feed(values).fired
    monkeypatch.setattr("streamchain.cycles.finder.recent_chain", lambda *_: None)
    monkeypatch.setattr("streamchain.drift.lifetime_chains.ChainGraph.chains", lambda *_: [])
    assert Run().feed(values).events == []
