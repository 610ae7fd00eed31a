"""A structure's row of the summary."""

from collections.abc import Mapping

import numpy as np

from corrcompute.formats.job.settings import Threshold
from corrcompute.formats.results.thresholds import (
    NOT_APPLICABLE,
    NOT_REACHED,
    REACHED,
    is_known,
    watched,
)
from corrcompute.models.base import Assessment, Cell, Outlook
from corrcompute.models.structure import Structure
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
        year, status = _crossing(threshold, result, outlook)
        row |= {f"threshold_{name}_year": year, f"threshold_{name}_status": status}
    return row | result.summary | _place(structure)


def _crossing(threshold: Threshold, result: Assessment, outlook: Outlook) -> tuple[float, str]:
    """The year, or NaN; and the status, which tells the two causes of a NaN apart."""
    values = result.variables.get(threshold.quantity)
    if values is None or not is_known(figure := watched(values, vars(threshold))):
        return np.nan, NOT_APPLICABLE
    year = first_year_above(figure, threshold.above, outlook.years)
    return (np.nan, NOT_REACHED) if year is None else (year, REACHED)
