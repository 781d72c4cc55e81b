"""The detector's fast steps, each against a slow and obvious one."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from streamchain.cycles.correlation import correlate
from streamchain.cycles.occurrences import find_cycles
from streamchain.drift.direction import _principal_axes, project
from streamchain.drift.ramp import fit_ramp
from streamchain.drift.track import Track, inliers, median_of_five
from streamchain.profile.left import LeftProfile


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("window", [3, 10, 16, 37, 64])
def test_correlations_are_right_after_spikes_gaps_and_a_jump_in_level(rng, window):
    values = rng.standard_normal(2500)
    values[[300, 700, 1100]] = 1e12, np.nan, np.inf
    values[1500:] += 1e6
    pattern, rows = values[:window], sliding_window_view(values, window)
    match = correlate(values, pattern)
    expected = [np.corrcoef(row, pattern)[0, 1] if np.isfinite(row).all() else 0 for row in rows]
    assert match == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("pattern", [[2.0] * 5, [0, 1, np.nan, 3, 4], [0, 1, np.inf, 3, 4]])
def test_nothing_correlates_with_a_pattern_that_has_no_shape(rng, pattern):
    assert correlate(rng.standard_normal(50), np.array(pattern)).tolist() == [0] * 46


@pytest.mark.parametrize("period", [38.7, 50, 50.03, 123.4])
def test_each_cycle_is_found_once_and_placed_to_a_fraction_of_a_point(period):
    angle = 2 * np.pi * np.arange(3000) / period
    values = np.exp(4 * np.cos(angle - 1)) - 20 * np.exp(9 * np.cos(angle - 4) - 9)
    profile = LeftProfile(50, 3000, start=1000)
    profile.extend(values)
    cycles = find_cycles(profile, values[:50], since=1500)
    turns = (cycles.times - 1025) / period
    assert turns == pytest.approx(np.ceil(503 / period) + np.arange(len(turns)), abs=0.03 / period)
    assert cycles.times[-1] > 4000 - 30 - period
    assert np.ptp(cycles.shapes, axis=0).max() < 0.005


def test_the_running_median_is_that_of_five_mirrored_rows(rng):
    rows = rng.integers(0, 6, (30, 7)).astype(float)
    padded = np.pad(rows, ((2, 2), (0, 0)), "reflect")
    expected = np.median(sliding_window_view(padded, 5, axis=0), axis=2)
    assert (median_of_five(rows) == expected).all()


def test_odd_cycles_are_dropped_and_steps_marked_but_a_ramp_is_kept(rng):
    rows = 0.001 * rng.standard_normal((80, 10))
    rows[[10, 11], 0] += 1
    rows[30:, 1] += 0.5
    rows[50:, 2] += 0.02 * np.arange(30)
    kept = inliers(rows)
    assert np.flatnonzero(~kept).tolist() == [10, 11]
    (track,) = Track(np.arange(80.0)[kept], rows[kept]).scales()
    (step,) = track.steps
    assert track.times[step - 1] < 30 <= track.times[step]


def test_main_axes_agree_with_a_singular_value_decomposition(rng):
    rows = rng.standard_normal((60, 20)) * [9, 3, 1, *[0.1] * 17]
    rows -= rows.mean(axis=0)
    axes, spreads = np.zeros((3, 20)), np.zeros(3)
    _principal_axes(rows.copy(), axes, spreads, np.zeros(60))
    _, singular, expected = np.linalg.svd(rows)
    assert spreads == pytest.approx(singular[:3] / np.sqrt(60), rel=1e-3)
    assert np.abs(np.vecdot(axes, expected[:3])) == pytest.approx(1, abs=1e-3)


def test_each_row_is_scored_along_the_direction_that_the_others_give(rng):
    track = Track(np.arange(60.0), 0.001 * rng.standard_normal((60, 200)))  # too calm for habits
    demeaned, ramp = track.demeaned(track.rows), track.ramp_from(45)
    slopes = [np.delete(ramp, row) @ np.delete(demeaned, row, axis=0) for row in range(60)]
    expected = np.vecdot(demeaned, slopes) / np.linalg.norm(slopes, axis=1)
    scores = project(track, demeaned, 45).scores
    assert scores == pytest.approx(expected - expected.mean(), abs=1e-9)
    assert (
        fit_ramp(track, scores, 45).rise
        < 0.004
        < np.linalg.norm(ramp @ demeaned) * 14 / (ramp @ ramp)
    )


def test_a_ramp_is_measured_through_a_step():
    times = 10.0 * np.arange(70)
    scores = 0.002 * np.maximum(times - 400, 0) + 5 * (times >= 550)
    track = Track(times, scores[:, None], steps=(55,))
    ramp = fit_ramp(track, track.demeaned(scores))
    assert (ramp.start, ramp.slope) == (400, pytest.approx(0.002))


@pytest.mark.parametrize("steps", [(60,), (55, 70), (50, 60, 70)])
def test_a_ramp_leads_steps_only_where_it_is_one(rng, steps):
    times = np.arange(80.0)

    def lead(scores):
        track = Track(times, (scores + 0.05 * rng.standard_normal(80))[:, None])
        return fit_ramp(track, track.demeaned(track.rows[:, 0])).lead_over_steps()

    assert lead(sum(times >= step for step in steps)) < 0
    assert lead(len(steps) * np.maximum(times - 50, 0) / 30) > 10


def test_a_drift_that_starts_with_a_jump_is_dated_alike_whatever_the_rounding(rng):
    times = 100.0 * np.arange(60)
    scores = (times > 3050) * (1 + (times - 3050) / 3000) + 0.01 * rng.standard_normal(60)
    track = Track(times, scores[:, None])
    rounded = (scores * (1 + 1e-15 * rng.standard_normal(60)) for _ in range(20))
    (onset,) = {fit_ramp(track, track.demeaned(each)).onset() for each in rounded}
    assert onset == pytest.approx(3050, abs=15)
