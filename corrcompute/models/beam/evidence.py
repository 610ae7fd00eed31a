"""What a beam's inspections and repairs say about its simulated lives."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from corrcompute.arrays import Floats
from corrcompute.inference.readings import Reading
from corrcompute.inference.weighting import (
    Belief,
    Conflict,
    Seen,
    Weighed,
    effective_lives,
    weigh_readings,
)
from corrcompute.models.base import Outlook, Verdict
from corrcompute.models.beam.lives import Ages, Lives
from corrcompute.models.structure import Inspection

CRACK, WARMING, REPAIR = "crack_width_mm", "warming_c", "repair"
_FEW_LIVES = 30
_WARMEST_SHARE = 0.125


class Spell(NamedTuple):
    """The years of the outlook between construction or a repair, and the next repair."""

    ages: Ages
    lives: Lives
    belief: Belief
    cautious: bool
    """Whether it believes a crack that is too wide for the model."""


@dataclass
class Evidence:
    spells: list[Spell] = field(default_factory=list)
    warming: list[Reading] = field(default_factory=list)
    """The readings of the warming that are in the weights."""
    verdicts: list[Verdict] = field(default_factory=list)
    conflicts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def weigh_inspections(
    lives: Lives,
    prompt: Lives,
    year_built: int,
    inspections: Sequence[Inspection],
    outlook: Outlook,
) -> Evidence:
    """`prompt` lives corrode from the start, and stand in where the beam's own crack too late."""
    years, threshold = outlook.years, outlook.conflict_probability
    evidence = Evidence(verdicts=[Verdict(s, "repair") for s in inspections if s.kind == REPAIR])
    warming = sorted(seen for seen in inspections if seen.kind == WARMING)
    prior = Belief.of(lives.cracks_mm, _weigh_warming(evidence, lives, warming, threshold))
    split = split_at_repairs(year_built, inspections)
    ends = [*(start for start, _ in split[1:]), years[-1] + 1]
    for (start, reports), end in zip(split, ends, strict=True):
        ages = years[(years >= start) & (years < end)] - start
        readings = [Seen(seen.year - start, _reading(seen)) for seen in reports]
        last_age = int(max([0, *ages[-1:], *(each.age_years for each in readings)]))
        weighed = weigh_readings(prior, prompt.cracks_mm, readings, threshold, last_age)
        _judge(evidence, weighed, reports, start, repaired=end <= years[0])
        if len(ages):
            own = lives if weighed.belief.paths is lives.cracks_mm else prompt
            evidence.spells.append(Spell(ages, own, weighed.belief, weighed.believed is not None))
            evidence.notes += _doubts(weighed, len(lives.cracks_mm))
    return evidence


def split_at_repairs(
    year_built: int, inspections: Sequence[Inspection]
) -> list[tuple[int, list[Inspection]]]:
    """The year in which each life starts, and its cracks in order of time, the widest first.

    In the year of a repair the dates decide; without them, a crack comes before the repair, and a
    report that allows for none after it.
    """
    repairs = {seen.year: seen.day for seen in sorted(inspections) if seen.kind == REPAIR}
    split: list[tuple[int, list[Inspection]]] = [(start, []) for start in (year_built, *repairs)]
    cracks = (seen for seen in inspections if seen.kind == CRACK)
    for seen in sorted(cracks, key=lambda seen: (seen.year, seen.day, -seen.bounds[0], seen)):
        life = sum(year <= seen.year for year in repairs)
        if seen.year in repairs:
            day = repairs[seen.year]
            dated = seen.day and day and seen.day != day
            life -= seen.day < day if dated else seen.bounds[0] > 0
        split[life][1].append(seen)
    return split


def _reading(seen: Inspection) -> Reading:
    return Reading(seen.bounds[0], seen.bounds[1], seen.sd)


def _weigh_warming(
    evidence: Evidence, lives: Lives, reports: Sequence[Inspection], threshold: float
) -> Floats:
    start = belief = Belief.of(lives.warming_c[:, None], lives.weights)
    for place, report in enumerate(reports):
        seen = Seen(0, _reading(report))
        if (conflict := belief.conflict(seen, threshold)) is None:
            belief = belief.given(place, seen)
            evidence.verdicts.append(Verdict(report, "used"))
            continue
        action = "The figures leave it out"
        if conflict.too_high:
            action = "The figures take the most warming that the archetype allows"
            if start.conflict(seen, threshold):
                warmest = float(np.quantile(lives.warming_c, 1 - _WARMEST_SHARE, method="lower"))
                seen = Seen(0, Reading(warmest, float(lives.warming_c.max()), 0.0))
            else:
                action = "The figures believe it, and leave out the reports of less"
            aside = {reports[earlier] for earlier in belief.used}
            evidence.verdicts[:] = [
                Verdict(each.inspection, "set aside")
                if each.verdict == "used" and each.inspection in aside
                else each
                for each in evidence.verdicts
            ]
            belief = start.given(place, seen)
        evidence.verdicts.append(Verdict(report, "conflict", conflict.probability))
        what = f"A warming of {report.value} degrees reported in {report.year}"
        evidence.conflicts.append(
            f"{_unlikely(what, conflict)} {action}. Check the archetype's warming_c."
        )
    evidence.warming = [each.reading.blurred(belief.extra_sd) for each in belief.used.values()]
    return belief.weights


def _judge(
    evidence: Evidence, weighed: Weighed, reports: Sequence[Inspection], start: int, repaired: bool
) -> None:
    belief = weighed.belief
    for place, seen in enumerate(reports):
        what = f"A crack of {seen.value} mm reported in {seen.year} (age {seen.year - start})"
        verdict = Verdict(seen, "before repair" if repaired else "set aside")
        if conflict := weighed.conflicts.get(place):
            verdict = Verdict(seen, "conflict", conflict.probability)
            evidence.conflicts.append(f"{_unlikely(what, conflict)} {_action(conflict, repaired)}")
        elif place in belief.used and not repaired:
            verdict = Verdict(seen, "used")
            error = belief.used[place].reading.blurred(belief.extra_sd).sd
            near = belief.values(seen.year - start) >= seen.bounds[0] - 2 * error - 1e-6
            if (chance := float(belief.weights[near].sum())) < 0.5:
                verdict = Verdict(seen, "outvoted", chance)
                evidence.notes.append(
                    f"{what}, but with all the evidence one about that wide has a probability of "
                    f"{chance:.2g}. Inspect again."
                )
        evidence.verdicts.append(verdict)


def _unlikely(what: str, conflict: Conflict) -> str:
    chance = conflict.probability
    given = (
        f"a probability of {chance:.1g}" if chance > 1e-12 else "no chance in any simulated life"
    )
    return f"{what}, which the model and earlier reports give {given}."


def _action(conflict: Conflict, repaired: bool) -> str:
    if repaired:
        return "It has been repaired since, but the model may not suit it."
    if conflict.too_high:
        return (
            "The figures believe the inspection. Check the exposure, the cover, and whether "
            "corrosion made the crack."
        )
    return (
        "The figures leave this narrower crack out. Check the exposure and the cover, and for a "
        "repair that is not listed."
    )


def _doubts(weighed: Weighed, lives: int) -> list[str]:
    belief, notes = weighed.belief, []
    if not weighed.reached:
        notes.append("No simulated life cracks so wide, so even these figures are too hopeful.")
    if weighed.believed is None and (fit := effective_lives(belief.weights)) < _FEW_LIVES:
        notes.append(
            f"Only about {fit:.0f} of the {lives:,} simulated lives fit its inspections, so the "
            "errors are rough. Raise samples."
        )
    if belief.extra_sd:
        notes.append(
            f"An error of {belief.extra_sd:.2g} mm was added to its crack widths, so that enough "
            "lives fit."
        )
    return notes
