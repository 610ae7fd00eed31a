"""What each design, and each number of capacity samples on a life, gives for its time.

python -m benchmarks.beam_plan
"""

from functools import partial

from benchmarks import beam_cases as cases
from benchmarks.timing import cpu_seconds
from corrcompute.verification.beam_findings import crack, design

LIVES, YEARS = 2048, 50
PLANS = [
    *(("sobol", samples, True) for samples in (4, 16, 64, 256)),
    ("sobol", 64, False),
    *((design, 64, True) for design in ("lattice", "latin-hypercube", "random")),
]
INSPECTIONS = {
    "Not inspected": [],
    "0.5-0.6 mm at 21": [crack(21, (0.5, 0.6))],
    "0-0.1 mm at 30": [crack(30, (0.0, 0.1))],
}


def main() -> None:
    cases.tables_of(design(100, oldest_age_years=1))
    print("Standard errors of the reliability index at 50 years, scaled to a minute of sampling")
    print(f"| Design | Samples a life | Crowded | {' | '.join(INSPECTIONS)} |\n" + "|---" * 6 + "|")
    for name, samples, crowded in PLANS:
        plan = {"design": name, "capacity_samples_per_life": samples, "crowd_tails": crowded}
        chosen = design(LIVES * samples, sampling=plan, oldest_age_years=YEARS)
        seconds, tables = cpu_seconds(partial(cases.tables_of, chosen))
        assessor = chosen.assessor(tables, cases.outlook(YEARS))
        errors = [
            cases.assess(assessor, seen).variables["reliability_index_se"][-1, -1]
            for seen in INSPECTIONS.values()
        ]
        cells = " | ".join(f"{error * (seconds / 60) ** 0.5:.4f}" for error in errors)
        print(f"| `{name}` | {samples} | {'yes' if crowded else 'no'} | {cells} |")


if __name__ == "__main__":
    main()
