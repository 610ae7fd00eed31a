"""Bridges beside beams, without a hazard: what one of them lacks must not read as good news."""

import csv

import pytest

from tests.helpers import HEADER, cli, table
from tests.report.reading import records, section, text, visit

pytestmark = pytest.mark.xdist_group("browser")

JOB = """
horizon_years = 5
samples = 4096
rank_by = "discounted_loss_ratio"
[thresholds]
crack = { quantity = "failure_probability", state = "sls1", above = 0.1 }
falls = { quantity = "failure_probability", state = "uls", above = 0.9 }
rust = { quantity = "corrosion_state", state = "initial", above = 0.5 }
[archetypes.marine-beam]
oldest_age_years = 18
network = { states = 8, slice_years = 9 }
finite_elements.used = false
"""
ROWS = (
    "bridge,four-span-bridge,1950,splash,1234567,north",
    "beam,marine-beam,2020,,,north",
    "bad,marine-beam,soon,,,north",
)
STATUSES = {
    "bridge": ["not applicable", "not applicable", "reached"],
    "beam": ["not applicable", "not reached", "not applicable"],
}


@pytest.fixture(scope="module")
def mixed(run_job):
    return run_job(table(f"{HEADER},replacement_cost,district", *ROWS), job=JOB, skip_invalid=True)


def test_a_threshold_without_its_figure_is_not_applicable_in_the_summary_and_in_show(mixed):
    with (mixed.location.path / "summary.csv").open(encoding="utf-8") as file:
        rows = {row["id"]: row for row in csv.DictReader(file)}
    for name, expected in STATUSES.items():
        shown = cli("show", mixed.location.path, name).stdout.partition("first year")[2]
        lines = dict(line.split(maxsplit=1) for line in shown.splitlines()[1:4])
        for (threshold, line), status in zip(lines.items(), expected, strict=True):
            assert rows[name][f"threshold_{threshold}_status"] == status
            assert line.startswith("2026 or earlier" if status == "reached" else status)
    assert rows["bad"]["threshold_falls_status"] == ""


def test_it_is_not_applicable_in_the_report(mixed, open_report):
    page = open_report(mixed)
    listed = {row["Structure"]: row["Year “falls”"] for row in records(section(page, "table"))}
    assert listed == {"bridge": "not applicable", "beam": "not by 2031", "bad skipped": "\u2013"}
    assert "rank_by is not used" in text(section(page, "ranking"))
    visit(page, "beam")
    shown = [row["First year"] for row in records(section(page, "thresholds"))]
    assert [" ".join(each.split()[:2]).rstrip(":") for each in shown] == STATUSES["beam"]
    legend = text(page.locator("[data-variable=failure_probability] .legend"))
    assert "falls" in legend and "crack" not in legend
    opened = "report.open(report.byId.get('beam'))"
    assert page.evaluate(f"{opened}.then(beam => beam.has('failure_probability'))")


def test_show_says_what_it_leaves_out_and_rounds_no_input(mixed):
    out = mixed.location.path
    assert "rank_by is not used" in cli("show", out).stdout
    by_tag = cli("show", out, "--by", "district").stdout
    assert "(blank)" not in by_tag and "1 skipped" in by_tag
    assert "1,234,567" in cli("show", out, "bridge").stdout
    assert cli("show", out, "bridge", "--by", "district").exit_code == 2
