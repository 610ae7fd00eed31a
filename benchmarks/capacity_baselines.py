"""The three networks of Tan, Kang and Feng 2024 as they train them, with no regard to programmes.

Each gives the log bias of new beams. All have the product's inputs, target and 17-9 layers.
"""

from collections.abc import Callable

import numpy as np

from corrcompute.arrays import Floats
from corrcompute.inference.neural import evidence, perceptron
from corrcompute.mechanics.corroded_flexure import Beams
from corrcompute.models.capacity.bias import WEIGHTS, network_inputs
from corrcompute.models.capacity.fitting import Tests, scaling
from corrcompute.models.capacity.inputs import input_values

Trainer = Callable[[Floats, Floats, np.random.Generator], Floats]

LEARNING_RATE, POPULATION, GENERATIONS, CROSSOVER, MUTATION = 1e-4, 50, 200, 0.6, 0.2
"""Tables 2 and 3."""
EPOCHS, PATIENCE, VALIDATION_SHARE, MOMENTUM = 10_000, 100, 0.15, 0.9


def log_bias(trainer: Trainer, tests: Tests, new: Beams, seed: int) -> Floats:
    scales, values = scaling(tests.beams), input_values(tests.beams)
    weights = trainer(network_inputs(values, scales), tests.log_bias, np.random.default_rng(seed))
    held = np.clip(input_values(new), values.min(axis=0), values.max(axis=0))
    return perceptron.output(weights, network_inputs(held, scales))


def bayesian(inputs: Floats, target: Floats, generator: np.random.Generator) -> Floats:
    return evidence.train(inputs, target, [], generator).mean


def plain(inputs: Floats, target: Floats, generator: np.random.Generator) -> Floats:
    start = perceptron.initial_weights(inputs.shape[1], generator)
    return _descend(start, inputs, target, generator)


def genetic(inputs: Floats, target: Floats, generator: np.random.Generator) -> Floats:
    """Tournaments, blending and the survival of the best choose the weights to descend from."""

    def errors(members: Floats) -> Floats:
        return np.array([_error(each, inputs, target) for each in members])

    population = np.array(
        [perceptron.initial_weights(inputs.shape[1], generator) for _ in range(POPULATION)]
    )
    error = errors(population)
    for _ in range(GENERATIONS):
        rivals = generator.integers(POPULATION, size=(2, POPULATION))
        parents = population[np.where(error[rivals[0]] < error[rivals[1]], *rivals)]
        blend = generator.random(parents.shape) * (generator.random((POPULATION, 1)) < CROSSOVER)
        children = parents + blend * (np.roll(parents, 1, axis=0) - parents)
        mutated = generator.random((POPULATION, 1)) < MUTATION
        children += mutated * generator.normal(0, 0.03, (POPULATION, WEIGHTS))
        children[0] = population[error.argmin()]
        population, error = children, errors(children)
    return _descend(population[error.argmin()], inputs, target, generator)


def _error(weights: Floats, inputs: Floats, target: Floats) -> float:
    """Eq. 3.3."""
    return float(np.mean((perceptron.output(weights, inputs) - target) ** 2))


def _descend(
    weights: Floats, inputs: Floats, target: Floats, generator: np.random.Generator
) -> Floats:
    """Gradient descent with momentum and an adaptive rate, until held-out rows stop improving."""
    held = generator.random(len(target)) < VALIDATION_SHARE
    training, validation = (inputs[~held], target[~held]), (inputs[held], target[held])
    rate, step, error = LEARNING_RATE, np.zeros_like(weights), _error(weights, *training)
    best, least, best_epoch = weights, np.inf, 0
    for epoch in range(EPOCHS):
        residuals = training[1] - perceptron.output(weights, training[0])
        descent = 2 * residuals @ perceptron.jacobian(weights, training[0]) / len(residuals)
        step = MOMENTUM * step + (1 - MOMENTUM) * rate * descent
        trial = _error(weights + step, *training)
        if trial > 1.04 * error:
            rate, step = 0.7 * rate, np.zeros_like(step)
        else:
            rate *= 1.05 if trial < error else 1
            weights, error = weights + step, trial
        if (checked := _error(weights, *validation)) < least:
            best, least, best_epoch = weights, checked, epoch
        if epoch - best_epoch > PATIENCE:
            break
    return best
