"""The findings of `verify --full` by the paper's own method, and the error of a cohort."""

import numpy as np

from benchmarks import beam_cases as cases
from corrcompute.verification.beam_findings import BUILT, YEARS, design, guo_findings
from corrcompute.verification.run import Verification


def main() -> None:
    with Verification() as work:
        work.start_afresh()
        for check in guo_findings(work, "paper"):
            print(f"{check.what}: {check.ours:+.0f} (the paper: {check.reference:+g})")
    results = []
    for built in (BUILT, BUILT + 5):
        chosen = design(2**14, built=built, oldest_age_years=YEARS)
        found = cases.assess(chosen.assessor(cases.tables_of(chosen), cases.outlook(YEARS)))
        results.append(found.variables)
    failed = results[0]["failure_probability"][:, -1]
    print(f"By default, failure has {failed[3]:.1g} at 3 years, and {failed[-1]:.1g} at {YEARS}")
    gap = np.abs(results[1]["reliability_index"] - results[0]["reliability_index"]).max()
    print(f"Five years off its cohort's centre, the reliability index differs by up to {gap:.3f}")


if __name__ == "__main__":
    main()
