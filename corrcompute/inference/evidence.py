"""What an inspection says about a state, and what a process of deterioration answers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from corrcompute.arrays import Floats

Ages = NDArray[np.int64]

STATE_COUNT = 4


@dataclass(frozen=True, slots=True)
class Finding:
    """One report on a component."""

    age_years: int
    likelihood: tuple[float, ...]
    """The chance of this report in each true state."""
    indicated: int
    """The state that the report claims, at the least."""

    @classmethod
    def certain(cls, age_years: int, state: int) -> Self:
        return cls(age_years, state_likelihood(state, 1.0), state)


def log_likelihood_by_age(findings: Sequence[Finding]) -> tuple[Ages, Floats]:
    """The distinct ages of the findings, in order, and (age, state) of all findings at each."""
    by_age: dict[int, list[float]] = {}
    for finding in sorted(findings, key=lambda finding: (finding.age_years, finding.likelihood)):
        logs = by_age.setdefault(finding.age_years, [0.0] * STATE_COUNT)
        for state, chance in enumerate(finding.likelihood):
            logs[state] += math.log(chance) if chance > 0 else -math.inf
    return np.array(list(by_age), np.int64), np.reshape(list(by_age.values()), (-1, STATE_COUNT))


def likelihood_by_age(findings: Sequence[Finding]) -> tuple[Ages, Floats]:
    """The same without logarithms, each age scaled so that its likeliest state has 1."""
    ages, logs = log_likelihood_by_age(findings)
    best = logs.max(axis=1, keepdims=True)
    return ages, np.exp(logs - np.where(np.isfinite(best), best, 0.0))


def state_likelihood(reported: int, accuracy: float) -> tuple[float, ...]:
    """A report is true with `accuracy`; the rest goes evenly to the true state's neighbours."""

    def chance(true: int) -> float:
        neighbours = 1 if true in (0, STATE_COUNT - 1) else 2
        return {0: accuracy, 1: (1 - accuracy) / neighbours}.get(abs(true - reported), 0.0)

    return tuple(chance(true) for true in range(STATE_COUNT))


def mildest_plausible_state(likelihood: Sequence[float]) -> int:
    """The mildest state that gives a report at least a fifth as often as the best-fitting one."""
    return next(state for state, value in enumerate(likelihood) if 5 * value >= max(likelihood))


@dataclass(frozen=True, slots=True)
class Estimate:
    """State probabilities at some ages, with their Monte Carlo error."""

    probability: Floats
    """(age, state)"""
    covariance: Floats
    """(age, state, state), of the error in `probability`."""
    resolution: Floats
    """(age,): one over the effective number of lives; zero where the state is certain."""

    @property
    def standard_error(self) -> Floats:
        """Never under `resolution`, so that three errors bound a state that no life reached."""
        variance = self.covariance.diagonal(axis1=1, axis2=2)
        return np.maximum(np.sqrt(np.maximum(variance, 0.0)), self.resolution[:, None])

    def __getitem__(self, ages: slice) -> Self:
        return type(self)(self.probability[ages], self.covariance[ages], self.resolution[ages])

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """One estimate for the ages of all the parts, in turn."""
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.concatenate([part.probability for part in parts]),
            np.concatenate([part.covariance for part in parts]),
            np.concatenate([part.resolution for part in parts]),
        )


class ImpossibleEvidenceError(ValueError):
    """The process gives the findings no chance at all."""


class Process(Protocol):
    """The states that a component passes through from new."""

    def posterior(self, findings: Sequence[Finding], ages: Ages) -> Estimate:
        """The states at `ages` given all findings, earlier and later."""

    def seen_at(self, ages: Ages) -> "Process":
        """A process that is the same at these increasing ages, and quicker to ask."""
