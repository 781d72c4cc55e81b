import numpy as np
import pytest

from streamchain import find_chains
from streamchain.chains.ranking import recent_chain
from streamchain.profile.left import LeftProfile
from tests.support.hard_series import HARD_SERIES, LENGTH
from tests.support.reference import Reference


@pytest.mark.parametrize("since", [0, LENGTH - 60, LENGTH - 22, LENGTH + 5])
@pytest.mark.parametrize("kind", ["cycles", "noisy drift", "clean drift"])
def test_the_recent_chain_is_the_best_correlated_of_those_that_end_late(kind, since):
    values = HARD_SERIES[kind](np.random.default_rng(7))
    profile = LeftProfile(11, 200)
    profile.extend(values)
    reference = Reference(values, 11, 200)
    late = [nodes for nodes in reference.all_chains() if nodes[-1] >= since]
    late.sort(key=lambda nodes: (round(reference.correlation_length(nodes), 9), nodes[-1]))
    found = recent_chain(profile, since)
    assert ([list(found.indices)] if found else []) == reference.distinct(late[::-1], 1)
    if found:
        assert found.effective_length == reference.effective_length(late[-1])
        assert found.correlation_length == pytest.approx(reference.correlation_length(late[-1]))


def test_top_gives_different_chains_and_not_one_chain_shifted():
    rng, phase = np.random.default_rng(8), np.linspace(0, 2 * np.pi, 40)
    parts = []
    for step in np.linspace(0, 1, 8):
        parts += [np.sin(phase) + step * np.sin(2 * phase), rng.standard_normal(45) / 3]
        parts += [np.cos(3 * phase) + step * np.cos(5 * phase), rng.standard_normal(45) / 3]
    chains = find_chains(np.concatenate(parts), 40, top=2)
    assert sorted(chain.indices for chain in chains) == [
        tuple(range(0, 8 * 170, 170)),
        tuple(range(85, 8 * 170, 170)),
    ]


def test_effective_length_rounds_half_up():
    [chain] = find_chains([0, 2, 4, 5], 1, normalize=False)
    assert (chain.indices, chain.effective_length) == ((0, 1, 2, 3), 3)


@pytest.mark.parametrize("offset", [0, 1e9])
def test_cycles_that_differ_by_rounding_alone_have_no_effective_length(offset):
    values = offset + np.sin(np.arange(3000) * (2 * np.pi / 50))
    assert {chain.effective_length for chain in find_chains(values, 50, top=3)} == {0}
