"""How cores change a model's surface chloride and diffusion.

A model says what it expects cores of some age to show. Their departure from that, shared between
structures and groups, comes back as a rescaling of each simulated life's values.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from corrcompute.arrays import Floats
from corrcompute.inference.sharing import Reading, Shares
from corrcompute.schema import Schema

_LEAST_SURFACE_COV, _LEAST_LOG_DIFFUSION_SD = 0.1, 0.2
"""So that cores can still move a parameter that the archetype gives as a constant."""
_FAR = 3.0


def _rounded(value: float) -> float:
    """These figures enter the keys of tables, which must not vary by processor."""
    return float(f"{value:.4g}")


class Expected(NamedTuple):
    """What a model expects of cores at one age."""

    surface_mean_pct_binder: float
    surface_sd_pct_binder: float
    log_diffusion_mean: float
    """Of the apparent D at that age, in mm2/year."""
    log_diffusion_sd: float
    log_28_day_diffusion_mean: float
    convection_depth_mm: float = 0.0

    @classmethod
    def of(
        cls, surface: Floats, apparent: Floats, at_28_days: Floats, convection_depth_mm: float
    ) -> Self:
        log, log_28 = (np.log(np.maximum(each, 1e-6)) for each in (apparent, at_28_days))
        figures = (
            surface.mean(),
            max(surface.std(), _LEAST_SURFACE_COV * surface.mean(), 0.01),
            log.mean(),
            max(log.std(), _LEAST_LOG_DIFFUSION_SD),
            log_28.mean(),
            convection_depth_mm,
        )
        return cls(*map(_rounded, figures))


class Measured(NamedTuple):
    """One core's fit, or one structure's cores, against what is expected."""

    surface: Reading
    diffusion: Reading
    log_age_sum: float
    cores: int

    @classmethod
    def of_core(
        cls, log_mean: Floats, log_variance: Floats, age_years: float, expected: Expected
    ) -> Self:
        """`log_mean` is of surface chloride in % of binder, and of D in mm2/year."""
        surface, mean, sd = math.exp(log_mean[0]), *expected[:2]
        error = max(surface, mean) ** 2 * math.expm1(min(log_variance[0], 50.0))
        score = (log_mean[1] - expected.log_diffusion_mean) / expected.log_diffusion_sd
        return cls(
            Reading((surface - mean) / sd, error / sd**2),
            Reading(float(score), float(log_variance[1]) / expected.log_diffusion_sd**2),
            math.log(age_years),
            1,
        )

    @classmethod
    def of_structure(cls, cores: Sequence["Measured"], shares: Shares) -> Self:
        return cls(
            shares.of_structure(core.surface for core in cores),
            shares.of_structure(core.diffusion for core in cores),
            math.fsum(core.log_age_sum for core in cores),
            len(cores),
        )


class Rescaling(Schema):
    centre: float
    shift: float
    scale: float

    def apply(self, values: Floats) -> Floats:
        return self.centre + self.shift + self.scale * (values - self.centre)


class CoreUpdate(Schema):
    """A life keeps its ageing and temperature; its 28-day D moves to give the new apparent D."""

    age_years: float
    surface_pct_binder: Rescaling
    log_apparent_diffusion: Rescaling

    def diffusion_factor(self, apparent_mm2_year: Floats) -> Floats:
        """What to multiply each life's D by, given its apparent D at `age_years`."""
        log = np.log(np.maximum(apparent_mm2_year, 1e-6))
        return np.exp(self.log_apparent_diffusion.apply(log) - log)


def typical_age_years(own: Measured, others: Sequence[Measured]) -> float:
    """The geometric mean age of a structure's own cores, or else of its group's."""
    used = [own] if own.cores else others
    total = math.fsum(each.log_age_sum for each in used)
    return _rounded(math.exp(total / sum(each.cores for each in used)))


@dataclass(frozen=True)
class CoreEvidence:
    update: CoreUpdate
    expected: Expected
    own_cores: int
    group_cores: int
    far: tuple[str, ...]
    """The parameters in which its own cores, or its group's, are far from what was expected."""

    @classmethod
    def of(
        cls, own: Measured, others: Sequence[Measured], expected: Expected, shares: Shares
    ) -> Self:
        """`expected` is at `typical_age_years`."""

        def rescaling(mean: float, sd: float, name: str) -> Rescaling:
            score, spread = shares.posterior(getattr(own, name), [getattr(o, name) for o in others])
            return Rescaling(centre=mean, shift=_rounded(score * sd), scale=_rounded(spread))

        update = CoreUpdate(
            age_years=typical_age_years(own, others),
            surface_pct_binder=rescaling(*expected[:2], "surface"),
            log_apparent_diffusion=rescaling(*expected[2:4], "diffusion"),
        )
        surprises = {
            "surface chloride": shares.surprise(own.surface, [each.surface for each in others]),
            "diffusion": shares.surprise(own.diffusion, [each.diffusion for each in others]),
        }
        far = tuple(name for name, surprise in surprises.items() if surprise > _FAR)
        return cls(update, expected, own.cores, sum(each.cores for each in others), far)

    @property
    def summary(self) -> dict[str, float]:
        surface, diffusion = self.update.surface_pct_binder, self.update.log_apparent_diffusion
        summary: dict[str, float] = {
            "cores_own": self.own_cores,
            "cores_of_group": self.group_cores,
            "cores_age_years": self.update.age_years,
            "surface_chloride_pct_binder_without_cores": surface.centre,
            "surface_chloride_pct_binder_with_cores": surface.centre + surface.shift,
        }
        for name, log in (
            ("apparent_diffusion_mm2_year", diffusion.centre),
            ("diffusion_mm2_year", self.expected.log_28_day_diffusion_mean),
        ):
            summary[f"{name}_without_cores"] = math.exp(log)
            summary[f"{name}_with_cores"] = math.exp(log + diffusion.shift)
        return summary
