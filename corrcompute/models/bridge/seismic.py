"""A fragility and the hazard in its intensity measure, for each pair of corrosion states."""

from functools import cached_property, lru_cache

import numpy as np

from corrcompute.arrays import Floats
from corrcompute.risk.fragility import StateFragility
from corrcompute.risk.hazard import HazardCurves


class Seismic:
    def __init__(self, fragility: StateFragility, hazard: HazardCurves | None) -> None:
        self.fragility, self.hazard = fragility, hazard
        self.rates_per_year = lru_cache(maxsize=2**14)(self._rates_per_year)

    @cached_property
    def at_reference(self) -> Floats:
        """(element, columns state, bearings state, damage state)"""
        return self._exceedance(np.array([self.fragility.reference_intensity]))[..., 0]

    @cached_property
    def _at_nodes(self) -> Floats:
        assert self.hazard is not None
        return self._exceedance(self.hazard.nodes)

    def _exceedance(self, intensity: Floats) -> Floats:
        """No part is damaged more often than the system, though its separate fit may say so."""
        curves = self.fragility.exceedance(intensity)
        return np.ascontiguousarray(np.minimum(curves, curves[0]))

    def _rates_per_year(self, site: int) -> Floats:
        """Shaped as `at_reference`."""
        assert self.hazard is not None
        return np.asarray(
            np.einsum("ecbdn,n->ecbd", self._at_nodes, self.hazard.weights_per_year(site))
        )


@lru_cache(maxsize=4)
def shared_seismic(fragility: StateFragility, hazard: HazardCurves | None) -> Seismic:
    """Every design of an archetype takes the same integrals."""
    return Seismic(fragility, hazard)
