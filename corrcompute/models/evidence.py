"""What every model does with inspections: it splits them at repairs, and says what became of each.

How the reports of one life are weighed is the model's own.
"""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from corrcompute.models.base import Verdict
from corrcompute.models.structure import Inspection

REPAIR = "repair"

Split = list[tuple[int, list[Inspection]]]


def split_at_repairs(year_built: int, inspections: Sequence[Inspection]) -> Split:
    """The year in which each life starts, and its reports in order of time.

    In the year of a repair the dates decide; without them, a report of corrosion comes before the
    repair and any other after it. Of reports made at one time, the worst comes first.
    """
    repairs = {seen.year: seen.day for seen in sorted(inspections) if seen.kind == REPAIR}
    lives: Split = [(start, []) for start in (year_built, *repairs)]
    for seen in sorted(inspections, key=_in_order):
        if seen.kind == REPAIR:
            continue
        life = sum(year <= seen.year for year in repairs)
        if seen.year in repairs:
            day = repairs[seen.year]
            dated = seen.day and day and seen.day != day
            life -= seen.day < day if dated else _shows_corrosion(seen)
        lives[life][1].append(seen)
    return lives


def _in_order(seen: Inspection) -> tuple[int, int, float, Inspection]:
    return seen.year, seen.day, -(seen.bounds[0] if seen.bounds else seen.indicated), seen


def _shows_corrosion(seen: Inspection) -> bool:
    """A measurement that allows for nothing, such as a crack of 0-0.1 mm, does not."""
    if seen.bounds:
        return seen.bounds[0] > 0
    return seen.indicated > 0 or seen.likelihood[0] < max(seen.likelihood[2:])


class Life(NamedTuple):
    """From construction or a repair to the next repair."""

    start: int
    reports: list[Inspection]
    ages: range
    """Its ages in the years of the results, which may be none."""
    repaired: bool
    """Whether it was over by the first of those years."""


def lives_in(years: range, split: Split) -> list[Life]:
    ends = [*(start for start, _ in split[1:]), years.stop]
    return [
        Life(
            start,
            reports,
            range(max(years.start, start) - start, min(years.stop, end) - start),
            end <= years.start,
        )
        for (start, reports), end in zip(split, ends, strict=True)
    ]


class Wording(NamedTuple):
    """A model's own parts of the sentences on its reports."""

    name: Callable[[Inspection], str]
    """Followed by "in 2020"."""
    as_bad: str
    """What an outvoted report claims."""
    if_worse: str
    if_milder: str
    """What is done with a report in conflict, and what to check."""


@dataclass
class Record:
    """What became of some inspections."""

    verdicts: list[Verdict] = field(default_factory=list)
    conflicts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add_repairs(self, inspections: Sequence[Inspection]) -> None:
        self.verdicts += [Verdict(seen, "repair") for seen in inspections if seen.kind == REPAIR]

    def add_conflict(self, seen: Inspection, what: str, probability: float, action: str) -> None:
        chance = f"a probability of {probability:.1g}" if probability > 1e-12 else "no chance"
        self.verdicts.append(Verdict(seen, "conflict", probability))
        self.conflicts.append(
            f"{what}, which the model and earlier reports give {chance}. {action}"
        )

    def judge(
        self,
        life: Life,
        wording: Wording,
        used: Container[int],
        conflicts: Mapping[int, tuple[float, bool]],
        outvoted: Mapping[int, float],
    ) -> None:
        """Give each report of a life its verdict. The last that is outvoted also gets a note.

        Reports go by their place in the life. A conflict has its probability, and whether the
        report is worse than expected. An outvoted report has the probability of its claim.
        """
        for place, seen in enumerate(life.reports):
            if place in conflicts:
                probability, worse = conflicts[place]
                action = _action(wording, worse, life.repaired)
                self.add_conflict(seen, _name(wording, life, seen), probability, action)
            elif life.repaired:
                self.verdicts.append(Verdict(seen, "before repair"))
            elif place in outvoted:
                self.verdicts.append(Verdict(seen, "outvoted", outvoted[place]))
            else:
                self.verdicts.append(Verdict(seen, "used" if place in used else "set aside"))
        if outvoted and not life.repaired:
            place = max(outvoted)
            self.notes.append(
                f"{_name(wording, life, life.reports[place])}, but with all the evidence "
                f"{wording.as_bad} has a probability of {outvoted[place]:.2g}. Inspect again."
            )


def _name(wording: Wording, life: Life, seen: Inspection) -> str:
    return f"{wording.name(seen)} in {seen.year} (age {seen.year - life.start})"


def _action(wording: Wording, worse: bool, repaired: bool) -> str:
    if not repaired:
        return wording.if_worse if worse else wording.if_milder
    doubt = "may corrode sooner than the figures say" if worse else "the model may not suit it"
    return f"It has been repaired since, but {doubt}."
