"""Inspection design, on made-up campaigns."""

import json

import numpy as np
import pytest

from corrcompute.inference.chloride.design import Plan, standings
from corrcompute.inference.chloride.simulate import simulate_cores
from corrcompute.pipeline.identify_options import flag
from tests.helpers import cli
from tests.network_cases import TRAN, Identifier, every, tran_errors_pct

EXACT = "--noise-cov 0 --noise-floor 0 --first-depth-mm 0"
NETWORK = "--method network --cell-samples 64 " + " ".join(
    f"{flag(name)} {' '.join(map(str, np.atleast_1d(value)))}" for name, value in TRAN.items()
)


@pytest.fixture
def design(scheduler, shared_store):
    return lambda line: cli(
        "design", *line.split(), "--scheduler", scheduler, "--store", shared_store
    )


def test_with_little_noise_the_default_errs_as_the_sample_mean_does(design):
    line = "--cores 20 --spacing-mm 15 --depth-mm 60 --noise-cov 0.01 --noise-floor 0.001"
    (plan,) = json.loads(design(f"{line} --campaigns 6 --target means --json").stdout)["plans"]
    made = [simulate_cores(20, [0], seed=1, campaign=index) for index in range(6)]
    surface = np.array([100 * (each.surface_chloride.mean() / 2.95 - 1) for each in made])
    diffusion = np.array([100 * (each.diffusion_m2_s.mean() / 1.33e-12 - 1) for each in made])
    both = (np.abs(surface) + np.abs(diffusion)) / 2
    assert plan["error_pct"] == pytest.approx(both.mean(), abs=0.5)
    assert plan["error_se_pct"] == pytest.approx(both.std(ddof=1) / 6**0.5, abs=0.2)
    assert plan["statistics"]["surface_mean"]["bias_pct"] == pytest.approx(surface.mean(), abs=0.8)
    assert (plan["slices_per_core"], plan["cost"]) == (4, 40 + 20 * (4 + 4))


def test_network_campaigns_are_what_identify_gives(design, client, shared_store):
    line = f"{NETWORK} {EXACT} --cores 30 --spacing-mm 30 --age-years 10+20 --campaigns 3 --json"
    (plan,) = json.loads(design(line).stdout)["plans"]
    with Identifier(store=shared_store, client=client) as identify:
        made = [simulate_cores(30, every(30), [10, 20], seed=1, campaign=i) for i in range(3)]
        errors = [tran_errors_pct(identify(each.cores, **TRAN, cell_samples=64)) for each in made]
    found = [each["bias_pct"] for each in plan["statistics"].values()]
    assert found == pytest.approx(np.mean(errors, axis=0))
    assert plan["cost"] == 2 * 40 + 30 * (4 + 5)


def test_later_inspections_pin_d_and_new_prices_compute_nothing(design):
    line = f"{NETWORK} {EXACT} --child-ranges own --cores 100 --spacing-mm 30 --age-years 1,30"
    early, late = json.loads(design(f"{line} --target diffusion-sd --json").stdout)["plans"]
    assert late["error_pct"] < early["error_pct"] / 2
    assert (early["efficient"], late["efficient"]) == ("yes", "yes")
    assert json.loads(design(f"{line} --core-cost 9 --json").stdout)["tables_computed"] == 0
    table = design(line)
    assert [row.split()[:5] for row in table.stdout.splitlines()[1:]] == [
        ["100", "30", age, "5", "940"] for age in ("1", "30")
    ]
    assert "shrink" in table.stderr


def test_campaigns_without_an_answer_are_counted(design):
    line = f"{NETWORK} {EXACT} --surface-mean 0.01 --cores 5 --spacing-mm 30 --campaigns 2"
    done = design(f"{line} --surface-range 4 8 --json")
    (plan,) = json.loads(done.stdout)["plans"]
    assert (plan["failed_campaigns"], plan["error_pct"], plan["efficient"]) == (2, None, "no")
    assert "--surface-range leaves out" in done.stderr


def test_standings():
    wobble = np.array([1.0, -1.0, 1.0, -1.0])
    errors = np.array([10 + 0 * wobble, 20 + wobble, 10.1 + wobble, 5 + wobble, 30 + wobble])
    errors = np.vstack([errors, [np.nan, 0, 0, 0]])
    found = standings(errors, np.array([1, 2, 2, 3, 9, 0]), np.array([10, 10, 10, 10, 5, 1]))
    assert found == ["yes", "no", "close", "yes", "yes", "no"]


def test_depths_are_mid_slice_or_as_in_the_paper():
    plan = {"cores": 2, "age_years": (10,), "depth_mm": 120}
    assert Plan(**plan, spacing_mm=50).depths_mm.tolist() == [25, 75]
    counts = [len(Plan(**plan, spacing_mm=mm, first_depth_mm=0).depths_mm) for mm in (3, 5, 30)]
    assert counts == [41, 25, 5]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--cores 1", "at least 2"),
        ("--cores many", "such as 5,10,20"),
        ("--spacing-mm nan", "finite"),
        ("--spacing-mm 500", "gives 0 slices"),
        ("--spacing-mm 0.5", "gives 240 slices"),
        ("--diffusion-mean-m2-s 1.33", "at most 1e-10"),
        ("--surface-cov 20", "at most 2"),
        ("--core-cost -1", "at least 0"),
        ("--age-years 10+10", "twice"),
        ("--cores 2 --age-years 5+10+20", "Take more cores"),
        ("--two-step", "go with --method network"),
        ("--method network --surface-range 8 1", "larger HIGH"),
        ("--method network --reading-cov nan", "give a number"),
        ("--method network --diffusion-range-m2-s 0 4", "If it is in mm2/day, write 4.62963e-11"),
        ("--method network --states 1", "--states: give at least 2"),
        ("--method network --acceleration-range 1 2", "no reference"),
        ("--cores 5000 --campaigns 100000", "Lower --campaigns"),
        ("--cores " + ",".join(map(str, range(2, 200))), "List fewer"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_input_names_its_fix(design, line, words):
    done = design(line)
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr
