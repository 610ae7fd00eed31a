"""The network against the papers, quadrature and pgmpy. Cores from no file are made up."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special

from corrcompute.errors import InputError
from corrcompute.inference.chloride.network_fits import fit_cores
from corrcompute.inference.chloride.network_layout import NetworkSettings, children_of
from corrcompute.inference.chloride.simulate import TRAN_DIFFUSION_M2_S, simulate_cores
from corrcompute.inference.network import query
from corrcompute.models.ingress.tables import NetworkRecipe
from corrcompute.sampling.streams import Block
from tests.network_cases import (
    MM2_DAY,
    TRAN,
    Identifier,
    cores_of_their_own,
    every,
    moments,
    read_cores,
    tran_cores,
    tran_errors_pct,
)
from tests.shared_data import shared

QUICK = TRAN | {"cell_samples": 64}
SURFACE_ENDS, DIFFUSION_ENDS = np.array([TRAN["surface_range"], TRAN["diffusion_range_m2_s"]])
MM2_PER_M2_S_DECADE = 1e6 * 10 * 365.25 * 86400


@pytest.fixture(scope="module")
def identify(client, shared_store):
    with Identifier(store=shared_store, client=client) as work:
        yield work


def warned(found, words):
    return any(words in text for text in found.warnings)


def likelihood(depth, seen, edges):
    """Of Tran's parents at 10 years, by 12 x 12 midpoints in each cell."""
    fine = (np.arange(360) + 0.5) / 360
    surface, diffusion = (np.interp(fine, [0, 1], ends) for ends in (SURFACE_ENDS, DIFFUSION_ENDS))
    content = surface[:, None] * special.erfc(depth / 2 / np.sqrt(diffusion * MM2_PER_M2_S_DECADE))
    return seen[np.digitize(content, edges) - 1].reshape(30, 12, 30, 12).mean((1, 3))


def by_quadrature(cores, bins, own_ranges=False, prior=1.0):
    joint = np.ones((30, 30)) * prior
    for index, depth in enumerate(cores[0].depth_mm):
        ends = special.erfc(depth / 2 / np.sqrt(DIFFUSION_ENDS * MM2_PER_M2_S_DECADE))
        edges = np.linspace(
            *(ends * SURFACE_ENDS if own_ranges else [0, SURFACE_ENDS[1]]), bins + 1
        )
        seen = np.histogram([core.chloride[index] for core in cores], edges)[0]
        joint *= likelihood(depth, seen, edges)
    return joint / joint.sum()


def test_imounga_with_no_options(identify):
    found = identify(read_cores(shared("papers/imounga_profiles.csv")), "pct_concrete", "unloaded")
    step_1 = moments(found.groups["unloaded"]) / [1, 1, MM2_DAY, MM2_DAY]
    assert step_1 == pytest.approx([0.27, 0.06, 0.94, 0.66], abs=0.01)
    for name in ("static", "cyclic"):  # as recomputed independently; the paper has 1.7 +/- 0.15
        factor = found.groups[name].acceleration
        assert (factor.mean, factor.sd) == pytest.approx((3.0, 1.3), abs=0.1)
        assert not factor.identified
    assert warned(found, "own fits give 1.61") and warned(found, "own fits give 1.64")
    static = found.groups["static"]
    draws = static.population.draw(Block(1, 0, 100_000))
    drawn = [
        f(x) for x in (draws.surface_chloride, draws.diffusion_m2_s) for f in (np.mean, np.std)
    ]
    assert drawn / moments(static) == pytest.approx(1, rel=0.02)


def test_trans_error_trends(identify):
    coarse = tran_cores(every(30))
    common, own = (identify(coarse, **QUICK, child_ranges=each) for each in ("common", "own"))
    fine = identify(tran_cores(every(3)), **QUICK)
    assert tran_errors_pct(common)[3] == pytest.approx(197, abs=6)
    assert tran_errors_pct(own)[3] == pytest.approx(44, abs=6)
    assert tran_errors_pct(fine)[[1, 3]] == pytest.approx([-52, 29], abs=6)
    assert warned(fine, "shrink as depths are added")
    surface = identify(tran_cores([0]), **QUICK | {"child_states": 200})
    assert abs(tran_errors_pct(surface)[0]) < 1
    assert not surface.groups["all"].diffusion_m2_s.identified
    assert warned(surface, "hardly identify D") and warned(surface, "show the group's means")


@pytest.mark.parametrize("ranges", ["common", "own"])
def test_the_posterior_is_that_of_quadrature_within_its_stated_error(identify, ranges):
    cores = tran_cores(every(30), count=200)
    found = identify(cores, **QUICK, child_ranges=ranges)
    exact = by_quadrature(cores, 15, ranges == "own")
    for name, margin in (("surface_chloride", exact.sum(1)), ("diffusion_m2_s", exact.sum(0))):
        estimate = getattr(found.groups["all"], name)
        middles = (estimate.curves.edges[1:] + estimate.curves.edges[:-1]) / 2
        se = found.details["network"]["all"]["mean_sampling_se"][name]
        assert abs(estimate.mean - margin @ middles) < 4 * se < 0.02 * estimate.mean
        assert estimate.curves.posterior == pytest.approx(margin, abs=0.015)


def test_two_steps_take_cs_from_the_surface_and_d_from_all(identify):
    cores = tran_cores(every(30), count=15)
    group = identify(cores, **QUICK, child_ranges="own", two_step=True).groups["all"]
    first = by_quadrature([c.keeping(c.depth_mm == 0) for c in cores], 15, True).sum(1)
    second = by_quadrature(cores, 15, True, first[:, None]).sum(0)
    assert group.surface_chloride.curves.posterior == pytest.approx(first, abs=0.015)
    assert group.diffusion_m2_s.curves.posterior == pytest.approx(second, abs=0.015)
    deep = identify([core.below(30) for core in cores], **QUICK, two_step=True)
    assert warned(deep, "needs slices near the surface")


def test_arrays_agree_with_pgmpy_on_three_parents_and_two_ages(identify):
    readings = children_of(tran_cores([5, 20, 40], [10, 30], count=20))
    assert len(readings) == 6
    settings = NetworkSettings(states=7, child_states=9, child_ranges="own")
    layout = settings.layout(tuple(readings), (0, 8), (1e-13, 2e-12), accelerated=True)
    recipe = NetworkRecipe.of(layout, 500)
    assert recipe.block_count > 1
    identify.ensure([recipe])
    network = recipe.network(identify.read(recipe))
    assert all((table.samples == 500).all() for table in network.tables.values())
    evidence, priors = network.evidence(readings, 0.1), {"diffusion_m2_s": np.arange(7) / 21}
    model, findings = network.model(evidence, priors)
    assert model.check_model()
    for name, histogram in network.update(evidence, priors, by_pgmpy=False).marginals.items():
        assert histogram == pytest.approx(query(model, name, findings), abs=1e-12)


def test_a_known_acceleration_is_found_where_the_depths_pin_d(identify):
    faster = TRAN_DIFFUSION_M2_S.scaled_to(2.5 * 1.33e-12)
    cores = [
        *simulate_cores(300, every(15), seed=1, group="sound").cores,
        *simulate_cores(300, every(15), seed=2, group="cracked", diffusion_m2_s=faster).cores,
    ]
    found = identify(cores, "kg_m3", "sound", states=24, child_ranges="own", cell_samples=16)
    cracked = found.groups["cracked"]
    assert cracked.acceleration.mean == pytest.approx(2.5, rel=0.15)
    assert cracked.diffusion_m2_s.mean / faster.average() == pytest.approx(1, rel=0.15)
    assert found.groups["sound"].acceleration is None and cracked.diffusion_m2_s.identified


def test_readings_at_the_surface_identify_no_accelerated_d(identify):
    cores = [c for name in "ab" for c in simulate_cores(20, [0], seed=1, group=name).cores]
    found = identify(cores, "kg_m3", "a", **TRAN | {"states": 10, "cell_samples": 16})
    assert not found.groups["b"].diffusion_m2_s.identified


def test_cores_with_their_own_depths_and_ages_are_pooled(identify):
    cores = cores_of_their_own(12)
    found = identify(cores, **TRAN)
    assert warned(found, "pooled into 5 children")
    scaled = np.concatenate([core.depth_mm / np.sqrt(core.age_years / 10) for core in cores])
    readings = np.concatenate([core.chloride for core in cores])
    exact, edges = np.ones((30, 30)), np.linspace(0, SURFACE_ENDS[1], 16)
    for pool in np.split(np.argsort(scaled), 5):
        seen = np.histogram(readings[pool], edges)[0]
        exact *= sum(likelihood(depth, seen, edges) for depth in scaled[pool])
    curves = found.groups["all"].diffusion_m2_s.curves
    assert curves.posterior == pytest.approx(exact.sum(0) / exact.sum(), abs=0.005)
    again = identify(cores[::-1], **TRAN)
    assert (moments(again.groups["all"]) == moments(found.groups["all"])).all()


def test_field_cores_need_no_options(identify):
    cores = read_cores(shared("chloride/florida_cores.csv"))
    found = identify(cores, "lb_yd3", cell_samples=16)
    assert len(found.cores) == 95
    for name, group in found.groups.items():
        own = [(c.surface_chloride, c.diffusion_m2_s) for c in found.cores if c.core.group == name]
        ratios = moments(group)[::2] / np.mean(own, axis=0)
        flagged = any(name in text and "own fits" in text for text in found.warnings)
        assert flagged or np.abs(np.log(ratios)).max() < np.log(1.6)


def test_fits_are_least_squares():
    cores = simulate_cores(5, every(10), seed=4, relative_noise=0.1).cores
    odd = [replace(cores[0], chloride=np.full(13, level)) for level in (0.0, 1.0)]
    fits = fit_cores([*cores, *odd, cores[0].below(120)])
    assert np.isnan(np.array(fits)[:, 5:]).all()
    for core, surface, diffusion in zip(cores, *fits, strict=False):
        best, _ = optimize.curve_fit(
            lambda x, cs, dt: cs * special.erfc(x / 2 / np.sqrt(dt)),
            core.depth_mm,
            core.chloride,
            (3, 400),
        )
        assert (surface, diffusion * MM2_PER_M2_S_DECADE) == pytest.approx(best, rel=1e-3)


def test_narrow_ranges_are_warned_of(identify):
    narrow = {"surface_range": (0.5, 3), "diffusion_range_m2_s": (1.5e-12, 6e-12)}
    found = identify(tran_cores(every(30), count=200), **QUICK | narrow)
    assert warned(found, "Cs presses on the upper end") and warned(found, "D presses on the lower")
    assert warned(found, "outside their child's range")


def test_readings_that_contradict_each_other_are_allowed_an_error(identify):
    (core,) = tran_cores(every(30), count=1)
    found = identify([replace(core, chloride=np.array([3.0, 1.5, 1.3, 0.0, 0.0]))], **QUICK)
    assert warned(found, "allowed an error of 20%")


def test_bad_input_is_refused_before_any_sampling(identify):
    cores, needed = tran_cores(every(30), count=5), len(identify.tally.needed)
    two_groups = [*cores, replace(cores[0], group="other")]
    for words, given, options in (
        ("Did you mean 'all'", cores, {"reference": "al"}),
        ("Give --surface-range", tran_cores([20], count=5), {}),
        ("Give --surface-range", [replace(cores[0], chloride=np.zeros(5))], {}),
        ("Lower --states", two_groups, {"reference": "all", "states": 200}),
        ("Lower --cell-samples", cores, {"states": 200, "cell_samples": 100_000}),
    ):
        with pytest.raises(InputError, match=words):
            identify(given, **options)
    assert len(identify.tally.needed) == needed


def test_impossible_readings_are_an_error(identify):
    (core,) = tran_cores(every(30), count=1)
    with pytest.raises(InputError, match="Widen"):
        identify([replace(core, chloride=np.zeros(5))], **QUICK | {"surface_range": (4, 8)})
