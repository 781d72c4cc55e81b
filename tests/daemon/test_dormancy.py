"""Idleness, exclusion and want of memory cost a series its ring, and never its life."""

import time

import pytest

from streamchain.daemon import fleet
from streamchain.monitor import SeriesMonitor, estimate_bytes
from streamchain.settings.series import SeriesSettings
from tests.daemon.in_process import TOPIC
from tests.support.plants import SETTINGS, block, wearing

WEEK = 7 * 86_400
FIRING = ("pump", "firing", None)


@pytest.fixture
def let_pass(monkeypatch):
    """Moves the wall clock on by so many seconds."""

    def move(seconds):
        before = time.time
        monkeypatch.setattr(time, "time", lambda: before() + seconds)

    return move


def history(events):
    return [(event.state, event.reason) for event in events]


def test_a_machine_back_after_three_weeks_goes_on_where_it_was(stepped, let_pass):
    daemon = stepped()
    daemon.publish(wearing("pump", 0, 6500))
    before = daemon.until_points("pump", 6500)
    let_pass(3 * WEEK)
    now = daemon.until(lambda now: now.dormant_series)
    assert (now.series, now.last_seen, now.series_expired_total) == ({}, {}, 1)
    assert daemon.alerts() == [FIRING, ("pump", "resolved", "expired")]

    daemon.restart()
    daemon.until(lambda now: now.dormant_series)
    daemon.rebalance([])
    assert (daemon.now.dormant_series, daemon.now.past_events) == (0, {})
    daemon.rebalance([0])
    now = daemon.until(lambda now: now.dormant_series)
    assert (now.series, now.series_expired_total) == ({}, 0)
    assert history(now.past_events["pump"]) == [("firing", None), ("resolved", "expired")]

    sequel = wearing("pump", 6500, 8000)
    for _, message, _ in sequel:
        message["timestamp"] += 3 * WEEK
    daemon.publish(sequel)
    after = daemon.until_points("pump", 8000)
    assert 15 < after.life.cycles_total - before.life.cycles_total <= 32
    assert after.life.wear > before.life.wear
    assert after.events[:2] == now.past_events["pump"]
    assert (daemon.now.dormant_series, daemon.now.past_events) == (0, {})


def test_a_dormant_life_gives_up_its_place_and_waits_for_one(stepped, let_pass):
    daemon = stepped(limits={"series": 1})
    daemon.feed(wearing("pump", 0, 3000))
    let_pass(2 * WEEK)
    daemon.until(lambda now: now.dormant_series)
    daemon.feed([block("fan")])
    now = daemon.feed(wearing("pump", 3000, 3100))
    assert (list(now.series), now.refused) == (["fan"], {"pump": "too_many_series"})

    let_pass(2 * WEEK)
    now = daemon.until(lambda now: now.series_expired_total == 2)
    assert now.dormant_series == 1, "ten points are no life"
    daemon.publish(wearing("pump", 3100, 3200))
    daemon.until_points("pump", 3100)
    assert daemon.now.refused == {}


def test_past_their_number_the_lives_silent_longest_are_forgotten(stepped, let_pass, monkeypatch):
    monkeypatch.setattr(fleet, "MIN_DORMANT_LIVES", 2)
    daemon = stepped(limits={"series": 1})
    for count, name in enumerate("abc", 1):
        daemon.feed(wearing(name, 0, 3000))
        let_pass(2 * WEEK)
        now = daemon.until(lambda now, count=count: now.series_expired_total == count)
    assert (now.dormant_series, now.lives_forgotten_total) == (2, 1)
    assert [line["series"] for line in daemon.logs("life_forgotten")] == ["a"]
    daemon.restart()
    assert daemon.until(lambda now: now.dormant_series).dormant_series == 2


def test_lives_make_room_only_while_they_fill_half_of_the_memory(stepped, let_pass):
    daemon = stepped()
    for name in "abcd":
        daemon.feed(wearing(name, 0, 3000))
    life = SeriesMonitor("a", SeriesSettings(**SETTINGS))
    life.feed([value for _, message, _ in wearing("a", 0, 3000) for value in message["values"]])
    dormant, needed = life.without_ring().estimated_bytes, life.estimated_bytes
    let_pass(2 * WEEK)
    daemon.until(lambda now: now.dormant_series == 4)

    roomy = max(8 * dormant, needed)
    vast = [{"match": "vast", "history": 1_000_000}]
    daemon.reload(limits={"memory": roomy}, series=vast)
    now = daemon.feed([block("vast")])
    assert (now.refused, now.lives_forgotten_total) == ({"vast": "out_of_memory"}, 0)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fleet, "estimate_bytes", lambda settings: 2 * dormant)
        daemon.reload(limits={"memory": 5 * dormant + dormant // 2})
        daemon.feed([block("new")])
    assert [line["series"] for line in daemon.logs("life_forgotten")] == ["a"]


def test_a_series_that_outgrows_the_memory_is_evicted_once_and_waits(stepped):
    settings = {"window": "auto", "history": 200_000}
    memory = estimate_bytes(SeriesSettings(**settings))
    assert estimate_bytes(SeriesSettings(window=50, history=200_000)) > memory
    daemon = stepped(defaults=settings, limits={"memory": memory})
    daemon.feed(wearing("pump", 0, 3000))
    daemon.until(lambda now: now.dormant_series)
    for start in range(3000, 9000, 2000):
        now = daemon.feed(wearing("pump", start, start + 2000))
        assert (now.series, now.refused) == ({}, {"pump": "out_of_memory"})
    assert len(daemon.logs("series_evicted")) == len(daemon.logs("window_chosen")) == 1
    assert now.rejected_total[TOPIC, "out_of_memory"] >= 60

    daemon.reload(limits={})
    daemon.publish(wearing("pump", 9000, 9100))
    assert daemon.until(lambda now: now.series).series["pump"].points_total > 1000


def test_a_history_that_no_longer_fits_resolves_the_alert_and_keeps_the_life(stepped):
    daemon = stepped(limits={"memory": "20MiB"})
    daemon.publish(wearing("pump", 0, 6000))
    cycles = daemon.until_points("pump", 6000).life.cycles_total
    daemon.reload(defaults=SETTINGS | {"history": 10**8})
    daemon.until(lambda now: now.dormant_series)
    assert daemon.alerts() == [FIRING, ("pump", "resolved", "excluded")]
    daemon.reload(defaults=SETTINGS)
    daemon.publish(wearing("pump", 6000, 6100))
    assert daemon.until_points("pump", 6100).life.cycles_total >= cycles > 100
    assert daemon.now.series_faults_total == 0


@pytest.mark.parametrize("take_settings", ["restart", "reload"])
def test_an_excluded_series_resolves_its_alert_and_keeps_its_history(stepped, take_settings):
    daemon = stepped()
    daemon.feed([*wearing("pump", 0, 6000), block("fan")])
    daemon.topic = {"exclude": "pu*"}
    getattr(daemon, take_settings)()
    daemon.until(lambda now: now.dormant_series)
    now = daemon.feed(wearing("pump", 6000, 6100))
    assert (list(now.series), now.refused, now.series_expired_total) == (["fan"], {}, 0)
    assert history(now.past_events["pump"]) == [("firing", None), ("resolved", "excluded")]

    daemon.restart()
    daemon.until(lambda now: now.dormant_series)
    assert daemon.alerts() == [FIRING, ("pump", "resolved", "excluded")]
    daemon.topic = {}
    getattr(daemon, take_settings)()
    daemon.publish(wearing("pump", 6100, 6200))
    daemon.until_points("pump", 6100)


def test_the_list_of_refused_series_has_the_last_hundred(stepped):
    daemon = stepped(limits={"series": 1})
    now = daemon.feed([block(f"request-{number}") for number in range(300)])
    assert list(now.refused) == [f"request-{number}" for number in range(200, 300)]
