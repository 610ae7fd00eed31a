"""The nodes of a beam's network, and their tables by counting samples (Appendix A1).

Three sub-networks follow each other. Each hands the next the marginals of its pinch points:

    durability (dynamic) -> current, radius loss -> capacity (static) -> flexure, shear
    -> reliability (dynamic)
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from corrcompute.arrays import Floats
from corrcompute.inference.discretise import Bins, TableCounts

Integers = NDArray[np.int64]

WARMING = "warming_c"
CHLORIDE = "chloride_pct_binder"
CURRENT = "current_ua_cm2"
RADIUS_LOSS = "radius_loss_mm"
CRACK = "crack_width_mm"
FLEXURE = "flexure_kn_m"
SHEAR = "shear_kn_m"
FAILURE = "failure"

PARENTS: dict[str, tuple[str, ...]] = {
    WARMING: (),
    CHLORIDE: (WARMING, CHLORIDE),
    CURRENT: (WARMING, CHLORIDE),
    RADIUS_LOSS: (RADIUS_LOSS, CURRENT),
    CRACK: (RADIUS_LOSS,),
    FLEXURE: (CURRENT, RADIUS_LOSS),
    SHEAR: (CURRENT, RADIUS_LOSS),
}
"""The nodes that are counted. A node's own name stands for itself in the slice before."""
DURABILITY = (WARMING, CHLORIDE, CURRENT, RADIUS_LOSS, CRACK)
CAPACITY = (FLEXURE, SHEAR)
FAILURE_STATES = ("standing", "flexure", "shear")

_LEAST_RANGE = 1e-6
_POINTS_PER_STATE = 8


def even_edges(values: Floats, states: int, pooled: bool) -> Floats:
    """(slice, edge): equal intervals over the samples (sample, slice), of one slice or of all."""
    lowest, highest = values.min(axis=0).astype(float), values.max(axis=0).astype(float)
    if pooled:
        lowest, highest = np.full_like(lowest, lowest.min()), np.full_like(lowest, highest.max())
    return np.linspace(lowest, np.maximum(highest, lowest + _LEAST_RANGE), states + 1, axis=1)


def count_tables(
    samples: Mapping[str, Floats], weights: Integers, edges: Mapping[str, Floats], pooled: bool
) -> dict[str, Integers]:
    """Eqs. 43 and 44: each node's counts, as (slice, parent states, own state).

    `samples` are (sample, slice). A node may have several samples in a row for each life, and each
    counts its life's weight. If `pooled`, the slices after the first share their counts.
    """
    states = {
        name: np.array(
            [Bins(row).state_of(at) for row, at in zip(rows, samples[name].T, strict=True)]
        )
        for name, rows in edges.items()
    }
    tables = {}
    for name, parents in PARENTS.items():
        own = states[name]
        before = np.vstack([np.zeros_like(own[:1]), own[:-1]])
        given = [before if parent == name else states[parent] for parent in parents]
        given = [each.repeat(own.shape[1] // each.shape[1], axis=1) for each in given]
        shape = (len(own), *(edges[each].shape[1] - 1 for each in (*parents, name)))
        cells = np.ravel_multi_index((np.arange(len(own))[:, None], *given, own), shape)
        each = np.tile(weights.repeat(own.shape[1] // len(weights)), len(own))
        counts = np.bincount(cells.ravel(), each, np.prod(shape)).astype(np.int64).reshape(shape)
        if pooled and parents:
            counts[1:] = counts[1:].sum(axis=0)
        tables[name] = counts
    return tables


def failure_table(edges: Mapping[str, Floats], fails: Callable[[int, Floats], Floats]) -> Floats:
    """(slice, flexure state, shear state, mode): the chance that a standing beam fails in a slice.

    `fails` gives that chance for a slice and some capacities, which are uniform within a state.
    """
    fractions = (np.arange(_POINTS_PER_STATE) + 0.5) / _POINTS_PER_STATE
    tables = []
    for step, rows in enumerate(zip(edges[FLEXURE], edges[SHEAR], strict=True)):
        bending, shear = (row[:-1, None] + fractions * np.diff(row)[:, None] for row in rows)
        bending, shear = bending[:, None, :, None], shear[None, :, None, :]
        bends = bending <= shear
        by_mode = (bends * fails(step, bending), ~bends * fails(step, shear))
        tables.append(np.stack([each.mean(axis=(2, 3)) for each in by_mode], axis=-1))
    return np.array(tables)


@dataclass(frozen=True, eq=False)
class MixedNetwork:
    ages_years: Integers
    """Of the slices."""
    edges: Mapping[str, Floats]
    counts: Mapping[str, Integers]
    failure: Floats
    """As from `failure_table`."""
    absorbed: Mapping[tuple[str, int], Floats] = field(default_factory=dict)
    """Likelihoods by node and slice, which are multiplied into the tables."""

    @cached_property
    def tables(self) -> dict[str, Floats]:
        """Parent states that no sample reached take the row of the nearest that one did."""

        def conditional(counts: Integers) -> Floats:
            if counts.ndim == 1:
                return np.asarray(counts / counts.sum())
            cells = np.flatnonzero(counts)
            return TableCounts(counts.shape, cells, counts.ravel()[cells]).probabilities()

        tables = {name: np.array([*map(conditional, each)]) for name, each in self.counts.items()}
        for (name, step), likelihood in self.absorbed.items():
            tables[name][step] *= likelihood
        return tables

    @cached_property
    def growth(self) -> Floats:
        """(slice, warming, chloride, radius loss before, radius loss), over all currents."""
        return np.asarray(
            np.einsum("twci,tris->twcrs", self.tables[CURRENT], self.tables[RADIUS_LOSS])
        )

    def bins(self, name: str, step: int) -> Bins:
        return Bins(self.edges[name][step])

    def nearest_slice(self, age_years: int) -> int:
        return int(np.abs(self.ages_years - age_years).argmin())

    def moments(self, name: str, probability: Floats) -> tuple[Floats, Floats]:
        """Eqs. 39 and 40: the mean and the standard deviation, from (..., slice, state)."""
        middles = (self.edges[name][:, :-1] + self.edges[name][:, 1:]) / 2
        mean = (probability * middles).sum(axis=-1)
        return mean, np.sqrt((probability * (middles - mean[..., None]) ** 2).sum(axis=-1))
