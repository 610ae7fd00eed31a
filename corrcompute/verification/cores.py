"""Tran, Bastidas-Arteaga and Schoefs 2015, and Imounga et al. 2020."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from corrcompute import examples
from corrcompute.arrays import Floats
from corrcompute.durability.chloride import DAYS_PER_YEAR, M2_S_PER_MM2_DAY
from corrcompute.errors import Problems
from corrcompute.formats.profiles import read_profiles
from corrcompute.formats.source import read_source
from corrcompute.inference.chloride.cores import Draws
from corrcompute.inference.chloride.prediction import initiation_ages_years
from corrcompute.inference.chloride.simulate import TRAN_DIFFUSION_M2_S, simulate_cores
from corrcompute.pipeline.identify_network import NetworkOptions, identify_by_network
from corrcompute.pipeline.identify_options import IdentifyOptions
from corrcompute.pipeline.work import Work
from corrcompute.sampling.distributions import Lognormal
from corrcompute.sampling.streams import Block
from corrcompute.verification.check import Check

TABLE_5 = {
    "unloaded": ((0.27, 0.06), (0.94, 0.66)),
    "static": ((0.27, 0.06), (0.94, 0.57), (1.73, 0.15)),
    "cyclic": ((0.28, 0.06), (0.95, 0.58), (1.77, 0.12)),
}
"""Imounga et al.'s mean and sd of Cs, of D in mm2/day, and of the acceleration."""
IMOUNGA_INITIATION = {
    "cover_mm": 40,
    "threshold": 0.4,
    "threshold_cov": 0.19,
    "threshold_basis": "pct_binder",
    "binder_kg_m3": 410,
    "density_kg_m3": 2384.5,
}
TRAN_NETWORK = {
    "states": 30,
    "child_states": 15,
    "surface_range": (0.5, 8),
    "diffusion_range_m2_s": (6e-13, 3e-12),
}
"""Their Table 2. They do not give the number of the parents' states."""


def tran(work: Work) -> Iterator[Check]:
    def identified(depths_mm: Floats, **options: object) -> tuple[float, float]:
        cores = simulate_cores(9000, depths_mm, 10.0, seed=1).cores
        chosen = NetworkOptions.model_validate(TRAN_NETWORK | options)
        group = identify_by_network(work, cores, "kg_m3", chosen, None).groups["all"]
        error = abs(group.diffusion_m2_s.sd / TRAN_DIFFUSION_M2_S.sd - 1)
        return group.surface_chloride.mean, 100 * error

    surface = identified(np.zeros(1), child_states=200)[0]
    yield Check("mean Cs from the surface alone, kg/m3", "paper", 2.95, surface, 0.03)
    sparse, dense = np.arange(0, 120.1, 30), np.arange(0, 120.1, 3)
    yield Check("error of sd(D) at 3 cm, %", "recomputed", 197, identified(sparse)[1], 10)
    own = identified(sparse, child_ranges="own")[1]
    yield Check("the same with a range for each depth, %", "recomputed", 44, own, 5)
    fine = identified(dense)[1]
    yield Check("error of sd(D) at 0.3 cm, %", "recomputed", 29, fine, 5)
    why = "unexplained; an independent calculation agrees with ours"
    yield Check("the same against the paper, %", "paper", 20, fine, 5, why)


def ages_from_table_5(group: str) -> Floats:
    """Ages at initiation under 40 mm, with the threshold converted to the profiles' basis."""
    block = Block(1, 0, 200_000)
    surface, *factors = (
        Lognormal(mean=mean, sd=sd).draw(block, str(number))
        for number, (mean, sd) in enumerate(TABLE_5[group])
    )
    laws = IdentifyOptions.of(IMOUNGA_INITIATION).initiation_laws("pct_concrete")
    assert laws is not None
    cover_mm, threshold = laws[0].draw(block, "cover_mm"), laws[1].draw(block, "threshold")
    draws = Draws(surface, np.prod(factors, axis=0) * M2_S_PER_MM2_DAY)
    return np.minimum(initiation_ages_years(draws, 1.0, cover_mm, threshold), 100)


def imounga(work: Work) -> Iterator[Check]:
    file = Path(examples.__file__).with_name("cores") / "imounga.csv"
    profiles = read_profiles(read_source(file), Problems())
    found = identify_by_network(work, profiles.cores, profiles.unit, NetworkOptions(), "unloaded")
    group = found.groups["unloaded"]
    for name, estimate, unit, (mean, sd) in zip(
        ("Cs, % of concrete", "D, mm2/day"),
        (group.surface_chloride, group.diffusion_m2_s),
        (1.0, M2_S_PER_MM2_DAY),
        TABLE_5["unloaded"],
        strict=True,
    ):
        yield Check(f"step 1: mean {name}", "paper", mean, estimate.mean / unit, 0.01)
        yield Check("step 1: its sd", "paper", sd, estimate.sd / unit, 0.01)
    why = "as described, step 2 cannot tell the factor from D; an independent calculation gives 3.0"
    for name in ("static", "cyclic"):
        factor = found.groups[name].acceleration
        assert factor is not None
        yield Check(f"step 2: {name} factor", "paper", TABLE_5[name][2][0], factor.mean, 0.1, why)
    why = "its Table 5 does not give it; an independent calculation agrees with ours"
    for name, years, days in zip(TABLE_5, (2.99, 1.89, 1.68), (996, 575, 505), strict=True):
        ages, known = ages_from_table_5(name), "" if name == "unloaded" else why
        yield Check(f"{name}: mean initiation, years", "paper", years, ages.mean(), 0.05, known)
        ours = DAYS_PER_YEAR * float(np.quantile(ages, 0.6))
        yield Check(f"{name}: days to a probability of 0.6", "paper", days, ours, 10, known)
