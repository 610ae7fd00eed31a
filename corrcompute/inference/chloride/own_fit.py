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
    log_mean: Floats
    """Of Cs in the core's unit, and of the apparent D in m2/s at the core's age."""
    log_covariance: Floats
    """Vast if no slice with chloride was left."""


def fit_cores(cores: Iterable[Core], *, skip_depth_mm: float = 0.0) -> list[CoreFit]:
    """Posterior moments under wide priors, with the noise and the background unknown.

    A fit depends on the core's slices and age alone, not on its name or its place in the list.
    """
    return [_fit(core.below(skip_depth_mm)) for core in cores]


def _fit(core: Core) -> CoreFit:
    if not core.chloride.any():
        return CoreFit(np.log([1.0, 2e-12]), np.eye(2) * _VAST_LOG_SD**2)
    chain = Chain([[core]], seed=1, alone=True)
    chain.warm_up(400)
    logs = chain.draw(4000, 6, period=2).cores[:, 0, :2]
    return CoreFit(logs.mean(axis=0), np.cov(logs.T))
