"""The same bits however a job is run, and no work done twice."""

import random
import signal
import subprocess
import sys

import pytest
import xarray as xr

import corrcompute
from tests.helpers import EAGER_TO_SAVE, HEADER, digests, numbers, start, table, wait_for_file

pytestmark = pytest.mark.xdist_group("reproducible")

SAMPLES = 130_000


def shuffle(path, keep=None):
    header, *rows = path.read_text().splitlines()
    random.Random(1).shuffle(rows)
    path.write_text(table(header, *filter(keep, rows)))


@pytest.fixture(scope="module")
def first(write_quick_example, scheduler):
    job = write_quick_example(SAMPLES)
    return corrcompute.run(job, scheduler=scheduler)


def test_one_worker_and_shuffled_rows_give_the_same_bits(first, write_quick_example):
    job = write_quick_example(SAMPLES)
    shuffle(job.with_name("structures.csv"))
    shuffle(job.with_name("inspections.csv"))
    again = corrcompute.run(job, workers=1)
    assert again.run["tables_computed"] == first.run["tables_computed"] > 10
    assert numbers(again.location.path) == numbers(first.location.path)


def test_other_structures_do_not_change_a_structures_numbers(first, write_quick_example):
    job = write_quick_example(SAMPLES)
    for name in ("structures.csv", "inspections.csv"):
        shuffle(job.with_name(name), lambda row: row.startswith(("H-001", "H-007", "U-007")))
    few = corrcompute.run(job, store=first.location.parent / "store").dataset
    xr.testing.assert_identical(few, first.dataset.sel(structure=few["structure"]))


def test_a_second_run_and_new_inspections_compute_no_table(first, write_quick_example):
    job, store = write_quick_example(SAMPLES), first.location.parent / "store"
    again = corrcompute.run(job, store=store)
    assert (again.run["tables_computed"], again.run["tables_reused"]) == (
        0,
        first.run["tables_computed"],
    )
    assert numbers(again.location.path) == numbers(first.location.path)
    with job.with_name("inspections.csv").open("a") as file:
        file.write("U-002,2025,columns,state,critical,\n")
    seen = corrcompute.run(job, store=store)
    assert (seen.run["tables_computed"], seen.structure("U-002")["status"]) == (0, "conflict")


def test_a_rerun_in_a_new_process_compiles_nothing_and_starts_no_cluster(first, tmp_path):
    script = """
import sys
from numba.core.event import install_recorder
with install_recorder("numba:compile") as compiled:
    import corrcompute
    corrcompute.run(*sys.argv[1:])
print([event.data["dispatcher"] for _, event in compiled.buffer], "distributed" in sys.modules)
"""
    command = [sys.executable, "-c", script, first.location.path.parent, tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[] False\n", "")


def test_a_killed_run_resumes_from_its_checkpoint_to_the_same_bits(write_job, scheduler, tmp_path):
    job = write_job(
        table(f"{HEADER},bearings_exposure", "a,four-span-bridge,1970,splash,none"),
        job="samples = 5_000_000",
    )
    with start("run", job, "--workers", 1, command=EAGER_TO_SAVE) as process:
        wait_for_file(process, job.parent, "store/checkpoints/*/*/complete.json")
        process.send_signal(signal.SIGKILL)
        process.communicate(timeout=60)  # its worker holds these pipes, so that has gone too
    assert not (job.parent / "results").exists()
    resumed = corrcompute.run(job, scheduler=scheduler)
    assert resumed.run["blocks_resumed"] > 0
    corrcompute.run(job, tmp_path / "out", store=tmp_path / "store", scheduler=scheduler)
    assert numbers(resumed.location.path) == numbers(tmp_path / "out")


def test_a_script_needs_no_main_guard_and_prints_nothing(write_job):
    job = write_job(table(HEADER, "0176,four-span-bridge,1970,splash"))
    script = job.with_name("script.py")
    script.write_text("import corrcompute\nprint(corrcompute.run('.', workers=1).summary['id'][0])")
    done = subprocess.run([sys.executable, script], cwd=job.parent, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("0176\n", "")
    assert {"summary.csv", "report.html", "run.json"} < set(digests(job.parent / "results"))
