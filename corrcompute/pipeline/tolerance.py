"""Sampling until every structure's error is within the job's tolerance.

Each structure goes by its own error to the tables of its own size, so no other row changes it.
"""

import math
from collections import defaultdict
from collections.abc import Iterable

from corrcompute.engine.table import Recipe, with_needs
from corrcompute.models.base import Assessment
from corrcompute.models.family import Family
from corrcompute.models.structure import Structure

MOST_DOUBLINGS = 8
_ERRORS = {"corrosion_state_se": slice(None), "failure_probability_se": slice(-1, None)}
"""Along each one's last axis: every corrosion state, and the ultimate limit state."""


def larger_recipes(families: Iterable[Family]) -> dict[str, Recipe]:
    """By key, every table that a run might add to the first ones."""
    return with_needs(
        recipe
        for family in families
        if family.sampling.tolerance is not None
        for doublings in range(1, MOST_DOUBLINGS + 1)
        for recipe in family.refined(family.structures, doublings).design.recipes.values()
    )


class Shortfall:
    """The structures of one family that need more samples."""

    def __init__(self, family: Family) -> None:
        self._family = family
        self._by_doublings: dict[int, list[Structure]] = defaultdict(list)

    def takes(self, structure: Structure, result: Assessment) -> bool:
        """Whether it must be assessed again. If it cannot be, its result gets a note."""
        tolerance, doublings = self._family.sampling[2:]
        if tolerance is None:
            return False
        found = result.variables
        errors = [found[name][..., part].max() for name, part in _ERRORS.items() if name in found]
        if (error := max(errors, default=0.0)) <= tolerance:
            return False
        if doublings == MOST_DOUBLINGS:
            result.notes.append(
                f"Its standard error, {error:.2g}, is over the tolerance even with "
                f"{2**doublings} times the usual samples."
            )
            return False
        wanted = doublings + math.ceil(2 * math.log2(error / tolerance))
        self._by_doublings[min(wanted, MOST_DOUBLINGS)].append(structure)
        return True

    @property
    def families(self) -> list[Family]:
        return [self._family.refined(self._by_doublings[n], n) for n in sorted(self._by_doublings)]
