"""Inference and risk for every structure, a design at a time."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from corrcompute.engine.table import Arrays, Recipe
from corrcompute.errors import RunError
from corrcompute.formats.job import Job
from corrcompute.formats.results.writer import ResultsWriter
from corrcompute.models.base import Assessment, Outlook
from corrcompute.models.family import Family
from corrcompute.models.structure import Structure
from corrcompute.models.vocabulary import STATES
from corrcompute.pipeline.summary import assessed_row, failed_row
from corrcompute.pipeline.tables import TableFailedError
from corrcompute.pipeline.tolerance import Shortfall
from corrcompute.pipeline.work import Work

_INSPECTION_COLUMNS = {
    "id": str,
    "year": np.int64,
    "month_day": np.int64,
    **dict.fromkeys(("component", "kind", "value", "verdict"), str),
    **dict.fromkeys(("probability", *(f"likelihood_{state}" for state in STATES)), np.float64),
}
_ROWS_HELD = 20_000


class _Rows:
    """Rows go into frames in batches: a frame takes a tenth of the memory of its dicts."""

    def __init__(self, types: Mapping[str, Any] | None = None) -> None:
        self._types = types
        self._held: list[Any] = []
        self._frames: list[pd.DataFrame] = []

    def add(self, row: Any) -> None:
        self._held.append(row)
        if len(self._held) == _ROWS_HELD:
            self._flush()

    def frame(self) -> pd.DataFrame:
        if self._held or not self._frames:
            self._flush()
        frames, self._frames = self._frames, []
        return pd.concat(frames, ignore_index=True)

    def _flush(self) -> None:
        frame = pd.DataFrame(self._held, columns=list(self._types) if self._types else None)
        self._frames.append(frame.astype(self._types) if self._types else frame)
        self._held = []


def assess_portfolio(
    job: Job, work: Work, writer: ResultsWriter
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Write the arrays and inspections; return the summary, unranked, and the tags of its rows."""
    outlook = job.outlook
    rows, tags = _Rows(), _Rows(dict.fromkeys(job.tag_names, str))
    inspections = _Rows(_INSPECTION_COLUMNS)
    for structure, result in _all_assessments(job, work, outlook, writer):
        if isinstance(result, str):
            writer.add_structure(structure.id, {})
            rows.add(failed_row(structure, result))
        else:
            writer.add_structure(structure.id, result.variables)
            rows.add(assessed_row(structure, result, job.settings.thresholds, outlook))
            for seen, verdict, probability in result.verdicts:
                likelihood = seen.likelihood or (np.nan,) * len(STATES)
                inspections.add((structure.id, *seen[:5], verdict, probability, *likelihood))
        tags.add(structure.tags)
    for name, problems in sorted(job.skipped.items()):
        writer.add_structure(name, {})
        rows.add(
            {
                "id": name,
                "status": "skipped",
                "reason": " ".join(each.shareable for each in problems),
            }
        )
        tags.add(("",) * len(job.tag_names))
    for name, archetype in job.archetypes.items():
        writer.add_archetype(name, *archetype.extract())
    writer.add_frame("inspections", inspections.frame())
    return rows.frame(), tags.frame()


def _all_assessments(
    job: Job, work: Work, outlook: Outlook, writer: ResultsWriter
) -> Iterator[tuple[Structure, Assessment | str]]:
    """In rounds: a structure whose error is over the tolerance waits for larger tables."""
    families = job.families
    while families:
        again: list[Family] = []
        count = sum(len(family.structures) for family in families)
        work.progress.start("Assessing", count, "structure" if count == 1 else "structures")
        for family in families:
            shortfall = Shortfall(family)
            for structure, result in _assessments(family, work.read, outlook, writer):
                if isinstance(result, str) or not shortfall.takes(structure, result):
                    yield structure, result
                work.progress.advance(1)
            again += shortfall.families
        work.ensure(recipe for family in again for recipe in family.design.recipes.values())
        families = again


def _assessments(
    family: Family,
    read: Callable[[Recipe], Arrays],
    outlook: Outlook,
    writer: ResultsWriter,
) -> Iterator[tuple[Structure, Assessment | str]]:
    """Each structure with its assessment, or with the reason why it has none."""
    try:
        tables = {role: read(recipe) for role, recipe in family.design.recipes.items()}
        assessor = family.design.assessor(tables, outlook)
    except Exception as error:
        if isinstance(error, RunError | OSError) and not isinstance(error, TableFailedError):
            raise
        cause = _cause(error)
        yield from ((structure, cause) for structure in family.structures)
        return
    for group, extracts in assessor.extracts().items():
        for key, arrays in extracts.items():
            writer.add_extract(group, key, arrays)
    for structure in family.structures:
        result: Assessment | str
        try:
            result = assessor.assess(structure)
            for name, values in result.variables.items():
                if masked := isinstance(values, np.ma.MaskedArray):
                    result.variables[name] = np.ma.filled(values, np.nan)
                if not math.isfinite((np.ma.filled(values, 0.0) if masked else values).sum()):
                    raise ArithmeticError(f"{name} is not finite")
        except Exception as error:
            result = _cause(error)
        yield structure, result


def _cause(error: Exception) -> str:
    if isinstance(error, TableFailedError):
        return f"One of its tables is missing, because {error}"
    return f"The assessment failed: {type(error).__name__}: {error}"
