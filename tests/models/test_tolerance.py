"""A job's tolerance, and the Sobol tables behind it."""

import numpy as np
import pytest
import xarray as xr

from corrcompute import InputError, load_job
from corrcompute.durability.propagation import GammaPaths, years_to_reach
from corrcompute.inference.evidence import Finding, state_likelihood
from corrcompute.models.base import Sampling
from corrcompute.models.structure import Overrides
from corrcompute.sampling.replicates import BLOCK_SAMPLES, REPLICATES, SobolBlock
from corrcompute.sampling.streams import Block
from tests.helpers import HEADER, SEEN, cli, table

pytestmark = pytest.mark.xdist_group("tolerance")

ROWS = [f"{name},four-span-bridge,1920,splash" for name in ("plain", "rare", "alarm")]
SEEN_ROWS = [
    "rare,1960,bearings,state,0,1",
    "rare,1965,bearings,state,1,1",
    "alarm,1930,columns,state,3,",
]
JOB = "year = 1920\nhorizon_years = 100\ntolerance = 0.004"


def test_kept_paths_give_the_years_of_a_walk():
    keys, depths, gain = (
        Block(1, 0, 20_000).keys("g"),
        np.array([0.3, 0.45]),
        np.geomspace(0.002, 1, 20_000),
    )
    kept = GammaPaths.of(keys, 298).years_to_reach(depths, gain)
    difference = kept - years_to_reach(depths, gain, keys, 298)
    assert np.abs(difference).max() <= 1  # the kept totals have single precision
    assert np.count_nonzero(difference) <= 3


def test_rotated_scores_are_standard_normal_and_later_blocks_go_on():
    first, second = (SobolBlock(1, i, BLOCK_SAMPLES, ("a", "b"), ((1.0, 2.0),)) for i in (0, 1))
    scores = np.array([np.hstack([b.standard_normal(n) for b in (first, second)]) for n in "ab"])
    assert np.cov(scores) == pytest.approx(np.eye(2), abs=1e-3)
    below = (np.array([1, 2]) @ scores < 0).reshape(2, REPLICATES, -1).sum(axis=(0, 2))
    assert (below == BLOCK_SAMPLES // REPLICATES).all()
    assert len(np.unique(scores[0])) == 2 * BLOCK_SAMPLES


@pytest.fixture(scope="module")
def results(run_job):
    return run_job(table(HEADER, *ROWS), table(SEEN, *SEEN_ROWS), JOB)


def test_every_structure_meets_the_tolerance_with_the_samples_that_it_needs(results):
    assert float(results.dataset["corrosion_state_se"].max()) <= 0.004
    assert (
        results.structure("rare")["bearings_table"] != results.structure("plain")["bearings_table"]
    )
    states = results.dataset["corrosion_state"].sel(component="bearings")
    assert states.sel(structure="rare", year=2000).values == pytest.approx(
        [0, 0.994, 0.006, 0], abs=0.005
    )
    assert results.structure("alarm")["status"] == "conflict"


def test_a_tight_tolerance_gives_the_independent_values(run_job):
    data = run_job(table(HEADER, ROWS[0]), job=JOB.replace("0.004", "0.0005")).dataset
    assert float(data["corrosion_state_se"].max()) <= 0.0005
    at_100 = data["corrosion_state"].sel(structure="plain", year=2020).values
    assert at_100[0] == pytest.approx([0.066, 0.558, 0.308, 0.068], abs=0.002)
    assert at_100[1] == pytest.approx([0.066, 0.356, 0.4, 0.178], abs=0.002)


def test_pruning_keeps_the_larger_tables_of_a_job(results, shared_store):
    job = results.location.path.with_name("job.toml")
    listed = cli("store", "prune", shared_store, "--keep", job, "--dry-run", "--json")
    assert listed.exit_code == 0
    assert [key for key in results.summary["bearings_table"] if key in listed.stdout] == []


def test_the_bits_depend_on_neither_cluster_nor_other_rows(results, run_job, tmp_path):
    alone = run_job(table(HEADER, ROWS[0]), job=JOB, store=tmp_path, workers=1).dataset
    xr.testing.assert_identical(alone, results.dataset.sel(structure=["plain"]))


def test_errors_match_the_scatter_over_seeds_and_beat_independent_draws(write_job):
    archetype = load_job(write_job(table(HEADER, ROWS[0]))).archetypes["four-span-bridge"]
    seen, ages, estimates = [Finding(30, state_likelihood(1, 0.9), 1)], np.arange(50, 110), []
    for seed in range(40):
        design = archetype.design(Overrides("splash"), Sampling(None, seed, tolerance=0.004))
        recipe = design.recipes["bearings"]
        estimates.append(recipe.lives(recipe.simulate(recipe.block(0))).posterior(seen, ages))
    values = np.array([each.probability for each in estimates])
    reported = np.mean([each.standard_error**2 for each in estimates])
    assert np.sqrt(reported / values.var(axis=0, ddof=1).mean()) == pytest.approx(1, abs=0.15)
    assert reported < np.mean(values * (1 - values)) / recipe.samples / 2


def test_samples_and_tolerance_exclude_each_other(write_job):
    with pytest.raises(InputError, match="samples or tolerance"):
        load_job(write_job(table(HEADER, ROWS[0]), job="samples = 1000\ntolerance = 0.01"))
