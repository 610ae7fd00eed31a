import pytest

from tests.models.test_cores import STRUCTURES, cores

pytestmark = pytest.mark.xdist_group("browser")


def test_the_report_shows_what_the_cores_changed(run_job, open_report):
    results = run_job(STRUCTURES, job='profiles = "cores.csv"', files=cores(count=3))
    page = open_report(results)
    listed = page.get_by_role("row").filter(has_text="of its group")
    assert [row.split()[0] for row in listed.all_inner_texts()] == ["a", "b"]
    listed.get_by_role("link", name="a", exact=True).click()
    line = page.get_by_role("row").filter(has_text="Median diffusion at 28 days")
    line.wait_for()
    shown = [float(cell) for cell in line.get_by_role("cell").all_inner_texts()[-2:]]
    row = results.structure("a")
    expected = [row[f"diffusion_mm2_year_{word}_cores"] for word in ("without", "with")]
    assert shown == pytest.approx(expected, rel=0.005)
