"""The papers' cases for the network method, shared by its tests and benchmarks."""

from dataclasses import dataclass

import numpy as np

from corrcompute.durability.chloride import M2_S_PER_MM2_DAY
from corrcompute.engine.location import Location
from corrcompute.errors import Problems
from corrcompute.formats.profiles import read_profiles
from corrcompute.formats.source import read_source
from corrcompute.inference.chloride.simulate import simulate_cores
from corrcompute.pipeline.identify_network import NetworkOptions, identify_by_network
from corrcompute.pipeline.work import Work
from corrcompute.verification.cores import TRAN_NETWORK

MM2_DAY, TRAN = M2_S_PER_MM2_DAY, TRAN_NETWORK
TRAN_TRUTH = np.array([2.95, 0.2 * 2.95, 1.33e-12, 0.15 * 1.33e-12])


@dataclass(kw_only=True)
class Identifier(Work):
    """A store and a cluster, for many identifications."""

    stages = ()

    def __enter__(self):
        super().__enter__().open_store(Location.of("."))
        return self

    def __call__(self, cores, unit="kg_m3", reference=None, **options):
        return identify_by_network(self, cores, unit, NetworkOptions(**options), reference)


def read_cores(path):
    return read_profiles(read_source(path), Problems()).cores


def every(spacing_mm):
    return np.arange(0, 120.01, spacing_mm)


def tran_cores(depth_mm, age_years=10.0, count=9000):
    """Made up, as in the paper."""
    return simulate_cores(count, depth_mm, age_years, seed=1).cores


def cores_of_their_own(count=60):
    """Made up, each with its own depths and age."""
    generator, cores = np.random.default_rng(3), []
    for index in range(count):
        depths = np.array([4, 14, 24, 34, 48]) + generator.uniform(-3, 3, 5)
        cores += simulate_cores(1, depths, generator.uniform(8, 14), seed=index).cores
    return cores


def moments(group):
    surface, diffusion = group.surface_chloride, group.diffusion_m2_s
    return np.array([surface.mean, surface.sd, diffusion.mean, diffusion.sd])


def tran_errors_pct(identification):
    """Of the mean and sd of Cs, and then of D, with their signs."""
    return 100 * (moments(identification.groups["all"]) / TRAN_TRUTH - 1)
