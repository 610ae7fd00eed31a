"""The hierarchical method on made-up cores of the population of Tran et al. 2015.

python -m benchmarks.identify_simulated [tran] [coverage] [time]
"""

import sys
from functools import partial

import numpy as np

from benchmarks.timing import cpu_seconds
from corrcompute.arrays import Floats
from corrcompute.inference.chloride.hierarchical import identify_hierarchically
from corrcompute.inference.chloride.simulate import (
    TRAN_DIFFUSION_M2_S,
    TRAN_SURFACE_KG_M3,
    simulate_cores,
)

TRUTH = TRAN_SURFACE_KG_M3, TRAN_DIFFUSION_M2_S
FIGURES = "mean Cs", "sd Cs", "mean D", "sd D"
DEPTHS_MM = 5, 15, 25, 35, 45, 60
NOISE = {"relative_noise": 0.1, "absolute_noise": 0.02}


def errors(count: int, spacing_mm: int) -> Floats:
    """Relative, of `FIGURES`, from profiles without noise down to 120 mm."""
    cores = simulate_cores(count, np.arange(0, 121, spacing_mm), seed=1).cores
    group = identify_hierarchically(cores).groups["all"]
    pairs = zip((group.surface_chloride, group.diffusion_m2_s), TRUTH, strict=True)
    return np.ravel([(found.mean / true.mean, found.sd / true.sd) for found, true in pairs]) - 1


def coverage(campaigns: int) -> Floats:
    """How often the 90 % intervals hold `FIGURES`, and then single cores' Cs and D."""
    hits = []
    for number in range(campaigns):
        made = simulate_cores(15, DEPTHS_MM, seed=1, campaign=number, **NOISE)
        found = identify_hierarchically(made.cores)
        group, row = found.groups["all"], []
        for each, true in zip((group.surface_chloride, group.diffusion_m2_s), TRUTH, strict=True):
            row += [_holds([each.mean_interval], true.mean), _holds([each.sd_interval], true.sd)]
        pooled = [core.pooled for core in found.cores if core.pooled]
        row.append(
            _holds([core.surface_chloride_interval for core in pooled], made.surface_chloride)
        )
        row.append(_holds([core.diffusion_m2_s_interval for core in pooled], made.diffusion_m2_s))
        hits.append([*row, bool(found.warnings)])
    return np.mean(hits, axis=0)


def _holds(intervals: list, truth: Floats | float) -> float:
    low, high = np.array(intervals).T
    return float(np.mean((low <= truth) & (truth <= high)))


def main(studies: list[str]) -> None:
    errors(3, 30)  # loads the kernel
    for spacing_mm in (30, 3) if "tran" in studies else ():
        seconds, found = cpu_seconds(partial(errors, 9000, spacing_mm))
        shown = ", ".join(f"{name} {each:+.2%}" for name, each in zip(FIGURES, found, strict=True))
        print(f"9,000 profiles every {spacing_mm} mm: {shown} ({seconds:.1f} s)")
    if "coverage" in studies:
        names = *FIGURES, "a core's Cs", "a core's D", "any warning"
        shares = zip(names, coverage(200), strict=True)
        print("200 campaigns:", ", ".join(f"{name} {share:.1%}" for name, share in shares))
    for count in (15, 90, 900, 3000, 9000) if "time" in studies else ():
        cores = simulate_cores(count, DEPTHS_MM, seed=1, **NOISE).cores
        seconds, result = cpu_seconds(partial(identify_hierarchically, cores))
        effective = result.details["effective_draws"]
        print(f"{count:5,} noisy cores: {seconds:5.1f} s, {effective} effective draws")


if __name__ == "__main__":
    main(sys.argv[1:] or ["tran", "coverage", "time"])
