import numpy as np
import pytest

from streamchain.chains.ranking import top_chains
from streamchain.profile.left import LeftProfile
from tests.support.agreement import assert_same_chains
from tests.support.reference import Reference


def array_bytes(thing):
    if isinstance(thing, np.ndarray):
        return thing.nbytes
    return sum(map(array_bytes, thing)) if isinstance(thing, tuple) else 0


def drifting(start, stop, period, noise):
    t = np.arange(start, stop)
    phase = 2 * np.pi * t / period
    shape = np.sin(phase) + np.sin(2 * phase + t / period / 500)
    return shape + noise * np.random.default_rng(start).standard_normal(len(t))


@pytest.mark.parametrize("noise", [0, 1e-3, 1e-2])
def test_an_endless_drift_stays_within_the_estimate(noise):
    profile = LeftProfile(20, 4000)
    for start in range(0, 60_000, 1000):
        profile.extend(drifting(start, start + 1000, 20, noise))
        assert top_chains(profile)
        assert array_bytes(profile.ring) <= LeftProfile.estimate_bytes(20, 4000)


def test_chains_are_exact_when_the_stacks_have_no_room():
    values = drifting(0, 500, 7, 3e-3)
    profile = LeftProfile(7, 300)
    profile.ring = profile.ring._replace(stacks=profile.ring.stacks._replace(budget=0))
    for batch in np.split(values, 10):
        profile.extend(batch)
        top_chains(profile)
    assert_same_chains(
        lambda top, method: top_chains(profile, top, method), Reference(values, 7, 300), ["tsc22"]
    )
