import numpy as np
import pytest

from streamchain.settings.series import SeriesSettings
from streamchain.timeline import Timeline
from tests.support.arrivals import (
    CLOCKS,
    EVEN_CLOCKS,
    START,
    YEAR,
    blocks,
    dropped,
    points,
    shuffled_within,
    through_timeline,
)

COUNT = 2000
VALUES = np.arange(COUNT, dtype=float)


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def sent(clock, rng, values=VALUES):
    return points(values, CLOCKS[clock](rng, len(values)))


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("values", [VALUES, VALUES // 50, 0 * VALUES], ids=["new", "slow", "flat"])
def test_a_sound_feed_passes_untouched(clock, values, rng):
    timeline, out = through_timeline(sent(clock, rng, values))
    assert out.values.tolist() == values.tolist()
    assert (dropped(timeline), out.gaps) == ({}, [])


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("at", [30, 1000, COUNT])
@pytest.mark.parametrize("resent", [1, 20, 500])
def test_a_retry_is_dropped_and_counted(clock, at, resent, rng):
    readings = sent(clock, rng)
    again = readings[max(0, at - resent) : at]
    timeline, out = through_timeline(readings[:at] + again + readings[at:])
    if clock == "cut to seconds" and resent == 1:  # It may as well be a second, equal point.
        assert out.values.tolist() == sorted([*VALUES, at - 1])
    else:
        assert out.values.tolist() == VALUES.tolist()
        assert (dropped(timeline), out.gaps) == ({"duplicate": len(again)}, [])


def test_a_producer_that_sends_everything_twice_counts_once(rng):
    values = rng.integers(0, 4, COUNT).astype(float)
    timeline, out = through_timeline([r for r in sent("counted", rng, values) for _ in range(2)])
    assert out.values.tolist() == values.tolist()
    assert dropped(timeline) == {"duplicate": COUNT}


def test_a_long_replay_is_not_taken_for_a_clock_set_back(rng):
    readings = sent("counted", rng, rng.standard_normal(12_000))
    timeline, out = through_timeline(readings[:11_000] + readings)
    assert out.values.tolist() == [reading.value for reading in readings]
    assert sum(timeline.dropped.values()) == 11_000


@pytest.mark.parametrize("clock", EVEN_CLOCKS)
@pytest.mark.parametrize("reach", [2, 10, 64])
def test_order_is_restored_within_the_bound(clock, reach, rng):
    timeline, out = through_timeline(shuffled_within(sent(clock, rng), rng, reach))
    assert out.values.tolist() == VALUES.tolist()
    assert (dropped(timeline), out.gaps) == ({}, [])


@pytest.mark.parametrize("clock", ["random", "in bursts"])
def test_on_an_uneven_clock_order_is_restored_once_disorder_has_been_seen(clock, rng):
    readings = sent(clock, rng)
    timeline, out = through_timeline(readings[:500] + shuffled_within(readings[500:], rng, 10))
    assert out.values[-1490:].tolist() == VALUES[-1490:].tolist()
    assert (np.diff(out.values) > 0).all()
    assert len(out.values) + timeline.dropped["late"] == COUNT


@pytest.mark.parametrize(("reorder", "overtaken", "late"), [(64, 64, 0), (64, 65, 1), (0, 1, 1)])
def test_a_point_later_than_the_bound_is_counted(reorder, overtaken, late, rng):
    readings = sent("counted", rng)
    readings.insert(1000 + overtaken, readings.pop(1000))
    timeline, out = through_timeline(readings, reorder=reorder)
    assert out.values.tolist() == [value for value in VALUES if not (late and value == 1000)]
    assert timeline.dropped == {"duplicate": 0, "late": late, "future": 0}


@pytest.mark.parametrize("per_second", [2, 10, 1000, COUNT])
def test_points_with_one_timestamp_are_all_kept_in_arrival_order(per_second, rng):
    values = rng.integers(0, 3, COUNT).astype(float)  # Many are equal in value as well.
    timeline, out = through_timeline(points(values, START + VALUES // per_second))
    assert out.values.tolist() == values.tolist()
    assert (dropped(timeline), out.gaps) == ({}, [])


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize(
    ("at", "error", "reason"),
    [*((at, 10 * YEAR, "future") for at in (0, 10, 1000, COUNT - 2)), (1000, -START, "late")],
)
def test_one_wild_timestamp_costs_only_its_own_point(clock, at, error, reason, rng):
    times = CLOCKS[clock](rng, COUNT)
    times[at] += error
    timeline, out = through_timeline(points(VALUES, times))
    assert out.values.tolist() == np.delete(VALUES, at).tolist()
    assert (dropped(timeline), out.gaps) == ({reason: 1}, [])


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("at", [100, 1000])
def test_a_clock_set_far_back_loses_nothing_and_leaves_a_gap(clock, at, rng):
    times = CLOCKS[clock](rng, COUNT)
    times[at:] -= YEAR
    timeline, out = through_timeline(points(VALUES, times))
    assert out.values.tolist() == VALUES.tolist()
    assert (dropped(timeline), out.gaps) == ({}, [at])


def test_a_clock_set_back_within_the_first_messages_costs_only_those(rng):
    times = CLOCKS["counted"](rng, COUNT)
    times[30:] -= YEAR
    timeline, out = through_timeline(points(VALUES, times))
    assert out.values.tolist() == VALUES[30:].tolist()
    assert dropped(timeline) == {"future": 30}


@pytest.mark.parametrize("steps", [3.5, 40.5, 100, 360.5])
def test_a_clock_set_back_a_little_costs_no_more_than_the_bound(steps, rng):
    times = CLOCKS["counted"](rng, COUNT)
    times[1000:] -= steps * 0.01
    timeline, out = through_timeline(points(VALUES, times))
    assert timeline.dropped["late"] == COUNT - len(out.values) <= 64
    assert (np.diff(out.values) > 0).all()


@pytest.mark.parametrize("length", [20, 300])
def test_a_clock_that_is_ahead_for_a_while_does_not_deafen_the_series(length, rng):
    times = CLOCKS["counted"](rng, COUNT)
    times[500 : 500 + length] += YEAR
    timeline, out = through_timeline(points(VALUES, times))
    assert out.values[-1000:].tolist() == VALUES[-1000:].tolist()
    assert len(out.values) + timeline.dropped["future"] == COUNT


def test_record_times_never_reorder_or_drop_points(rng):
    times = START + np.round(VALUES / 5000 + rng.normal(0, 0.002, COUNT), 3)
    values = rng.integers(0, 2, COUNT).astype(float)
    timeline, out = through_timeline(points(values, times, inferred=True))
    assert out.values.tolist() == values.tolist()
    assert (dropped(timeline), out.gaps) == ({}, [])


def test_blocks_are_put_in_order_whole_and_their_retries_dropped(rng):
    readings = shuffled_within(blocks(VALUES, 25), rng, 8)
    timeline, out = through_timeline(readings[:50] + readings[45:])
    assert out.values.tolist() == VALUES.tolist()
    np.testing.assert_allclose(out.times, START + VALUES * 0.01, rtol=0, atol=1e-6)
    assert (dropped(timeline), out.gaps) == ({"duplicate": 125}, [])


def test_blocks_with_jittered_times_join_up(rng):
    readings = blocks(VALUES, 100, interval=0.001)
    for reading in readings:
        reading.time += rng.uniform(-0.01, 0.01)
    timeline, out = through_timeline(readings)
    assert out.values.tolist() == VALUES.tolist()
    assert (dropped(timeline), out.gaps) == ({}, [])


def test_points_that_a_block_sends_again_count_once():
    readings = blocks(VALUES[:1000], 100) + blocks(VALUES[970:], 100, start=START + 9.7)
    timeline, out = through_timeline(readings)
    assert out.values.tolist() == VALUES.tolist()
    assert dropped(timeline) == {"duplicate": 30}


@pytest.mark.parametrize("at", [0, 2, 10])
def test_one_block_years_ahead_costs_only_itself(at):
    readings = blocks(VALUES, 100)
    readings[at].time += 10 * YEAR
    timeline, out = through_timeline(readings)
    assert out.values.tolist() == VALUES[at != VALUES // 100].tolist()
    assert dropped(timeline) == {"future": 100}


@pytest.mark.parametrize(
    ("step", "late_by", "lost"), [(60, 4, []), (60, 5, [100]), (60, 60, [100]), (10, 60, [])]
)
def test_a_slow_trend_waits_in_full_only_once_it_has_been_out_of_order(step, late_by, lost):
    order = list(range(500))
    order.insert(100 + late_by, order.pop(100))
    order.insert(300 + 60, order.pop(300))
    values = np.array(order, float)
    for size in (1, 7, 500):
        timeline, out = Timeline(SeriesSettings(signal="trend")), []
        for part in np.split(values, range(size, 500, size)):
            out += timeline.feed(part, START + step * part)
        out = np.concatenate([stretch.values for stretch in out + timeline.flush()])
        assert out.tolist() == [number for number in range(500) if number not in lost]
        assert timeline.dropped["late"] == len(lost)
