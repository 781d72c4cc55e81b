"""A life through a plant's habits, repairs, shutdowns and changes of settings."""

import pickle

import numpy as np
import pytest

from benchmarks.lives_feeds import life
from streamchain.durations import Duration
from streamchain.monitor import SeriesMonitor
from streamchain.monitor.life import LIFE_BYTES, MAX_EARLIER_LIVES
from streamchain.settings.series import SeriesSettings
from tests.support.drifts import WINDOW, Run, rig
from tests.support.lives import HOUR, monitored, ramp, story, trend

QUICK_HABITS = [
    "steady",
    "runs of 64, stops of 32",
    "batches of 60",
    "alternating products",
    "products at random",
    "holes",
    "lost messages",
    "spikes",
]


@pytest.mark.parametrize("wears", [False, True])
@pytest.mark.parametrize("habit", QUICK_HABITS)
def test_slow_wear_is_one_alert_that_stays_open_and_a_habit_is_none(habit, wears):
    feed = life(habit, seed=0, wears=wears, cycles=4000, window=32)
    monitor, events = monitored((feed.values, feed.times), window=32, history=1280)
    assert story(events) == ["shape"] * wears
    assert monitor.snapshot().life.wear == pytest.approx(0.35 * wears, abs=0.1 if wears else 0.03)
    for event in events:
        assert feed.worn(event.detected_index) < 0.4
        assert feed.cycles[event.onset_index] == pytest.approx(feed.onset, abs=200)
        assert monitor.snapshot().life.chain.effective_length >= 3


def test_noise_that_grows_around_an_unchanged_shape_is_wear():
    machine = rig(900)
    run = Run(interval=30).feed(machine.run(noise=0.05 + 0.25 * machine.ramp(600, delay=190)))
    assert [event.evidence.kind for event in run.events] == ["noisier"]


@pytest.mark.parametrize("habit", ["products", "heat"])
def test_wear_in_the_direction_of_a_habit_is_one_alert_that_stays_open(habit):
    machine = rig(6000, window=32)
    machine.onset = 3000
    products = 0.3 * (machine.clock // 170 % 2)
    load = products if habit == "products" else 0.04 * np.sin(2 * np.pi * machine.clock / 400)
    run = Run(32, history=40, interval=6).feed(machine.run(load + 0.4 * machine.ramp(3000)))
    assert run.story == ["firing"]
    assert run.cycle(run.events[0].detected_index) < 4200


def test_chance_matches_in_the_noise_of_a_stop_are_no_lengthening_cycle():
    feed = life("two shifts", seed=1002, wears=False, cycles=100_800, window=24)
    assert monitored((feed.values[:215_000], feed.times[:215_000]), window=24)[1] == []


def test_a_product_in_the_heat_of_the_day_is_known_though_old_rows_average_it_away():
    feed = life("shifts, products and heat", seed=7032, wears=False, cycles=100_800, window=24)
    assert monitored((feed.values[:170_000], feed.times[:170_000]), window=24)[1] == []


def test_a_quick_drift_that_has_come_and_gone_twice_is_a_habit():
    machine = rig(1250)
    run = Run().feed(machine.run(0.3 * ((machine.clock % 250 - 170) / 80).clip(0)))
    assert run.story == ["firing", "recovered"] * 2


def test_wear_that_lasts_for_weeks_alerts_however_often_it_was_repaired():
    feed = trend(100 + np.tile(ramp(600, 200, 40), 4))
    events = monitored(feed, signal="trend", direction="up")[1]
    assert story(events) == ["rising", "recovered"] * 3 + ["rising"]


@pytest.mark.parametrize(("interval", "alerts"), [(1.2, 0), (0.001, 1)])
def test_a_small_change_over_hours_of_the_first_day_is_taken_for_heat(interval, alerts):
    machine = rig(700)
    run = Run(interval=interval).feed(machine.run(0.1 * machine.ramp(590), noise=0.02))
    assert len(run.fired) == alerts


def test_a_worn_machine_stays_worn_when_its_signal_collapses():
    machine = rig(300)
    run = Run().feed(machine.run(0.4 * machine.ramp(60)))
    wear = run.now.life.wear
    run.feed(rig(300).white())
    assert (run.now.state, run.now.no_signal) == ("worn", "noise")
    assert run.now.life.wear == pytest.approx(wear, abs=0.02)


@pytest.mark.parametrize(
    "noise",
    [
        lambda m: m.white(),
        lambda m: m.white().cumsum(),
        lambda m: np.convolve(m.white(), np.hanning(30), "same"),
        lambda m: np.round(0.22 * m.white()),
        lambda m: m.clock,
    ],
    ids=["white", "random walk", "smooth", "flickering", "counter"],
)
def test_noise_is_never_healthy(noise):
    run = Run().watch(noise(rig(300)))
    assert (run.states, run.monitor.cycles_total) == (["warming", "no_signal"], 0)


def test_a_reset_closes_the_alert_and_starts_a_baseline_beside_the_earlier_life():
    machine = rig(400)
    values = machine.run(0.5 * machine.ramp(90))
    run = Run().feed(values[: 200 * WINDOW])
    wear = run.now.life.wear
    run.events += run.monitor.reset("accepted", "=new seals", 5.0)
    assert (run.story, run.restart().now.state) == (["firing", "reset"], "warming")
    now = run.feed(values[200 * WINDOW :]).now
    assert (run.story, now.state, now.life.wear) == (
        ["firing", "reset"],
        "healthy",
        pytest.approx(0, abs=0.02),
    )
    (earlier,), reset = now.life.earlier, now.events[-1]
    assert (reset.reason, reset.note, reset.index, reset.wear) == (
        "accepted",
        "=new seals",
        200 * WINDOW,
        wear,
    )
    assert earlier.reset == reset
    assert np.nanmax(earlier.curves.values["wear"]) == pytest.approx(wear, rel=0.2)
    assert now.life.cycles_total == pytest.approx(400, abs=35)


def test_the_wear_at_earlier_repairs_stands_in_for_a_threshold():
    feed = trend(100 + np.tile(ramp(500, 100, 60), 6), noise=0.3)
    monitor = SeriesMonitor("m", SeriesSettings(signal="trend", direction="up"))
    for start in range(0, 2500, 500):
        monitor.feed(*feed.part(start, start + 500))
        monitor.reset("repaired")
    monitor.feed(*feed.part(2500, 2850))
    life = monitor.snapshot().life
    assert (life.forecast.source, len(life.earlier)) == ("earlier_repairs", MAX_EARLIER_LIVES)
    assert life.forecast.seconds.median == pytest.approx(150 * HOUR, rel=0.25)


@pytest.mark.parametrize("window", [WINDOW, "auto"])
def test_a_machine_goes_on_where_it_was_after_a_shutdown_without_its_ring(window):
    machine = rig(900)
    machine.onset = 400
    values, run = machine.run(0.15 * machine.ramp(500), noise=0.02), Run()
    run.restart(window=window).feed(values[: 500 * WINDOW])
    run.monitor = run.monitor.without_ring()
    asleep = run.restart().now
    assert run.monitor.is_dormant and run.monitor.estimated_bytes <= 512 << 10
    assert (asleep.points_total, len(asleep.values), run.events) == (500 * WINDOW, 0, [])
    (event,) = run.feed(values[500 * WINDOW :], after=21 * 86_400).events
    assert run.cycle(event.onset_index) == pytest.approx(400, abs=50)
    assert (run.now.points_total, run.now.window) == (900 * WINDOW, WINDOW)


def test_an_expired_alert_leaves_the_machine_worn_and_more_wear_alerts_again():
    machine = rig(330)
    values = machine.run(0.8 * machine.ramp(220))
    run = Run().feed(values[: 180 * WINDOW])
    run.events += run.monitor.close_alert("expired")
    assert (run.now.state, run.monitor.close_alert("expired")) == ("worn", [])
    assert run.feed(values[180 * WINDOW :]).story == ["firing", "expired", "firing"]


def test_resampling_chooses_a_new_window_and_keeps_the_alert_and_the_wear():
    machine = rig(420)
    values = machine.run(0.8 * machine.ramp(310), noise=0.02)
    run = Run().restart(window="auto", history=None).feed(values[: 200 * WINDOW])
    wear = run.now.life.wear
    run.restart(resample=Duration(1)).feed(values[200 * WINDOW :])
    assert (run.now.window, run.story) == (WINDOW // 2, ["firing"])
    assert run.now.life.wear > wear + 0.2


@pytest.mark.parametrize("signal", ["cycles", "vibration", "trend"])
def test_an_open_alert_outlives_a_change_of_signal(signal):
    machine = rig(200)
    values = machine.run(0.8 * machine.ramp())
    run = Run().feed(values).restart(signal=signal)
    now = run.feed(values[:10]).restart().restart(signal="periodic").now
    assert (now.state, now.alert.id, now.points_total) == ("firing", run.fired[0].id, 10_010)


def test_a_long_life_keeps_within_its_memory():
    monitor, _ = monitored(trend(100 + ramp(40_000, 20_000, 50)), signal="trend")
    assert len(pickle.dumps(monitor.dump()["life"])) < LIFE_BYTES["trend"]
