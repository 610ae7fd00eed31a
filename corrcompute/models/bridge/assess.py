"""From a bridge's corrosion states to its fragility, its risk and what a repair is worth."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from corrcompute.arrays import Floats
from corrcompute.engine.table import Arrays
from corrcompute.inference.evidence import STATE_COUNT, state_likelihood
from corrcompute.models.base import Assessment, Cell, Outlook
from corrcompute.models.bridge.history import Historian, History
from corrcompute.models.bridge.seismic import Seismic
from corrcompute.models.structure import Structure
from corrcompute.models.vocabulary import COMPONENTS, DAMAGE_STATES, STATES, percent
from corrcompute.risk.decisions import value_of_inspection
from corrcompute.risk.fragility import over_uncertain_states
from corrcompute.risk.loss import (
    discount_factors,
    hazus_damage_ratios,
    loss_ratio,
    probability_so_far,
)

_EXTENSIVE = DAMAGE_STATES.index("extensive")
_PROGRESSIVE = STATES.index("progressive")


@dataclass(frozen=True)
class BridgeAssessor:
    historians: Mapping[str, Historian]
    seismic: Seismic
    outlook: Outlook
    spans: int
    replacement_cost: float | None
    damage_ratios: tuple[float, ...] | None
    inputs: dict[str, Cell]
    defaults: tuple[str, ...]
    notes: list[str]

    def extracts(self) -> Mapping[str, Mapping[str, Arrays]]:
        tables = self.historians.values()
        return {"transitions": {each.key: {"transition": each.transition} for each in tables}}

    def assess(self, structure: Structure) -> Assessment:
        histories = {
            name: historian.history(
                structure.year_built,
                tuple(sorted(seen for seen in structure.inspections if seen.component == name)),
            )
            for name, historian in self.historians.items()
        }
        both = histories.values()
        result = Assessment(
            variables={
                "corrosion_state": np.array([each.estimate.probability for each in both]),
                "corrosion_state_se": np.array([each.estimate.standard_error for each in both]),
            },
            summary=_corrosion_summary(histories),
            verdicts=[verdict for each in both for verdict in each.verdicts],
            conflicts=[text for each in both for text in each.conflicts],
            notes=[*(text for each in both for text in each.notes), *self.notes],
        )
        if (error := result.variables["corrosion_state_se"].max()) > 0.03:
            result.notes.append(f"Few simulated lives fit (error {error:.2g}). Raise samples.")

        spans = structure.spans or self.spans
        cost = structure.replacement_cost
        cost = self.replacement_cost if cost is None else cost
        ratios = self.damage_ratios or hazus_damage_ratios(spans)
        by_element = self.seismic.at_reference
        self._add_fragility(result, histories)
        if structure.hazard_site is not None:
            by_element = self.seismic.rates_per_year(structure.hazard_site)
            self._add_risk(result, histories, by_element[0], ratios, cost)
        result.summary["governing_component"] = self._governing(result, by_element, ratios)

        blank = [name for name in ("spans", "replacement_cost") if getattr(structure, name) is None]
        result.summary |= {"spans": spans, "replacement_cost": np.nan if cost is None else cost}
        result.summary |= self.inputs
        result.summary["defaults"] = " ".join([*self.defaults, *blank])
        for name, historian in self.historians.items():
            result.summary[f"{name}_table"] = historian.key
        result.reason = self._reason(result.summary)
        return result

    def _reason(self, summary: Mapping[str, Any]) -> str:
        worst = max(COMPONENTS, key=lambda name: summary[f"{name}_progressive_horizon"])
        now, then = (summary[f"{worst}_progressive_{when}"] for when in ("now", "horizon"))
        years = self.outlook.years
        later = f", and {percent(then)} in {years[-1]}" if len(years) > 1 else ""
        sentences = [
            f"The {worst} are progressive or worse with a chance of {percent(now)} now{later}."
        ]
        if max(now, then) < 0.005:
            sentences = ["Hardly any serious corrosion is expected."]
        if (rate := summary.get("extensive_rate_now")) is None:
            chance = summary["extensive_fragility_now"]
            sentences.append(
                f"The reference shaking does extensive damage with a chance of {percent(chance)}."
            )
        elif rate > 0:
            sentences.append(
                f"Extensive earthquake damage comes once in {float(f'{1 / rate:.2g}'):,.0f} years, "
                f"and corrosion makes {percent(summary['corrosion_share'])} of the loss."
            )
        else:
            sentences.append("Its hazard curve has no damaging shaking.")
        return " ".join(sentences)

    def _add_fragility(self, result: Assessment, histories: dict[str, History]) -> None:
        fragility, error = _mixed(self.seismic.at_reference[0], histories)
        result.variables |= {"fragility": fragility, "fragility_se": error}
        result.summary |= {
            "extensive_fragility_now": fragility[0, _EXTENSIVE],
            "extensive_fragility_horizon": fragility[-1, _EXTENSIVE],
            "extensive_fragility_mean": fragility[:, _EXTENSIVE].sum() / len(error),
            "extensive_fragility_mean_se": error[:, _EXTENSIVE].sum() / len(error),
        }

    def _add_risk(
        self,
        result: Assessment,
        histories: dict[str, History],
        rates: Floats,
        ratios: tuple[float, ...],
        cost: float | None,
    ) -> None:
        """Errors are summed over the years: the same lives are behind every year."""
        lost = loss_ratio(rates, ratios)
        values, errors = _mixed(np.concatenate([rates, lost[..., None]], axis=-1), histories)
        rate, rate_se, loss, loss_se = values[:, :-1], errors[:, :-1], values[:, -1], errors[:, -1]
        probability = probability_so_far(rate)
        probability_se = (1 - probability) * np.cumsum(rate_se, axis=0)
        result.variables |= {
            "damage_rate": rate,
            "damage_rate_se": rate_se,
            "damage_probability": probability,
            "damage_probability_se": probability_se,
        }
        total, total_se = (self._discount * loss).sum(), (self._discount * loss_se).sum()
        result.summary |= {
            "extensive_rate_now": rate[0, _EXTENSIVE],
            "severe_probability": probability[-1, _EXTENSIVE],
            "severe_probability_se": probability_se[-1, _EXTENSIVE],
            "discounted_loss_ratio": total,
            "discounted_loss_ratio_se": total_se,
            "corrosion_share": 1 - lost[0, 0] * self._discount.sum() / total if total else 0.0,
        }
        if cost is not None:
            result.variables |= {"expected_loss": cost * loss, "expected_loss_se": cost * loss_se}
            result.summary |= {
                "expected_loss_now": cost * loss[0],
                "discounted_loss": cost * total,
                "discounted_loss_se": cost * total_se,
            }
            for name in COMPONENTS:
                result.summary |= self._repair_summary(name, histories, cost * lost, cost)

    def _repair_summary(
        self, name: str, histories: dict[str, History], loss_per_year: Floats, cost: float
    ) -> dict[str, Cell]:
        """A repair now matters until the horizon, or until the next repair that is planned."""
        history, years = histories[name], len(histories[name].ages)
        other = next(each for key, each in histories.items() if key != name).estimate.probability
        by_own_state = loss_per_year if name == COMPONENTS[0] else loss_per_year.T
        price = (np.einsum("so,yo->ys", by_own_state, other) * self._discount[:, None])[:years]
        as_new = self.historians[name].as_new[:years]
        now = history.estimate.probability[:years]
        summary: dict[str, Cell] = {f"{name}_repair_benefit": ((now - as_new) * price).sum()}
        repair_cost = self.outlook.repair_cost.get(name)
        if name in self.outlook.repair_cost_ratio:
            repair_cost = cost * self.outlook.repair_cost_ratio[name]
        if repair_cost is not None:
            benefits = ((history.given_state_now - as_new) * price).sum(axis=(1, 2))
            value = value_of_inspection(now[0], benefits, self._report_likelihood, repair_cost)
            summary |= {f"{name}_repair_cost": repair_cost, f"{name}_inspection_value": value}
        return summary

    def _governing(self, result: Assessment, by_element: Floats, ratios: tuple[float, ...]) -> Cell:
        """The part whose own curves give the most loss in the first year."""
        parts = self.seismic.fragility.elements[1:]
        columns, bearings = result.variables["corrosion_state"][:, 0]
        lost = np.einsum("ecb,c,b->e", loss_ratio(by_element[1:], ratios), columns, bearings)
        return parts[int(lost.argmax())] if lost.any() else ""

    @cached_property
    def _discount(self) -> Floats:
        return discount_factors(len(self.outlook.years), self.outlook.discount_rate)

    @cached_property
    def _report_likelihood(self) -> Floats:
        accuracy = self.outlook.inspection_accuracy
        return np.array([state_likelihood(report, accuracy) for report in range(STATE_COUNT)])


def _mixed(values: Floats, histories: dict[str, History]) -> tuple[Floats, Floats]:
    columns, bearings = (histories[name].estimate for name in COMPONENTS)
    states = columns.probability, bearings.probability, columns.covariance, bearings.covariance
    mean, error = over_uncertain_states(values, *states)
    return mean, error


def _corrosion_summary(histories: dict[str, History]) -> dict[str, Cell]:
    summary: dict[str, Cell] = {"condition": ""}
    for name, history in histories.items():
        now, then = (history.estimate.probability[year].tolist() for year in (0, -1))
        summary |= {
            f"{name}_state": STATES[now.index(max(now))],
            f"{name}_progressive_now": min(sum(now[_PROGRESSIVE:]), 1.0),
            f"{name}_progressive_horizon": min(sum(then[_PROGRESSIVE:]), 1.0),
        }
    summary["condition"] = ", ".join(f"{name} {summary[f'{name}_state']}" for name in histories)
    return summary
