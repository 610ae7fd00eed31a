"""What measurements on some structures say about a structure and its group.

A parameter's standard score is the sum of three independent normal parts: one common to the group,
one to the structure, and one that differs from place to place in it.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple


class Reading(NamedTuple):
    """A standard score, and the variance of its error."""

    score: float
    variance: float


def pooled(readings: Iterable[Reading], scatter: float) -> Reading:
    """The one reading of their common part, when each also has its own `scatter` about it."""
    weighted = [(each.score, 1 / (each.variance + scatter)) for each in readings]
    precision = math.fsum(weight for _, weight in weighted)
    if not precision:
        return Reading(0.0, math.inf)
    return Reading(
        math.fsum(score * weight for score, weight in weighted) / precision, 1 / precision
    )


@dataclass(frozen=True)
class Shares:
    """Of the variance. The rest is from place to place."""

    group: float
    structure: float

    @property
    def local(self) -> float:
        return 1 - self.group - self.structure

    def of_structure(self, cores: Iterable[Reading]) -> Reading:
        """A structure's cores, as one reading of its group's part plus its own."""
        return pooled(cores, self.local)

    def surprise(self, own: Reading, others: Iterable[Reading]) -> float:
        """How far the structure or its group reads from zero, in standard deviations."""
        group = pooled(others, self.structure)
        return max(
            abs(own.score) / math.sqrt(self.group + self.structure + own.variance),
            abs(group.score) / math.sqrt(self.group + group.variance),
        )

    def posterior(self, own: Reading, others: Iterable[Reading]) -> tuple[float, float]:
        """The mean and standard deviation of the score at a new place in a structure.

        `own` and `others` are `of_structure` for it, and for the other structures of its group.
        """
        group = _updated(Reading(0.0, self.group), pooled(others, self.structure))
        common = _updated(Reading(group.score, group.variance + self.structure), own)
        return common.score, math.sqrt(common.variance + self.local)


def _updated(prior: Reading, reading: Reading) -> Reading:
    gain = prior.variance / (prior.variance + reading.variance)
    return Reading(prior.score + gain * (reading.score - prior.score), (1 - gain) * prior.variance)
