"""A structure's row of the summary."""

from collections.abc import Mapping

import numpy as np

from corrcompute.formats.job.settings import Threshold
from corrcompute.models.base import Assessment, Cell, Outlook
from corrcompute.models.structure import Structure
from corrcompute.models.vocabulary import COMPONENTS, COORDINATES
from corrcompute.risk.decisions import first_year_above


def _identity(structure: Structure, status: str) -> dict[str, Cell]:
    return {
        "id": structure.id,
        "status": status,
        "archetype": structure.archetype,
        "year_built": structure.year_built,
    }


def _place(structure: Structure) -> dict[str, Cell]:
    place = {"lon": structure.lon, "lat": structure.lat}
    place["hazard_distance_km"] = structure.hazard_distance_km
    return {name: np.nan if value is None else value for name, value in place.items()}


def failed_row(structure: Structure, reason: str) -> dict[str, Cell]:
    return _identity(structure, "failed") | {"reason": reason} | _place(structure)


def assessed_row(
    structure: Structure, result: Assessment, thresholds: Mapping[str, Threshold], outlook: Outlook
) -> dict[str, Cell]:
    row = _identity(structure, "conflict" if result.conflicts else "ok")
    row |= {"reason": result.reason, "conflict": " ".join(result.conflicts)}
    row["notes"] = " ".join(result.notes)
    for name, threshold in thresholds.items():
        row[f"threshold_{name}_year"] = _crossing_year(threshold, result, outlook) or np.nan
    return row | result.summary | _place(structure)


def _crossing_year(threshold: Threshold, result: Assessment, outlook: Outlook) -> int | None:
    values = result.variables.get(threshold.quantity)
    if values is None:
        return None
    if threshold.state_dimension and threshold.state:
        place = COORDINATES[threshold.state_dimension].index(threshold.state)
        exclusive = threshold.state_dimension == "state"  # the others are exceedances already
        values = values[..., place:].sum(axis=-1) if exclusive else values[..., place]
    if values.ndim > 1:
        named = threshold.component
        values = values[COMPONENTS.index(named)] if named else values.max(axis=0)
    return first_year_above(values, threshold.above, outlook.years)
