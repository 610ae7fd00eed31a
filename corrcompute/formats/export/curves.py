"""Each structure's fragility in one year, at levels between which it is all but straight.

It is a mixture of the curves of 16 pairs of corrosion states, and in general not lognormal.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from urllib.parse import quote

import numpy as np

from corrcompute.arrays import Floats
from corrcompute.formats.export.request import Receipt, Request
from corrcompute.formats.fragility.measures import scale_of
from corrcompute.models.vocabulary import SCREENING_NOTICE
from corrcompute.phrases import counted
from corrcompute.risk.fragility import StateFragility, over_states

_FINE_LEVELS_G = np.geomspace(1e-4, 100, 2401)
_ABSOLUTE, _RELATIVE, _NEGLIGIBLE = 1e-3, 0.01, 1e-7
"""What a straight line may miss. Weak shaking is so frequent that the relative error matters."""


@dataclass(frozen=True)
class Tabulation:
    """An archetype's system curves."""

    intensity_measure: str
    levels: Floats
    exceedance: Floats
    """(columns state, bearings state, damage state, level)"""
    misfit: float
    """The most by which linear interpolation misses any of them, and so any mixture of them."""

    @classmethod
    def of(cls, fragility: StateFragility) -> "Tabulation":
        scaled = scale_of(fragility.intensity_measure).like_one_g * _FINE_LEVELS_G
        fine = np.array([float(f"{level:.4g}") for level in scaled])
        exact = fragility.exceedance(fine)[0]
        knots, misfit = _knots(fine, exact.reshape(-1, len(fine)))
        return cls(fragility.intensity_measure, fine[knots], exact[..., knots], misfit)


def _knots(levels: Floats, curves: Floats) -> tuple[list[int], float]:
    """Take each step as far as a straight line will go."""
    allowed = np.minimum(_ABSOLUTE, _RELATIVE * curves + _NEGLIGIBLE)
    knots, largest = [0], 0.0
    while (start := knots[-1]) < len(levels) - 1:
        reach, missed = start + 1, 0.0
        for step in count(1):
            end = min(reach + 1 + step // 8, len(levels) - 1)
            span = slice(start, end + 1)
            share = (levels[span] - levels[start]) / (levels[end] - levels[start])
            line = curves[:, [start]] * (1 - share) + curves[:, [end]] * share
            miss = np.abs(line - curves[:, span])
            if end == reach or (miss > allowed[:, span]).any():
                break
            reach, missed = end, float(miss.max())
        knots.append(reach)
        largest = max(largest, missed)
    return knots, largest


class YearCurves:
    """Iterate once for each structure's id, tabulation and curves (damage state, level)."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._tabulations: dict[str, Tabulation | None] = {}
        self._left_out: list[str] = []

    def __iter__(self) -> Iterator[tuple[str, Tabulation, Floats]]:
        request = self._request
        for ids, part in request.parts(request.one_year):
            archetypes = request.summary_of(ids)["archetype"]
            all_states = part["corrosion_state"].to_numpy()
            for name, archetype, states in zip(ids, archetypes, all_states, strict=True):
                table = None if np.isnan(states).any() else self._tabulation(archetype)
                if table is None:
                    self._left_out.append(name)
                else:
                    yield name, table, np.clip(over_states(table.exceedance, *states)[0], 0, 1)
        if len(self._left_out) == request.structure_count:
            raise request.refusal("none of the chosen structures has a seismic fragility.")

    def receipt(self, further_misfit: float = 0.0) -> Receipt:
        structures = counted(self._request.structure_count - len(self._left_out), "structure")
        receipt = Receipt(f"the fragility of {structures} in {self._request.one_year}")
        receipt.mention(self._left_out, "Left out, without a seismic fragility")
        misfit = max(table.misfit for table in self._tabulations.values() if table)
        receipt.notes += [
            "The curves are tabulated, not fitted. Between their levels, a straight line misses "
            f"a probability by at most {misfit + further_misfit:.2g}.",
            SCREENING_NOTICE,
        ]
        return receipt

    def _tabulation(self, archetype: str) -> Tabulation | None:
        if archetype not in self._tabulations:
            fragility = self._request.results.state_fragility(archetype)
            self._tabulations[archetype] = Tabulation.of(fragility) if fragility else None
        return self._tabulations[archetype]


def percent_encoded(text: str, allowed: str) -> str:
    """Keep ASCII letters, digits and `allowed`. `urllib.parse.unquote` gives the text back."""
    encoded = quote(text, safe=allowed)
    for mark in set("_.-~") - set(allowed):  # which `quote` always keeps
        encoded = encoded.replace(mark, f"%{ord(mark):02X}")
    return encoded
