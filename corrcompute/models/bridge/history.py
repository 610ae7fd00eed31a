"""One component's corrosion states through time, from its inspections and repairs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby

import numpy as np

from corrcompute.arrays import Floats
from corrcompute.engine.table import Arrays
from corrcompute.inference.conflicts import Belief, weigh_findings
from corrcompute.inference.evidence import (
    STATE_COUNT,
    Ages,
    Estimate,
    Finding,
    ImpossibleEvidenceError,
)
from corrcompute.inference.lives import AGE_STEP_YEARS
from corrcompute.models.base import Outlook, Verdict
from corrcompute.models.bridge.tables import LAST_AGE_YEARS, LivesRecipe
from corrcompute.models.evidence import Record, Wording, lives_in, split_at_repairs
from corrcompute.models.structure import Inspection


def _name(seen: Inspection) -> str:
    report = f"NBI rating {seen.value}" if seen.kind == "nbi_rating" else seen.value
    return f"{seen.component.capitalize()} reported {report}"


_WORDING = Wording(
    _name,
    "that state or worse",
    "The figures believe the inspection. Check the exposure, the cover and the report.",
    "The figures leave this milder report out. Check for a repair that is not listed.",
)


@dataclass(frozen=True)
class History:
    estimate: Estimate
    """In the years of the outlook."""
    verdicts: tuple[Verdict, ...]
    conflicts: tuple[str, ...]
    notes: tuple[str, ...]
    belief: Belief
    """About the life that the component is in, in the first year."""
    ages: Ages
    """Its ages in the years of the outlook, until any later repair."""

    @cached_property
    def given_state_now(self) -> Floats:
        """(state now, year, state) at `ages`: its future if its present state were known."""
        futures = np.zeros((STATE_COUNT, len(self.ages), STATE_COUNT))
        for state in np.flatnonzero(self.estimate.probability[0]):
            known = Finding.certain(int(self.ages[0]), int(state))
            try:
                futures[state] = self.belief.estimate(self.ages, known).probability
            except ImpossibleEvidenceError:  # its probability was only rounding
                futures[state] = self.estimate.probability[: len(self.ages)]
        return futures


class Historian:
    """Answers for every component that shares one table."""

    def __init__(self, recipe: LivesRecipe, table: Arrays, chain: bool, outlook: Outlook) -> None:
        self.key, self.transition = recipe.key, table["transition"]
        self._process = recipe.chain(table) if chain else recipe.lives(table)
        self._prompt = recipe.prompt_lives(table)
        self._unexposed = recipe.component.zone is None
        self._outlook = outlook
        self._years = range(int(outlook.years[0]), int(outlook.years[-1]) + 1)
        # Structures built in different years often have the same findings at the same ages.
        self._belief = lru_cache(maxsize=1024)(self._weigh)
        self._whole_life = lru_cache(maxsize=1024)(self._estimate)

    @cached_property
    def as_new(self) -> Floats:
        """(year, state): the states of a component that is new in the first year."""
        return self._process.posterior((), np.arange(len(self._outlook.years))).probability

    def history(self, year_built: int, inspections: tuple[Inspection, ...]) -> History:
        record = Record()
        record.add_repairs(inspections)
        shown: list[tuple[Belief, Ages]] = []
        parts = []
        for life in lives_in(self._years, split_at_repairs(year_built, inspections)):
            findings = tuple(findings_of(life.start, life.reports))
            belief = self._belief(findings)
            if ages := life.ages:
                shown.append((belief, np.arange(ages.start, ages.stop)))
                last = min(AGE_STEP_YEARS * (ages[-1] // AGE_STEP_YEARS + 1) - 1, LAST_AGE_YEARS)
                parts.append(self._whole_life(findings, last)[ages.start : ages.stop])
            if findings:
                found = {each.finding: (each.probability, each.worse) for each in belief.conflicts}
                record.judge(life, _WORDING, belief.used, found, belief.outvoted)
        said = tuple(record.verdicts), tuple(record.conflicts), tuple(record.notes)
        return History(Estimate.join(parts), *said, *shown[0])

    def _weigh(self, findings: tuple[Finding, ...]) -> Belief:
        threshold = self._outlook.conflict_probability
        return weigh_findings(self._process, self._prompt, findings, threshold)

    def _estimate(self, findings: tuple[Finding, ...], last_age_years: int) -> Estimate:
        belief, ages = self._belief(findings), np.arange(last_age_years + 1)
        estimate = belief.estimate(ages)
        if self._unexposed and belief.process is self._process:  # sound for certain
            return Estimate(estimate.probability, estimate.covariance, np.zeros(len(ages)))
        return estimate


def findings_of(start: int, inspections: Sequence[Inspection]) -> list[Finding]:
    """A rating is mostly carried over from the one before, so an unchanged run counts as one."""
    weights = [1.0] * len(inspections)
    ratings = [place for place, seen in enumerate(inspections) if seen.kind == "nbi_rating"]
    for _, places in groupby(ratings, key=lambda place: inspections[place].value):
        run = list(places)
        for place in run:
            weights[place] = 1 / len(run)
    return [
        Finding(seen.year - start, tuple(p**weight for p in seen.likelihood), seen.indicated)
        for seen, weight in zip(inspections, weights, strict=True)
    ]
