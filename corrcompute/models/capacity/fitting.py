"""Fit the model of the bias to tests, with a prior that carries over to new programmes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corrcompute.arrays import Floats
from corrcompute.inference.neural import evidence, perceptron
from corrcompute.mechanics.corroded_flexure import Beams, calculated_moment_knm
from corrcompute.models.capacity.bias import (
    FORMAT,
    FORMAT_VERSION,
    WEIGHTS,
    BiasModel,
    Input,
    Scatter,
    network_inputs,
    prior_sds,
)
from corrcompute.models.capacity.inputs import INPUTS, corrosion_extent, input_values, transformed

MIN_TESTS, MAX_TESTS, MAX_PROGRAMMES, MAX_SERIES = 10, 5000, 200, 1000
FEW_PROGRAMMES = 10
"""Fewer cannot tell the scatter between programmes, so it is assumed."""
ASSUMED_SDS = (0.17, 0.35, 0.13)
"""Of programme, corrosion and series: about those of the shipped model."""
WEIGHT_SDS = (0.05, 0.2, 0.3, 0.45, 0.7)
"""The priors that are tried. With the first, the network is a constant."""
_FOLDS = 4
_LEAST_SCALE = 0.1
_NEGLIGIBLE = 1e-3
_DIGITS = 9


class Tests(NamedTuple):
    beams: Beams
    moment_knm: Floats
    programme: NDArray[np.str_]

    def take(self, rows: NDArray[np.bool_]) -> "Tests":
        return Tests(self.beams.take(rows), self.moment_knm[rows], self.programme[rows])

    @property
    def log_bias(self) -> Floats:
        """Eq. 3.1."""
        return np.log(self.moment_knm / calculated_moment_knm(self.beams))

    @property
    def programme_index(self) -> NDArray[np.intp]:
        return np.unique(self.programme, return_inverse=True)[1]

    @property
    def series_index(self) -> NDArray[np.intp]:
        """A series is the beams of one programme with the same bars, depth and shear span."""
        beams = self.beams
        same = beams.effective_depth_mm, beams.steel_area_mm2, beams.shear_span_mm
        keys = np.column_stack([self.programme_index, *same])
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()


class Fit(NamedTuple):
    model: BiasModel
    errors: dict[float, float]
    """By the prior of the weights: the root mean square log error on programmes left out."""
    converged: bool


def fit(tests: Tests, seed: int = 1, *, keep_programmes: bool = True, credit: str = "") -> Fit:
    """The evidence sets every scatter, and cross-validation over programmes the weights' prior.

    Left to the evidence too, that prior lets the network learn each programme by its dimensions.
    """
    errors = _cross_validate(tests, seed)
    weight_sd = min(errors, key=errors.__getitem__, default=WEIGHT_SDS[0])
    inputs, posterior = _train(tests, weight_sd, seed, _is_few(tests))
    names = np.unique(tests.programme).tolist()
    kept = names if keep_programmes else []
    count = WEIGHTS + 2 * len(kept)
    sds = _rounded(np.array([*posterior.effect_sds, posterior.noise_sd]))
    scatter = Scatter(**dict(zip(Scatter.model_fields, sds, strict=True)))
    prior = prior_sds(weight_sd, scatter, len(kept))
    variances, axes = np.linalg.eigh(posterior.covariance[:count, :count] / np.outer(prior, prior))
    learnt = np.abs(variances - 1) > _NEGLIGIBLE
    model = BiasModel(
        format=FORMAT,
        format_version=FORMAT_VERSION,
        credit=credit,
        tests=len(tests.moment_knm),
        programme_count=len(names),
        effective_weights=round(posterior.effective_weights, 2),
        weight_sd=weight_sd,
        scatter=scatter,
        inputs=inputs,
        programmes=tuple(kept),
        parameters=_rounded(posterior.mean[:count]),
        directions=tuple(map(_rounded, axes.T[learnt])),
        variances=_rounded(np.maximum(variances[learnt], 0)),
    )
    return Fit(model, errors, posterior.converged)


def scaling(beams: Beams) -> tuple[Input, ...]:
    """Each input is centred, and divided by twice its standard deviation."""
    values = input_values(beams)
    spread = transformed(values)
    centres = _rounded(spread.mean(axis=0))
    scales = _rounded(np.maximum(2 * spread.std(axis=0), _LEAST_SCALE))
    return tuple(
        Input(name=name, low=float(column.min()), high=float(column.max()), centre=c, scale=s)
        for name, column, c, s in zip(INPUTS, values.T, centres, scales, strict=True)
    )


def _is_few(tests: Tests) -> bool:
    return len(np.unique(tests.programme)) < FEW_PROGRAMMES


def _train(
    tests: Tests, weight_sd: float, seed: int, assume: bool
) -> tuple[tuple[Input, ...], evidence.Posterior]:
    inputs = scaling(tests.beams)
    programmes, series = _indicators(tests.programme_index), _indicators(tests.series_index)
    corrosion = programmes * corrosion_extent(tests.beams.mass_loss_pct)[:, None]
    effects = [
        evidence.Effects(design, sd if assume else None)
        for design, sd in zip((programmes, corrosion, series), ASSUMED_SDS, strict=True)
    ]
    scaled = network_inputs(input_values(tests.beams), inputs)
    generator = np.random.default_rng(seed)
    return inputs, evidence.train(scaled, tests.log_bias, effects, generator, weight_sd)


def _cross_validate(tests: Tests, seed: int) -> dict[float, float]:
    """Ever looser priors are tried, until one does worse than the one before it."""
    programme = tests.programme_index
    sizes = np.bincount(programme)
    if len(sizes) < _FOLDS:
        return {}
    fold = (np.argsort(np.argsort(-sizes, kind="stable")) % _FOLDS)[programme]
    values, errors, last = input_values(tests.beams), {}, np.inf
    for weight_sd in WEIGHT_SDS:
        predicted = np.empty(len(fold))
        for out in (fold == each for each in range(_FOLDS)):
            inputs, posterior = _train(tests.take(~out), weight_sd, seed, _is_few(tests))
            held = np.clip(values[out], values[~out].min(axis=0), values[~out].max(axis=0))
            weights = posterior.mean[:WEIGHTS]
            predicted[out] = perceptron.output(weights, network_inputs(held, inputs))
        errors[weight_sd] = round(float(np.sqrt(np.mean((tests.log_bias - predicted) ** 2))), 4)
        if errors[weight_sd] > last:
            break
        last = errors[weight_sd]
    return errors


def _indicators(index: NDArray[np.intp]) -> Floats:
    return (index[:, None] == np.arange(index.max() + 1)).astype(float)


def _rounded(values: Floats) -> tuple[float, ...]:
    return tuple((np.round(values, _DIGITS) + 0.0).tolist())
