"""A fitted model of the bias of Eq. 2.4, and the capacity that it predicts (Eqs. 3.1 and 3.2).

    log(test / calculated) = network(inputs) + programme + extent * programme's corrosion
                             + series + specimen

Each term after the network is normal about zero. Of a new programme only their spread is known.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Annotated, Final, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveFloat, PositiveInt, model_validator
from scipy import special

from corrcompute.arrays import Floats
from corrcompute.inference.neural import perceptron
from corrcompute.mechanics.corroded_flexure import Beams, calculated_moment_knm
from corrcompute.models.capacity.inputs import INPUTS, corrosion_extent, input_values, transformed
from corrcompute.schema import Schema

FORMAT: Final = "corrcompute-capacity"
FORMAT_VERSION: Final = 1
SHIPPED = Path(__file__).with_name("flexure-model.json")
WEIGHTS = perceptron.weight_count(len(INPUTS))
_BATCH = 256
_ROUNDING = 1e-6

_Sd = Annotated[float, Field(gt=0, le=50)]
_Parameter = Annotated[float, Field(ge=-1e3, le=1e3)]


class Capacity(NamedTuple):
    """The lognormal distribution of each beam's moment capacity."""

    calculated_knm: Floats
    log_bias: Floats
    log_sd: Floats

    def at(self, score: Floats | float) -> Floats:
        """The capacity in kNm at a standard normal score: the median at 0."""
        return self.calculated_knm * np.exp(self.log_bias + self.log_sd * score)

    def quantile_knm(self, probability: float) -> Floats:
        return self.at(float(special.ndtri(probability)))


class Scatter(Schema):
    """Standard deviations of the logarithm."""

    programme: _Sd
    corrosion: _Sd
    series: _Sd
    specimen: _Sd


class Input(Schema):
    name: str
    low: float = Field(ge=0)
    high: float
    """The range of the tests."""
    centre: float
    scale: PositiveFloat
    """Of the transformed value."""


class BiasModel(Schema):
    """Its parameters are the weights, each programme's offset, and each one's corrosion offset."""

    format: Literal["corrcompute-capacity"]
    format_version: Literal[1]
    credit: str
    tests: PositiveInt
    programme_count: PositiveInt
    effective_weights: float
    weight_sd: _Sd
    scatter: Scatter
    inputs: tuple[Input, ...]
    programmes: tuple[str, ...]
    """Those whose offsets are kept."""
    parameters: tuple[_Parameter, ...] = Field(repr=False)
    directions: tuple[tuple[Annotated[float, Field(ge=-1, le=1)], ...], ...] = Field(repr=False)
    variances: tuple[Annotated[float, Field(ge=0)], ...] = Field(repr=False)
    """The posterior's variance along each direction, over the prior's. Across them it is 1."""

    @model_validator(mode="after")
    def _check_arrays(self) -> Self:
        if tuple(each.name for each in self.inputs) != INPUTS:
            raise ValueError(f"the inputs must be {', '.join(INPUTS)}.")
        *logged, _ = self.inputs
        if any(e.low > e.high for e in self.inputs) or any(e.low == 0 for e in logged):
            raise ValueError("the range of an input is not possible.")
        if len(set(self.programmes)) != len(self.programmes) or "" in self.programmes:
            raise ValueError("every programme needs a name of its own.")
        count = WEIGHTS + 2 * len(self.programmes)
        if any(len(each) != count for each in (self.parameters, *self.directions)):
            raise ValueError(f"parameters and every direction must have {count} numbers.")
        if len(self.variances) != len(self.directions) or len(self.directions) > count:
            raise ValueError("there must be one variance for each direction.")
        axes = np.array(self.directions).reshape(-1, count)
        if not np.allclose(axes @ axes.T, np.eye(len(axes)), atol=1e-5):
            raise ValueError("the directions must be orthonormal.")
        return self

    def predict(self, beams: Beams, programmes: Sequence[str] | None = None) -> Capacity:
        """A beam is from a new programme, unless `programmes` names one that the model keeps.

        Outside the range of the tests, the network is held at the edge of that range.
        """
        values = np.clip(input_values(beams), *self._range)
        places = {name: place for place, name in enumerate(self.programmes)}
        known = np.full(len(values), -1)
        if programmes is not None:
            known[:] = [places.get(name, -1) for name in programmes]
        extent, scatter = corrosion_extent(beams.mass_loss_pct), self.scatter
        mean, fitted = self._posterior(network_inputs(values, self.inputs), known, extent)
        between = np.where(known < 0, scatter.programme**2 + (extent * scatter.corrosion) ** 2, 0)
        variance = fitted + between + scatter.series**2 + scatter.specimen**2
        return Capacity(calculated_moment_knm(beams), mean, np.sqrt(variance))

    def log_bias(self, beams: Beams) -> Floats:
        """That of `predict` for a new programme, without the cost of its spread."""
        inputs = network_inputs(np.clip(input_values(beams), *self._range), self.inputs)
        return perceptron.output(np.array(self.parameters[:WEIGHTS]), inputs)

    def outside(self, beams: Beams) -> NDArray[np.bool_]:
        """(beam, input): whether the value lies outside the range of the tests."""
        values, (low, high) = input_values(beams), self._range
        return np.asarray((values < low * (1 - _ROUNDING)) | (values > high * (1 + _ROUNDING)))

    def describe_outside(self, place: int, value: float) -> str:
        each = self.inputs[place]
        return f"{each.name} is {value:.4g}, and the tests have {each.low:.4g} to {each.high:.4g}"

    @property
    def _range(self) -> tuple[Floats, Floats]:
        return np.array([e.low for e in self.inputs]), np.array([e.high for e in self.inputs])

    def _posterior(
        self, inputs: Floats, known: NDArray[np.intp], extent: Floats
    ) -> tuple[Floats, Floats]:
        """The mean and variance of all that was fitted, linearised in the weights."""
        weights, offsets = np.split(np.array(self.parameters), [WEIGHTS])
        axes = np.array(self.directions).reshape(-1, len(self.parameters))
        prior = prior_sds(self.weight_sd, self.scatter, len(self.programmes))
        mean, variance = np.empty((2, len(inputs)))
        for start in range(0, len(inputs), _BATCH):
            rows = slice(start, start + _BATCH)
            member = known[rows, None] == np.arange(len(self.programmes))
            design = np.hstack([member, member * extent[rows, None]])
            mean[rows] = perceptron.output(weights, inputs[rows]) + design @ offsets
            slopes = np.hstack([perceptron.jacobian(weights, inputs[rows]), design])
            slopes *= prior
            learnt = (slopes @ axes.T) ** 2 @ (1 - np.array(self.variances))
            variance[rows] = np.einsum("ij,ij->i", slopes, slopes) - learnt
        return mean, np.maximum(variance, 0)


@cache
def shipped_model() -> BiasModel:
    return BiasModel.model_validate_json(SHIPPED.read_bytes())


def network_inputs(values: Floats, inputs: Sequence[Input]) -> Floats:
    centre, scale = np.array([(each.centre, each.scale) for each in inputs]).T
    return np.asarray((transformed(values) - centre) / scale)


def prior_sds(weight_sd: float, scatter: Scatter, programmes: int) -> Floats:
    """Of each parameter of a model."""
    sds = weight_sd, scatter.programme, scatter.corrosion
    return np.repeat(sds, [WEIGHTS, programmes, programmes])
