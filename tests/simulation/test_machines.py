import numpy as np
import pytest

from streamchain.simulation.machines import Machine
from streamchain.simulation.shapes import SHAPES


def mean_cycle(machine, first, count=10):
    return machine.values(100 * first, 100 * (first + count)).reshape(count, 100).mean(axis=0)


def test_values_do_not_depend_on_how_they_are_asked_for():
    machine = Machine(name="a", kind="pump", period=83.7, onset_cycle=20)
    parts = [machine.values(start, start + 999) for start in range(0, 9990, 999)]
    assert np.array_equal(np.concatenate(parts), machine.values(0, 9990))


def test_each_name_and_seed_has_noise_of_its_own():
    machines = [Machine(name=name, kind="pump", seed=seed) for name in "ab" for seed in (0, 1)]
    assert len({machine.values(0, 50).tobytes() for machine in machines}) == 4


@pytest.mark.parametrize("kind", SHAPES)
def test_a_machine_is_its_healthy_twin_until_the_onset_and_then_moves_steadily_away(kind):
    healthy, worn = Machine(name="a", kind=kind), Machine(name="a", kind=kind, onset_cycle=50)
    assert np.array_equal(worn.values(0, worn.onset_index), healthy.values(0, 5000))
    apart = [
        np.linalg.norm(mean_cycle(worn, n) - mean_cycle(healthy, n)) for n in range(50, 150, 20)
    ]
    assert apart == sorted(apart)
    assert np.corrcoef(mean_cycle(worn, 150), mean_cycle(healthy, 0))[0, 1] < 0.95
    assert np.corrcoef(mean_cycle(healthy, 150), mean_cycle(healthy, 0))[0, 1] > 0.999


def test_a_worn_valve_closes_later_and_a_worn_battery_is_empty_sooner():
    valve, battery = (Machine(name="a", kind=kind, onset_cycle=10) for kind in ("valve", "battery"))
    assert (mean_cycle(valve, 110) > 50).sum() > (mean_cycle(valve, 0) > 50).sum() + 15
    assert mean_cycle(battery, 110).argmin() < mean_cycle(battery, 0).argmin() - 15


def test_an_overhaul_makes_it_as_new():
    worn = Machine(name="a", kind="pump", onset_cycle=50, overhaul_cycles=200)
    healthy = Machine(name="a", kind="pump")
    assert np.array_equal(worn.values(20_000, 25_000), healthy.values(20_000, 25_000))
    assert not np.array_equal(worn.values(26_000, 27_000), healthy.values(26_000, 27_000))
