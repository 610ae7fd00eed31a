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
from corrcompute.models.structure import Inspection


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
        # Structures built in different years often have the same findings at the same ages.
        self._belief = lru_cache(maxsize=1024)(self._weigh)
        self._whole_life = lru_cache(maxsize=1024)(self._estimate)

    @cached_property
    def as_new(self) -> Floats:
        """(year, state): the states of a component that is new in the first year."""
        return self._process.posterior((), np.arange(len(self._outlook.years))).probability

    def history(self, year_built: int, inspections: tuple[Inspection, ...]) -> History:
        years = range(int(self._outlook.years[0]), int(self._outlook.years[-1]) + 1)
        lives = split_at_repairs(year_built, inspections)
        ends = [*(start for start, _ in lives[1:]), years[-1] + 1]
        verdicts = [Verdict(seen, "repair") for seen in inspections if seen.kind == "repair"]
        shown: list[tuple[Belief, Ages]] = []
        parts, conflicts, notes = [], [], []
        for (start, seen), end in zip(lives, ends, strict=True):
            findings = tuple(findings_of(start, seen))
            belief = self._belief(findings)
            if ages := range(max(years[0], start) - start, min(years[-1] + 1, end) - start):
                shown.append((belief, np.arange(ages.start, ages.stop)))
                last = min(AGE_STEP_YEARS * (ages[-1] // AGE_STEP_YEARS + 1) - 1, LAST_AGE_YEARS)
                parts.append(self._whole_life(findings, last)[ages.start : ages.stop])
            repaired = end <= years[0]
            verdicts += _verdicts(belief, seen, repaired)
            for conflict in belief.conflicts:
                what = _name(seen[conflict.finding], start)
                conflicts.append(_explain(what, conflict.probability, conflict.worse, repaired))
            if belief.outvoted and not repaired:
                place = max(belief.outvoted)
                notes.append(
                    f"{_name(seen[place], start)}, but with all the evidence that state or worse "
                    f"has a probability of {belief.outvoted[place]:.2g}. Inspect again."
                )
        estimate = Estimate.join(parts)
        return History(estimate, tuple(verdicts), tuple(conflicts), tuple(notes), *shown[0])

    def _weigh(self, findings: tuple[Finding, ...]) -> Belief:
        threshold = self._outlook.conflict_probability
        return weigh_findings(self._process, self._prompt, findings, threshold)

    def _estimate(self, findings: tuple[Finding, ...], last_age_years: int) -> Estimate:
        belief, ages = self._belief(findings), np.arange(last_age_years + 1)
        estimate = belief.estimate(ages)
        if self._unexposed and belief.process is self._process:  # sound for certain
            return Estimate(estimate.probability, estimate.covariance, np.zeros(len(ages)))
        return estimate


def split_at_repairs(
    year_built: int, inspections: Sequence[Inspection]
) -> list[tuple[int, list[Inspection]]]:
    """The year in which each life of a component starts, and its reports in order of time.

    In the year of a repair the dates decide; without them, a report of corrosion comes before the
    repair and any other after it. Of reports made at one time, the worst comes first.
    """
    repairs = {seen.year: seen.day for seen in sorted(inspections) if seen.kind == "repair"}
    starts = [year_built, *repairs]
    lives: list[tuple[int, list[Inspection]]] = [(start, []) for start in starts]
    for seen in sorted(inspections, key=lambda seen: (seen.year, seen.day, -seen.indicated, seen)):
        if seen.kind == "repair":
            continue
        life = sum(year <= seen.year for year in repairs)
        if seen.year in repairs:
            day = repairs[seen.year]
            dated = seen.day and day and seen.day != day
            corroded = seen.indicated or seen.likelihood[0] < max(seen.likelihood[2:])
            life -= bool(seen.day < day if dated else corroded)
        lives[life][1].append(seen)
    return lives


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


def _verdicts(belief: Belief, inspections: Sequence[Inspection], repaired: bool) -> list[Verdict]:
    conflicts = {conflict.finding: conflict.probability for conflict in belief.conflicts}
    verdicts = []
    for place, seen in enumerate(inspections):
        if place in conflicts:
            verdicts.append(Verdict(seen, "conflict", conflicts[place]))
        elif repaired:
            verdicts.append(Verdict(seen, "before repair"))
        elif place in belief.outvoted:
            verdicts.append(Verdict(seen, "outvoted", belief.outvoted[place]))
        else:
            verdicts.append(Verdict(seen, "used" if place in belief.used else "set aside"))
    return verdicts


def _name(seen: Inspection, start: int) -> str:
    report = f"NBI rating {seen.value}" if seen.kind == "nbi_rating" else seen.value
    return (
        f"{seen.component.capitalize()} reported {report} in {seen.year} (age {seen.year - start})"
    )


def _explain(what: str, probability: float, worse: bool, repaired: bool) -> str:
    chance = f"a probability of {probability:.1g}" if probability > 1e-12 else "no chance"
    if repaired:
        action = "It has been repaired since, but may corrode sooner than the figures say"
    elif worse:
        action = "The figures believe the inspection. Check the exposure, the cover and the report"
    else:
        action = "The figures leave this milder report out. Check for a repair that is not listed"
    return f"{what}, which the model and earlier reports give {chance}. {action}."
