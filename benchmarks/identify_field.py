"""The hierarchical method on real cores.

python -m benchmarks.identify_field FOLDER

FOLDER holds florida_cores.csv and florida_published_fits.csv (Sagüés, Kranc et al. 2001).
"""

import csv
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from corrcompute.arrays import Floats
from corrcompute.durability.chloride import MM2_YEAR_PER_M2_S, profile
from corrcompute.errors import Problems
from corrcompute.formats.profiles import read_profiles
from corrcompute.formats.source import read_source
from corrcompute.inference.chloride.cores import Core, Identification
from corrcompute.inference.chloride.hierarchical import identify_hierarchically
from corrcompute.inference.chloride.prediction import core_band

SKIN_MM = 2.5


def read_cores(path: Path, skip_depth_mm: float = 0.0) -> list[Core]:
    return [c.below(skip_depth_mm) for c in read_profiles(read_source(path), Problems()).cores]


def agreement(found: Identification, published: Path) -> tuple[float, float]:
    """The shares of cores whose own D, and whose pooled D, is within 25 % of the published."""
    with published.open(encoding="utf-8") as file:
        in2_year = {row["core"]: float(row["diffusion_in2_year"]) for row in csv.DictReader(file)}
    ratios = [
        np.array([each.diffusion_m2_s, each.pooled.diffusion_m2_s])
        / (in2_year[each.core.name] * 25.4**2 / MM2_YEAR_PER_M2_S)
        for each in found.cores
        if each.core.name in in2_year and each.pooled
    ]
    own, pooled = np.mean(np.abs(np.array(ratios) - 1) <= 0.25, axis=0)
    return own, pooled


def held_out(cores: Sequence[Core], folds: int) -> Floats:
    """Each fold hides one slice of every core; 7 folds hide every slice once.

    A row a slice: its place in the core, whether it is in its 90 % band, and the absolute
    logarithm of prediction over reading, pooled and by the core's own fit.
    """
    rows = []
    for fold in range(folds):
        hidden = {core.key: (fold + index) % 7 for index, core in enumerate(cores)}
        kept = [core.keeping(np.arange(len(core.depth_mm)) != hidden[core.key]) for core in cores]
        found = identify_hierarchically(kept)
        for core, fit in zip(cores, found.cores, strict=True):
            if (place := hidden[core.key]) < len(core.depth_mm) and fit.pooled:
                depth_mm, read = core.depth_mm[[place]], core.chloride[place]
                low, middle, high = core_band(fit.pooled, core.age_years, found.noise, depth_mm, 1)
                values = fit.surface_chloride, fit.diffusion_m2_s, fit.background
                own = profile(depth_mm, core.age_years, *values)
                misses = np.abs(np.log(np.maximum([middle[0], own[0]], 1e-9) / read))
                rows.append([place, low[0] <= read <= high[0], *misses])
    return np.array(rows)


def main(folder: Path) -> None:
    for skip_depth_mm in (SKIN_MM, 0.0):
        cores = read_cores(folder / "florida_cores.csv", skip_depth_mm)
        found = identify_hierarchically(cores)
        own, pooled = agreement(found, folder / "florida_published_fits.csv")
        print(f"--skip-depth-mm {skip_depth_mm}")
        print(f"  D within 25 % of the published fit: own {own:.1%}, pooled {pooled:.1%}")
        place, inside, *misses = held_out(cores, 7).T
        by_place = ", ".join(f"{inside[place == each].mean():.0%}" for each in np.unique(place))
        print(
            f"  {len(inside)} held-out slices: {inside.mean():.1%} in band (by depth: {by_place})"
        )
        for name, miss in zip(("pooled", "own"), misses, strict=True):
            median, ninth = np.exp(np.quantile(miss, [0.5, 0.9]))
            print(f"  {name} values miss them by a factor of {median:.2f}; 9 in 10 by {ninth:.1f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
