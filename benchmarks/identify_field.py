"""The hierarchical method on real cores.

python -m benchmarks.identify_field FOLDER

FOLDER holds florida_cores.csv and florida_published_fits.csv (Sagüés, Kranc et al. 2001).
"""

import csv
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import optimize, stats

from corrcompute.arrays import Floats
from corrcompute.durability.chloride import MM2_YEAR_PER_M2_S, profile
from corrcompute.errors import Problems
from corrcompute.formats.profiles import read_profiles
from corrcompute.formats.source import read_source
from corrcompute.inference.chloride.cores import Core, CoreResult, Draws, Identification
from corrcompute.inference.chloride.hierarchical import identify_hierarchically
from corrcompute.inference.chloride.posterior import noise_variance
from corrcompute.inference.chloride.prediction import BAND_SAMPLES, band
from corrcompute.sampling.streams import Block

SKIN_MM = 2.5


def read_cores(path: Path, skip_depth_mm: float = 0.0) -> list[Core]:
    return [c.below(skip_depth_mm) for c in read_profiles(read_source(path), Problems()).cores]


def agreement(found: Identification, published: Path) -> Floats:
    """The shares of cores whose own, weighted and pooled D is within 25 % of the published."""
    with published.open(encoding="utf-8") as file:
        in2_year = {row["core"]: float(row["diffusion_in2_year"]) for row in csv.DictReader(file)}
    terms = np.median(found.noise.terms, axis=0)
    ratios = [
        np.array([each.diffusion_m2_s, weighted_m2_s(each, terms), each.pooled.diffusion_m2_s])
        / (in2_year[each.core.name] * 25.4**2 / MM2_YEAR_PER_M2_S)
        for each in found.cores
        if each.core.name in in2_year
    ]
    return share_near_one(np.array(ratios))


def share_near_one(ratios: Floats) -> Floats:
    return np.mean(np.abs(ratios - 1) <= 0.25, axis=0)


def weighted_m2_s(fit: CoreResult, terms: Floats) -> float:
    """The likeliest D of a core under the inferred noise, with no prior and no group."""
    core = fit.core

    def cost(logs: Floats) -> float:
        content = profile(core.depth_mm, core.age_years, *np.exp(logs))
        variance = noise_variance(terms, content, np.exp(logs[0]), core.depth_mm)
        misses = (core.chloride - content) ** 2 / variance
        return np.sum(np.log(variance) / 2 + 2.5 * np.log1p(misses / 4))

    starts = [
        np.log([each.surface_chloride, each.diffusion_m2_s, max(each.background, 0.01)])
        for each in (fit, fit.pooled)
    ]
    ends = [optimize.minimize(cost, start, method="Nelder-Mead") for start in starts]
    return float(np.exp(min(ends, key=lambda end: end.fun).x[1]))


def made_up_twin(found: Identification) -> Floats:
    """Identify made-up cores that have the real ones' depths, groups, posterior and noise.

    The shares whose own D and whose pooled D is within 25 % of the truth, whose pooled D is within
    25 % of their own, and whose 90 % interval holds the truth.
    """
    random, cores, truth = np.random.default_rng(1), [], []
    for fit in found.cores:
        core, values = fit.core, np.exp(fit.pooled.log_draws[-1])
        content = profile(core.depth_mm, core.age_years, *values)
        scale = np.sqrt(noise_variance(found.noise.terms[-1], content, values[0], core.depth_mm))
        read = np.maximum(stats.t(4, content, scale).rvs(random_state=random), 0).round(2)
        cores.append(replace(core, chloride=read))
        truth.append(values[1])
    own, pooled, low, high = np.transpose(
        [
            (each.diffusion_m2_s, each.pooled.diffusion_m2_s, *each.pooled.diffusion_m2_s_interval)
            for each in identify_hierarchically(cores).cores
        ]
    )
    near = share_near_one(np.column_stack([own / truth, pooled / truth, pooled / own]))
    return np.append(near, np.mean((low <= truth) & (truth <= high)))


def core_band(fit: CoreResult, found: Identification, depth_mm: Floats) -> Floats:
    """What further slices of this core would read."""
    logs = fit.pooled.log_draws
    draws = Draws(*np.exp(logs[np.arange(BAND_SAMPLES) * len(logs) // BAND_SAMPLES]).T)
    return band(draws, fit.core.age_years, found.noise, depth_mm, Block(1, 0, BAND_SAMPLES))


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
                low, middle, high = core_band(fit, found, depth_mm)
                values = fit.surface_chloride, fit.diffusion_m2_s, fit.background
                own = profile(depth_mm, core.age_years, *values)
                misses = np.abs(np.log(np.maximum([middle[0], own[0]], 1e-9) / read))
                rows.append([place, low[0] <= read <= high[0], *misses])
    return np.array(rows)


def main(folder: Path) -> None:
    for skip_depth_mm in (SKIN_MM, 0.0):
        cores = read_cores(folder / "florida_cores.csv", skip_depth_mm)
        found = identify_hierarchically(cores)
        own, weighted, pooled = agreement(found, folder / "florida_published_fits.csv")
        print(f"--skip-depth-mm {skip_depth_mm}")
        print(
            f"  D within 25 % of the published fit: own {own:.1%}, weighted {weighted:.1%}, "
            f"pooled {pooled:.1%}"
        )
        own, pooled, alike, covered = made_up_twin(found)
        print(
            f"  made-up twin: D within 25 % of the truth: own {own:.1%}, pooled {pooled:.1%}; "
            f"pooled within 25 % of own {alike:.1%}; truth in the 90 % interval {covered:.1%}"
        )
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
