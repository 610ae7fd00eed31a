"""What each core says on its own, with no help from any other."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from corrcompute.arrays import Floats
from corrcompute.inference.chloride.cores import Core
from corrcompute.inference.chloride.posterior import Chain

_VAST_LOG_SD = 100.0


@dataclass(frozen=True, eq=False)
class CoreFit:
    core: Core
    """As it was given, with any slices that were skipped."""
    log_mean: Floats
    """Of Cs in the core's unit, and of the apparent D in m2/s at the core's age."""
    log_covariance: Floats
    informative: bool = True
    """False if no slice with chloride was left. The covariance is then vast."""


def fit_cores(
    cores: Iterable[Core],
    *,
    skip_depth_mm: float = 0.0,
    background: float | None = None,
    seed: int = 1,
) -> list[CoreFit]:
    """Posterior moments under wide priors, with the noise, and by default the background, unknown.

    A fit depends on the core's slices and age alone, not on its name or its place in the list.
    """
    return [_fit(core, core.below(skip_depth_mm), background, seed) for core in cores]


def _fit(core: Core, used: Core, background: float | None, seed: int) -> CoreFit:
    if not np.any(used.chloride > (background or 0.0)):
        return CoreFit(core, np.log([1.0, 2e-12]), np.eye(2) * _VAST_LOG_SD**2, informative=False)
    chain = Chain([[used]], seed, background=background, alone=True)
    chain.warm_up(400)
    logs = chain.draw(4000, 6, period=2).cores[:, 0, :2]
    return CoreFit(core, logs.mean(axis=0), np.cov(logs.T))
