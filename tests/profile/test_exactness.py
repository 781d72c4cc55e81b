import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from streamchain import ChainStream
from streamchain.chains.ranking import top_chains
from streamchain.profile.left import LeftProfile
from tests.support.agreement import assert_same_chains, assert_same_profile, random_batches
from tests.support.hard_series import HARD_SERIES, LENGTH
from tests.support.reference import Reference


@pytest.mark.parametrize("kind", HARD_SERIES)
def test_normalised_results_equal_the_reference_after_the_ring_wraps(kind):
    rng = np.random.default_rng(1)
    values = HARD_SERIES[kind](rng)
    stream = ChainStream(11, 130)
    for batch in random_batches(values, rng):
        stream.extend(batch)
    reference = Reference(values, 11, 130)
    assert_same_profile(stream, reference)
    assert_same_chains(stream.chains, reference)


@pytest.mark.parametrize("kind", [kind for kind in HARD_SERIES if kind != "pure sine"])
def test_plain_results_equal_the_reference_after_the_ring_wraps(kind):
    rng = np.random.default_rng(2)
    values = HARD_SERIES[kind](rng)
    stream = ChainStream(11, 130, normalize=False)
    for batch in random_batches(values, rng):
        stream.extend(batch)
    reference = Reference(values, 11, 130, normalize=False)
    assert_same_profile(stream, reference)
    assert_same_chains(stream.chains, reference)


def test_plain_cycles_that_differ_by_rounding_alone_have_exact_neighbours_and_no_length():
    """Their other distances differ in the 17th digit, so the INNS of a float64 is not defined."""
    values = HARD_SERIES["pure sine"](np.random.default_rng(2))
    stream = ChainStream(11, 130, normalize=False)
    stream.extend(values)
    reference = Reference(values, 11, 130, normalize=False)
    assert stream.left_index.tolist() == list(reference.lnn.values())
    assert {chain.effective_length for chain in stream.chains(5)} == {0}


@pytest.mark.parametrize("seed", range(40))
def test_any_settings_gaps_restores_and_questions_along_the_way(seed):
    rng = np.random.default_rng(seed)
    normalize = bool(seed % 2)
    window = int(rng.integers(3 if normalize else 1, 20))
    exclusion = int(rng.integers(1, 2 * window + 1))
    history = window + exclusion + int(rng.choice([0, 1, 7, 30, 90]))
    kind = rng.choice(["noise", "noisy drift", "nan", "few levels", "flat stretches"])
    values = HARD_SERIES[kind](rng)[-int(rng.integers(1, LENGTH)) :]
    profile, gaps = LeftProfile(window, history, exclusion, normalize), []
    for batch in random_batches(values, rng):
        profile.extend(batch)
        if rng.random() < 0.05:
            profile.mark_gap()
            gaps.append(profile.count)
        if rng.random() < 0.2:
            profile = LeftProfile.restore(profile.dump())
        if rng.random() < 0.3:
            top_chains(profile, 1, rng.choice(["tsc22", "tsc17"]))
    reference = Reference(values, window, history, exclusion, normalize, gaps)
    assert_same_profile(profile, reference)
    assert_same_chains(partial(top_chains, profile), reference)


def test_still_exact_after_thousands_of_wraps():
    rng = np.random.default_rng(3)
    values = np.sin(np.arange(300_000) / 2) + 1e-3 * rng.standard_normal(300_000)
    values[rng.integers(0, 100_000, 50)] = 1e12
    stream = ChainStream(12, 100)
    stream.extend(values)
    reference = Reference(values[-200:], 12, 100)
    assert (stream.left_index - (len(values) - 200)).tolist() == list(reference.lnn.values())


@pytest.mark.parametrize("normalize", [True, False])
@pytest.mark.parametrize("kind", HARD_SERIES)
def test_batches_change_no_bit_of_the_result(kind, normalize):
    rng = np.random.default_rng(4)
    values = np.concatenate([HARD_SERIES[kind](rng) for _ in range(3)])
    whole, single = (ChainStream(20, 500, normalize=normalize) for _ in range(2))
    whole.extend(values)
    for value in values:
        single.append(value)
    assert single.left_index.tolist() == whole.left_index.tolist()
    assert single.left_distance.tolist() == whole.left_distance.tolist()
    assert single.chains(5) == whole.chains(5)


@pytest.mark.skipif("NUMBA_DISABLE_JIT" in os.environ, reason="this is the run without the JIT")
@pytest.mark.parametrize("features", ["", "+avx512f"])
def test_the_kernels_are_right_as_plain_python_too(features):
    """NumPy checks every index and slice, and runs the pass of any processor."""
    chosen = "questions_along_the_way and 1 or equal_the_reference and (noisy or largest)"
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:xdist", __file__, "-k", chosen]
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1", "NUMBA_CPU_FEATURES": features}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
