"""The long memory and its chains, each against a slow and obvious reference."""

import math
from itertools import pairwise

import numpy as np
import pytest

from streamchain.cycles.signatures import Signatures
from streamchain.drift.lifetime_chains import ChainGraph, top_chain
from streamchain.drift.novelty_test import _fill_novelties
from streamchain.drift.pyramid import ROWS_PER_SCALE, Pyramid, Rows, distances


def rows_of(vectors):
    numbers = np.arange(len(vectors), dtype=float)
    return Rows(np.c_[numbers, 10 * numbers, numbers], np.array(vectors, np.float32))


def pyramid_of(vectors, edges=()):
    pyramid = Pyramid()
    for part in np.split(np.arange(len(vectors)), edges):
        pyramid.extend(Signatures(10.0 * part, 60.0 * part, vectors[part], vectors[part]))
    return pyramid


def chains_by_definition(points):
    def left(i):
        return min(reversed(range(i)), key=lambda j: math.dist(points[i], points[j]), default=None)

    def inns(a):
        away = {c: math.dist(points[a], points[c]) for c in range(a + 1, len(points))}
        return {c for c in away if all(away[c] < away[k] for k in away if k > c)}

    critical = [c for c in range(1, len(points)) if c in inns(left(c))]
    for anchor in critical:
        chain = [anchor]
        while chain[0] and anchor in inns(left(chain[0])):
            chain.insert(0, left(chain[0]))
            anchor = chain[0] if chain[0] in critical else anchor
        yield chain


@pytest.mark.parametrize("seed", range(20))
def test_chains_over_signatures_are_those_of_the_definition(seed):
    rng = np.random.default_rng(seed)  # Small whole numbers make many ties, and no rounding.
    points = rng.integers(0, 5, (40, 1 + seed % 4)) + np.arange(40)[:, None] * (seed % 3) // 4
    rows, expected = rows_of(points), list(chains_by_definition(points.tolist()))
    assert [path.nodes.tolist() for path in ChainGraph(rows).chains(range(40))] == expected

    def effective_length(chain):
        largest = max(math.dist(points[a], points[b]) for a, b in pairwise(chain))
        return largest and math.floor(
            math.dist(points[chain[0]], points[chain[-1]]) / largest + 0.5
        )

    best = top_chain(rows)
    assert [index // 10 for index in best.indices] in expected
    assert best.effective_length == max(map(effective_length, expected))


def test_the_worked_example_holds_over_signatures():
    values = [40, 20, 1, 23, 2, 58, 3.3, 36, 3, 34, 4, 43, 5]
    (path,) = ChainGraph(rows_of(np.c_[values])).chains([12])
    assert [values[node] for node in path.nodes] == [1, 2, 3.3, 4, 5]


@pytest.mark.parametrize("one_sided", [False, True])
def test_distances_are_euclidean_or_of_the_rises_alone(one_sided):
    new, old = np.random.default_rng(0).standard_normal((2, 9, 50)).astype(np.float32)
    moved = new[:, None] - old
    expected = np.linalg.norm(moved.clip(0) if one_sided else moved, axis=2)
    assert distances(new, old, one_sided) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_a_novelty_is_the_second_least_distance_of_the_newest_rows_from_earlier_ones(seed):
    table = np.random.default_rng(seed).integers(0, 30, (6, 20)).astype(float)
    novelties, steps = np.empty(20), np.empty(6)
    _fill_novelties(table, novelties, steps)
    earlier = [row[: 14 + number] for number, row in enumerate(table)]
    assert steps.tolist() == [min(row) for row in earlier]
    for last, novelty in enumerate(novelties):
        assert novelty == sorted(min(row[: last + 1]) for row in earlier)[1]


@pytest.mark.parametrize("count", [1, 63, 64, 65, 257, 5000])
def test_each_scale_holds_medians_of_the_one_below_whatever_the_batches(count):
    rng = np.random.default_rng(count)
    vectors = rng.standard_normal((count, 30)).astype(np.float32)
    pyramid = pyramid_of(vectors, np.unique(rng.integers(1, count + 1, 40))[:-1])
    np.testing.assert_equal(pyramid.dump(), pyramid_of(vectors).dump())
    for scale, rows in enumerate(pyramid.scales):
        assert rows.vectors == pytest.approx(vectors[-ROWS_PER_SCALE:], abs=1e-6)
        life = pyramid.life(scale)
        assert (np.diff(life.cycles) > 0).all()
        assert life.cycles[0] <= max(4**scale / 2, count / 30)
        vectors = np.median(vectors[: len(vectors) // 4 * 4].reshape(-1, 4, 30), axis=1)
    assert not len(vectors)


@pytest.mark.parametrize("at", range(120, 136))
def test_a_step_leaves_no_row_half_way_up_it(at):
    vectors = 0.01 * np.random.default_rng(0).standard_normal((256, 8))
    vectors[at:] += 1
    for rows in pyramid_of(vectors).scales:
        assert np.abs(rows.vectors - rows.vectors.round()).max() < 0.1


def test_a_million_cycles_leave_few_rows_and_samples_of_every_product():
    cycles = np.arange(1_000_000)
    pyramid = pyramid_of(np.c_[cycles // 64 % 2], np.arange(1, 10) * 100_000)
    assert sum(rows.size for rows in pyramid.scales) < 9 * ROWS_PER_SCALE
    assert 80 < pyramid.samples.size < 112
    assert pyramid.samples.vectors.mean() == pytest.approx(0.5, abs=0.15)
