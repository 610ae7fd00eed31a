"""The random variables of a beam's strength, and its capacity on simulated lives."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from corrcompute.arrays import Floats
from corrcompute.durability.section import Corrosion, Section
from corrcompute.durability.section.laws import corrosion_degree
from corrcompute.durability.section.lives import CORNER, MIDDLE, STIRRUP
from corrcompute.inference.mixed.adjustment import Adjustment
from corrcompute.mechanics.capacity import Beam, Steel, Strengths, capacity_kn_m
from corrcompute.mechanics.corroded_flexure import Beams
from corrcompute.models import quantities as q
from corrcompute.models.beam.analyses import FiniteElements
from corrcompute.models.beam.load import Load
from corrcompute.models.capacity.choice import FlexuralCapacity, Samples, mean_loss_pct
from corrcompute.models.vocabulary import COORDINATES
from corrcompute.sampling.designs import DesignName, design_scores, stratify_lower_tail
from corrcompute.sampling.distributions import Distribution
from corrcompute.sampling.streams import Block
from corrcompute.schema import Schema

LIMIT_STATES = COORDINATES["limit_state"]
"""Without finite elements a table has only the last."""
_VARIABLES = ("concrete", "permanent", "stirrup_yield", "bar_yield")

Yield = Annotated[Distribution, q.YIELD_STRENGTH_MPA.check]


class Capacities(NamedTuple):
    """Some capacity samples on each of some lives."""

    analytical_kn_m: Floats
    """(life, age, mode, sample)"""
    by_limit_state: dict[str, Floats]
    """Shaped alike: the load at which each limit state is reached."""
    permanent_kn_m: Floats
    """(life, sample)"""
    weights: Floats
    """(life, sample). Those of a life sum to one."""


class Member(Schema):
    """All that decides what a corroded beam carries, and what it has to."""

    section: Section
    span_m: float = Field(ge=0.5, le=60)
    zone_count: int = Field(ge=1, le=200)
    effective_depth_mm: float = Field(ge=50)
    stirrup_spacing_mm: float = Field(ge=40, le=1500)
    stirrup_legs: int = Field(ge=1, le=12)
    shear_span_ratio: float = Field(ge=1.5, le=3)
    concrete_strength_mpa: Annotated[Distribution, q.CONCRETE_STRENGTH_MPA.check]
    bar_yield_mpa: Yield
    stirrup_yield_mpa: Yield
    load: Load
    flexural_capacity: FlexuralCapacity = None
    finite_elements: FiniteElements = FiniteElements()

    @property
    def beam(self) -> Beam:
        return Beam(
            self.section.width_mm,
            self.effective_depth_mm,
            self.section.bar_diameter_mm,
            self.section.stirrup_diameter_mm,
            self.stirrup_spacing_mm,
            self.shear_span_ratio,
        )

    def mean_losses(self, corrosion: Corrosion) -> tuple[Floats, Floats]:
        """Eq. 11, as (life, age): of all the tension bars together, and of the stirrups."""

        def degree(kind: int, diameter_mm: float) -> Floats:
            return corrosion_degree(corrosion.radius_loss_mm[..., kind].astype(float), diameter_mm)

        section, corners = self.section, 2 / self.section.bar_count
        corner, middle = (degree(kind, section.bar_diameter_mm) for kind in (CORNER, MIDDLE))
        return corners * corner + (1 - corners) * middle, degree(
            STIRRUP, section.stirrup_diameter_mm
        )

    @property
    def as_specimen(self) -> Beams:
        """New, at its mean strengths. Its shear span is its largest moment over largest shear."""
        section, demand = self.section, self.load.demand(self.span_m, self.zone_count)
        values = {
            "width_mm": section.width_mm,
            "height_mm": section.height_mm,
            "effective_depth_mm": self.effective_depth_mm,
            "steel_area_mm2": section.bar_count * np.pi / 4 * section.bar_diameter_mm**2,
            "fy_mpa": self.bar_yield_mpa.average(),
            "fc_mpa": self.concrete_strength_mpa.average(),
            "mass_loss_pct": 0,
            "shear_span_mm": 1000 * demand.moment_knm.max() / demand.shear_kn.max(),
        }
        return Beams(**{key: np.array([value], float) for key, value in values.items()})

    def capacities(
        self,
        corrosion: Corrosion,
        design: DesignName,
        block: Block,
        stream: str,
        samples: int,
        adjustment: Adjustment | None = None,
    ) -> Capacities:
        """Weak concrete causes most failures, so the samples are crowded into that tail."""
        shape, generator = (block.samples, samples), block.generator(f"{stream}.zones")
        whole = Block(block.seed, block.index, block.samples * samples)
        found = design_scores(design, whole, stream, _VARIABLES)
        scores = {name: each.reshape(shape) for name, each in found.items()}
        weights = np.ones(shape)
        if samples > 1:
            scores["concrete"], weights = stratify_lower_tail(scores["concrete"], generator)
        strengths = Strengths(
            q.CONCRETE_STRENGTH_MPA.clip(self.concrete_strength_mpa.at(scores["concrete"])),
            q.YIELD_STRENGTH_MPA.clip(self.bar_yield_mpa.at(scores["bar_yield"])),
            q.YIELD_STRENGTH_MPA.clip(self.stirrup_yield_mpa.at(scores["stirrup_yield"])),
        )

        def steel(kinds: list[int]) -> Steel:
            gumbel = generator.gumbel(size=(block.samples, self.zone_count, len(kinds), samples))
            loss, current = corrosion.radius_loss_mm, corrosion.current_ua_cm2
            return Steel(loss[..., kinds].astype(float), current[..., kinds].astype(float), gumbel)

        bars = steel([CORNER] * 2 + [MIDDLE] * (self.section.bar_count - 2))
        legs = steel([STIRRUP] * self.stirrup_legs)
        demand = self.load.demand(self.span_m, self.zone_count)
        analytical = capacity_kn_m(self.beam, demand, strengths, bars, legs)
        if tested := self.flexural_capacity:
            error = block.generator(f"{stream}.model_error").standard_normal(shape)
            drawn = Samples(strengths.bar_yield_mpa, strengths.concrete_mpa, error)
            loss_pct = mean_loss_pct(self.section.bar_diameter_mm, bars.radius_loss_mm)
            moment_knm = tested.moment_knm(self.as_specimen, loss_pct, drawn)
            analytical[:, :, 0] = moment_knm / demand.moment_knm.max()
        permanent = q.LOAD_KN_M.clip(self.load.permanent_kn_m.at(scores["permanent"]))
        by_limit_state = {LIMIT_STATES[-1]: analytical}
        if adjustment:
            draws = block.generator(f"{stream}.adjustment").random((2, *shape))
            losses = self.mean_losses(corrosion)
            adjusted = adjustment.capacities_kn_m(analytical, losses, scores["concrete"], draws)
            by_limit_state = dict(zip(LIMIT_STATES, adjusted, strict=True))
        return Capacities(analytical, by_limit_state, permanent, weights)
