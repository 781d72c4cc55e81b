import math
import re
from types import SimpleNamespace

import pytest
from prometheus_client import generate_latest
from prometheus_client.parser import text_string_to_metric_families

from streamchain.alerts.events import DRIFT_STATES
from streamchain.health.estimates import Interval
from streamchain.metrics import exposition
from tests.support.snapshots import (
    DAY,
    HOSTILE_NAMES,
    ONSET,
    START,
    aged,
    daemon_of,
    drifting,
    empty,
    forecast,
    healthy,
    life,
    wearing,
)
from tests.support.tools import ROOT, promtool


def samples(snapshot):
    families = text_string_to_metric_families(exposition(snapshot).decode())
    return [sample for family in families for sample in family.samples]


def values(snapshot, **labels):
    """The value of each metric that has exactly these labels, by its name less the prefix."""
    chosen = (sample for sample in samples(snapshot) if sample.labels == labels)
    return {sample.name.removeprefix("streamchain_"): sample.value for sample in chosen}


def busy_daemon(*series):
    return daemon_of(
        *series,
        last_seen={one.name: 12.5 for one in series},
        messages_total={"t": 9},
        rejected_total={("t", "syntax"): 2},
        lag={("t", 3): 40},
        stalled={("t", 3): "denied"},
        lost_messages_total={"t": 1},
        last_checkpoint_time=11.0,
        sink_delivered_total={"webhook": 4},
        sink_failures_total={"webhook": 5},
        sink_abandoned_total={"webhook": 7},
        sink_pending={"webhook": 6},
    )


def test_a_drifting_series_exports_its_chain_and_onset():
    found = values(busy_daemon(drifting("p", points=12_000)), series="p")
    expected = {
        "points_total": 12_000,
        "buffer_points": 10_000,
        "chain_length": 3,
        "chain_effective_length": 2,
        "chain_correlation_length": 1.9,
        "drift_active": 1,
        "drift_onset_timestamp_seconds": START + ONSET,
        "drift_change_ratio": 0.25,
        "drift_alerts_total": 1,
        "window_points": 100,
        "novelty": 0.25,
        "last_seen_timestamp_seconds": 12.5,
    }
    assert {name: found[name] for name in expected} == expected


def test_a_life_exports_its_wear_chain_indicators_and_time_left():
    daemon = daemon_of(wearing("p", days_left=4))
    found = values(daemon, series="p")
    assert (found["wear_ratio"], found["cycles_total"]) == (0.3, 17_280)
    assert (found["lifetime_chain_length"], found["lifetime_chain_effective_length"]) == (5, 4)
    assert values(daemon, series="p", indicator="rms") == {"indicator": 1}
    for bound, days in {"low": 2, "median": 4, "high": 6}.items():
        left = {"remaining_seconds": days * DAY, "remaining_cycles": days * 864}
        assert values(daemon, series="p", bound=bound) == left


def test_what_is_not_known_is_absent_and_never_is_infinite():
    undated = forecast(1, seconds=None, cycles=Interval(1, 2, None))
    daemon = daemon_of(healthy("p", life=life(forecast=undated)), empty("new"))
    assert values(daemon, series="p", bound="high") == {"remaining_cycles": math.inf}
    assert "wear_ratio" not in values(daemon, series="new")
    assert values(daemon, series="new", bound="median") == {}


def test_a_lost_signal_shows_with_its_cause_under_an_open_alert():
    found = [s for s in samples(daemon_of(drifting(no_signal="flat"))) if "cause" in s.labels]
    assert {s.labels["cause"]: s.value for s in found} == {"missing": 0, "flat": 1, "noise": 0}


def test_a_tag_gives_way_only_in_the_metric_that_needs_its_name():
    daemon = daemon_of(aged("p", labels={"signal": "flow"}))
    assert "points_total" in values(daemon, series="p", signal="flow")
    assert values(daemon, series="p", signal="periodic", tag_signal="flow") == {"signal_info": 1}


def test_a_resolved_alert_is_no_longer_active_or_dated():
    found = values(daemon_of(drifting("p", state="resolved")), series="p")
    assert (found["drift_active"], found["drift_onset_timestamp_seconds"]) == (0, 0)
    assert found["drift_alerts_total"] == 1


def test_a_new_series_exports_zeros():
    found = values(daemon_of(empty("p")), series="p")
    assert {"chain_length", "drift_active", "window_points", "novelty"} <= found.keys()
    assert set(found.values()) == {0}


@pytest.mark.parametrize("state", DRIFT_STATES)
def test_exactly_one_state_is_set(state):
    found = [s for s in samples(daemon_of(healthy(state=state))) if "state" in s.labels]
    assert {s.labels["state"]: s.value for s in found} == {s: s == state for s in DRIFT_STATES}


def test_the_daemons_counts_keep_their_labels():
    daemon = busy_daemon()
    assert values(daemon, topic="t") == {"messages_total": 9, "lost_messages_total": 1}
    assert values(daemon, topic="t", reason="syntax") == {"rejected_messages_total": 2}
    assert values(daemon, topic="t", partition="3") == {"consumer_lag_messages": 40}
    assert values(daemon, topic="t", partition="3", reason="denied") == {"partition_stalled": 1}
    assert values(daemon, sink="webhook")["sink_failures_total"] == 5


def test_tags_become_labels_without_displacing_any():
    tags = {"site": "north", "state": "TX", "series": "s", "rack-id": "7", "9": "n", "__x": "x"}
    found = [s for s in samples(daemon_of(healthy("p", labels=tags))) if "series" in s.labels]
    expected = {"series": "p", "site": "north", "tag_state": "TX", "tag_series": "s"}
    expected |= {"rack_id": "7", "tag_9": "n", "tag___x": "x"}
    assert len(found) > 20
    assert all(expected.items() <= sample.labels.items() for sample in found)


def test_hostile_names_stay_text():
    found = samples(daemon_of(*map(healthy, [*HOSTILE_NAMES, "half \ud800"])))
    names = [s.labels["series"] for s in found if s.name == "streamchain_chain_length"]
    assert names == [*HOSTILE_NAMES, "half \\ud800"]


def test_a_scrape_is_what_the_client_library_would_write():
    named = (drifting(name, labels={"cause": name, "z": "1"}) for name in HOSTILE_NAMES)
    text = exposition(busy_daemon(*named, wearing("p", days_left=4), empty("q")))
    families = list(text_string_to_metric_families(text.decode()))
    assert text == generate_latest(SimpleNamespace(collect=lambda: families))


def test_promtool_finds_nothing_wrong():
    fleet = [wearing(name, days_left=3, labels={"rack-id": name}) for name in HOSTILE_NAMES]
    text = exposition(busy_daemon(*fleet, empty())).decode()
    assert promtool("check", "metrics", input=text) == ""


def test_the_reference_lists_every_metric_with_its_type_and_labels():
    text = exposition(busy_daemon(wearing(days_left=3))).decode()
    exported = {
        (sample.name, family.type, frozenset(sample.labels))
        for family in text_string_to_metric_families(text)
        for sample in family.samples
        if not sample.name.startswith("process_")
    }
    reference = (ROOT / "docs/metrics.md").read_text()
    rows = re.findall(r"^\| `(streamchain_\w+)` \| (\w+) \|([^|]*)\| \S", reference, re.MULTILINE)
    listed = {(name, kind, frozenset(re.findall(r"\w+", labels))) for name, kind, labels in rows}
    assert listed == exported
    assert len(rows) == text.count("# TYPE streamchain_")


def test_no_document_rule_or_dashboard_names_a_metric_that_does_not_exist():
    exported = {sample.name for sample in samples(busy_daemon(wearing(days_left=3)))}
    files = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("deploy/**/*.json")]
    files += ROOT.glob("deploy/prometheus/*.yml")
    for file in files:
        named = set(re.findall(r"(?<!series:)\bstreamchain_[a-z_]*[a-z]\b", file.read_text()))
        assert named <= exported, file
