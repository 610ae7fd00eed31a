import numpy as np
import pytest
from scipy import stats

from corrcompute.inference.discretise import Bins, TableCounts


def test_states_are_those_of_numpy_and_outliers_go_to_the_ends():
    bins = Bins(np.array([0.0, 1.0, 1.5, 4.0]))
    values = np.append(np.random.default_rng(1).uniform(0, 4, 500), bins.edges)
    assert bins.histogram(values) == pytest.approx(np.histogram(values, bins.edges)[0] / 504)
    assert bins.count_outside(values) == 0
    outside = np.array([-1.0, 9.0, np.inf])
    assert (bins.state_of(outside).tolist(), bins.count_outside(outside)) == ([0, 2, 2], 3)
    with pytest.raises(ValueError, match="NaN"):
        bins.state_of([np.nan])


def test_moments_are_those_of_the_histogram():
    bins, shares = Bins(np.array([0.0, 1.0, 1.5, 4.0])), np.array([0.2, 0.5, 0.3])
    law = stats.rv_histogram((shares, bins.edges), density=False)
    assert bins.moments(shares) == pytest.approx((law.mean(), law.std()))


@pytest.mark.parametrize("edges", [[1.0], [0.0, 0.0], [0.0, np.inf], [1.0, 0.0]])
def test_bad_edges_are_refused(edges):
    with pytest.raises(ValueError, match="edges"):
        Bins(np.array(edges))


def test_parts_merge_to_the_histogram_of_the_whole():
    shape, generator = (3, 4, 5), np.random.default_rng(2)
    states = generator.integers(0, shape, (2000, 3))
    parts = [TableCounts.of(shape, list(part.T)) for part in np.split(states, [0, 7, 900])]
    table = TableCounts.merge(parts[::-1])
    counts = np.histogramdd(states, [np.arange(size + 1) for size in shape])[0]
    expected = counts / counts.sum(axis=-1, keepdims=True)
    assert table.probabilities() == pytest.approx(expected)
    weights = generator.random(5)
    assert table.expectation(weights) == pytest.approx(expected @ weights)
    assert (table.samples == counts.sum(axis=-1)).all()


def test_unreached_parent_states_copy_the_nearest():
    table = TableCounts.of((2, 4, 3), [np.array([0, 1]), np.array([0, 3]), np.array([0, 2])])
    assert table.samples.tolist() == [[1, 0, 0, 0], [0, 0, 0, 1]]
    assert table.probabilities().tolist() == [[[1, 0, 0]] * 2 + [[0, 0, 1]] * 2] * 2
