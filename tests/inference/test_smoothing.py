from functools import cache

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from corrcompute.inference.chain import Chain, transition_matrices
from corrcompute.inference.conflicts import weigh_findings
from corrcompute.inference.counts import Counts
from corrcompute.inference.evidence import Finding, ImpossibleEvidenceError, state_likelihood
from corrcompute.inference.lives import Lives
from corrcompute.inference.network import ComponentChain, add_damage, corrosion_network, query
from corrcompute.models.vocabulary import STATES
from tests import reference

LAST = 70
AGES = np.arange(LAST + 1)
inspections = st.lists(
    st.tuples(st.integers(0, LAST), st.integers(0, 3), st.sampled_from([0.6, 0.9, 1.0])), max_size=6
)


@cache
def world():
    """Thin bars, so that every state is common within 70 years."""
    states = reference.simulate_states(8000, LAST, "splash", diameter=12)
    return states, Lives(Counts.of(reference.entry_ages(states)), LAST)


@cache
def prompt():
    entries = reference.entry_ages(world()[0])
    return Lives(Counts.of(entries[:, entries[0] == 1]), LAST)


def findings(seen):
    return [Finding(age, state_likelihood(state, accuracy), state) for age, state, accuracy in seen]


@given(inspections)
def test_the_histogram_gives_exactly_the_weighted_lives(seen):
    states, lives = world()
    weight = reference.weights(states, seen)
    if not weight.any():
        with pytest.raises(ImpossibleEvidenceError):
            lives.posterior(findings(seen), AGES)
        return
    estimate, expected = lives.posterior(findings(seen), AGES), reference.posterior(states, seen)
    assert estimate.probability == pytest.approx(expected, abs=1e-12)
    departure = (states[50] == 2) - expected[50, 2]
    variance = ((weight * departure) ** 2).sum() / weight.sum() ** 2
    assert estimate.covariance[50, 2, 2] == pytest.approx(variance, abs=1e-12)


@given(inspections)
def test_coarse_lives_agree_at_the_inspected_ages(seen):
    states, lives = world()
    assume(seen and reference.weights(states, seen).any())
    ages = np.unique([age for age, _, _ in seen])
    coarse = lives.seen_at(ages).posterior(findings(seen), ages).probability
    assert coarse == pytest.approx(reference.posterior(states, seen)[ages], abs=1e-12)


def test_a_thousand_findings_do_not_underflow():
    seen = [(30, 1 + number % 2, 0.9) for number in range(1000)]
    probability = world()[1].posterior(findings(seen), AGES).probability
    assert probability[30, 1:3].sum() == pytest.approx(1)


def test_a_state_that_no_life_reached_has_a_bound_and_not_a_zero():
    estimate = world()[1].posterior([], np.array([0, 1]))
    assert estimate.probability[1, 3] == 0
    assert estimate.standard_error[1, 3] == pytest.approx(1 / 8000)
    assert not estimate.standard_error[0].any()


def test_transitions_are_counted_as_numpy_counts_them():
    states, lives = world()
    pairs = 4 * states[:-1].astype(int) + states[1:]
    expected = np.array([np.bincount(row, minlength=16) for row in pairs]).reshape(-1, 4, 4)
    assert np.array_equal(lives.transition_counts(), expected)


def test_a_life_can_skip_states_within_a_year():
    counts = Lives(Counts.of(np.array([[2, 2, 1], [2, 2, 3], [2, 4, 3]])), 3).transition_counts()
    assert [counts[1, 0, 3], counts[1, 0, 2], counts[2, 1, 3], counts[2, 2, 2]] == [1, 1, 1, 1]


@given(st.data(), st.sampled_from([0, 3, 301, 2**15 - 1]))
def test_merged_counts_are_the_counts_of_all_samples(data, most):
    samples = st.lists(st.tuples(*[st.integers(0, most)] * 3), min_size=1)
    parts = data.draw(st.lists(samples, min_size=1))
    merged = Counts.merge([Counts.of(np.array(part).T) for part in parts])
    cells, counts = np.unique([row for part in parts for row in part], axis=0, return_counts=True)
    assert np.array_equal(merged.cells.T, cells)
    assert np.array_equal(merged.counts, counts)


@pytest.fixture(scope="module")
def chain():
    transition = transition_matrices(world()[1].transition_counts())
    return Chain(transition, transition[None][:0], 8000)


@pytest.mark.parametrize(
    "seen", [[], [(5, 1, 1.0)], [(10, 0, 0.9), (10, 1, 0.8), (25, 2, 0.9), (38, 2, 0.7)]]
)
def test_the_chain_is_pgmpys_network(chain, seen):
    reports = [(1980 + f.age_years, f.likelihood) for f in findings(seen)]
    component = ComponentChain(np.eye(4)[0], chain.transition[:40], reports)
    network, evidence = corrosion_network({"columns": component}, 1980, STATES)
    assert network.check_model()
    ours = chain.posterior(findings(seen), AGES).probability
    for age in (3, 10, 22, 40):
        assert ours[age] == pytest.approx(query(network, f"columns_{1980 + age}", evidence))


def test_impossible_evidence_raises_in_chain_and_network(chain):
    seen = findings([(3, 1, 1.0), (5, 0, 1.0)])
    with pytest.raises(ImpossibleEvidenceError):
        chain.posterior(seen, AGES)
    reports = [(f.age_years, f.likelihood) for f in seen]
    component = ComponentChain(np.eye(4)[0], chain.transition[:6], reports)
    network, evidence = corrosion_network({"columns": component}, 0, STATES)
    with pytest.raises(ImpossibleEvidenceError):
        query(network, "columns_6", evidence)


def test_damage_nodes_mix_the_fragility_and_carry_damage_over():
    columns, bearings = np.array([0.1, 0.2, 0.3, 0.4]), np.array([0.7, 0.1, 0.1, 0.1])
    still = np.eye(4)[None]
    chains = {"c": ComponentChain(columns, still), "b": ComponentChain(bearings, still)}
    network, _ = corrosion_network(chains, 0, STATES)
    exceedance = -np.sort(-np.random.default_rng(0).random((4, 4, 2)))
    names = ["intact", "slight", "moderate"]
    add_damage(network, "d_0", ["c_0", "b_0"], exceedance, names)
    add_damage(network, "d_1", ["c_1", "b_1"], exceedance, names, before="d_0")
    for name, chance in (("d_0", exceedance), ("d_1", 1 - (1 - exceedance) ** 2)):
        expected = np.einsum("c,b,cbd->d", columns, bearings, chance)
        assert np.cumsum(query(network, name, {})[::-1])[1::-1] == pytest.approx(expected)


@given(inspections)
def test_any_findings_give_a_proper_estimate_that_believes_each_alarm(seen):
    seen = sorted(seen, key=lambda each: (each[0], -each[1]))
    belief = weigh_findings(world()[1], prompt(), findings(seen), 1e-3)
    probability = belief.estimate(AGES).probability
    assert probability.sum(axis=1) == pytest.approx(1)
    exceedance = probability[:, ::-1].cumsum(axis=1)[:, ::-1]
    assert (np.diff(exceedance, axis=0) > -1e-12).all()
    for conflict in belief.conflicts:
        age, state, _ = seen[conflict.finding]
        assert not conflict.worse or exceedance[age, state] == pytest.approx(1)
    if not belief.conflicts:
        assert probability == pytest.approx(reference.posterior(world()[0], seen), abs=1e-12)
