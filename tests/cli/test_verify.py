import json
from pathlib import Path

from corrcompute.verification.check import Check
from tests.helpers import cli


def test_no_check_fails_and_the_docs_give_each_verdict(scheduler):
    done = cli("verify", "--scheduler", scheduler, "--json")
    assert done.exit_code == 0, done.stdout
    page = (Path(__file__).parents[2] / "docs/verification.md").read_text(encoding="utf-8")
    page = page.partition("## Findings of")[0]  # those of --full
    rows = [line.split(" | ") for line in page.splitlines() if line.count(" | ") == 5]
    documented = [(row[0][2:], row[5][:-2]) for row in rows if row[1] not in ("origin", "---")]
    assert documented == [(each["what"], each["verdict"]) for each in json.loads(done.stdout)]


def test_only_an_explained_difference_is_excused():
    verdicts = [
        Check("x", "paper", 1, ours, 0.1, why).verdict
        for ours, why in ((1.05, ""), (2, "a misprint"), (2, ""), (float("nan"), ""))
    ]
    assert verdicts == ["agrees", "known disagreement", "FAILS", "FAILS"]
