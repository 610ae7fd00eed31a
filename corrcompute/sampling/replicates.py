"""Blocks of scrambled Sobol points, in independent replicates whose scatter is the error."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from corrcompute.arrays import Floats
from corrcompute.sampling.streams import Block, Quantiles

REPLICATES = 16
BLOCK_SAMPLES = REPLICATES * 2**14
KEPT_BLOCKS = 4


@dataclass(frozen=True, slots=True)
class SobolBlock(Block):
    """Each block goes on with every replicate's sequence, so its size is a power of two.

    Its samples lie replicate by replicate. The scores of the `leading` variables are the sequence
    in a rotated frame, whose first axes follow `directions`; any other is drawn independently.
    Rotated normal scores are still independent and normal, so the directions change only how fast
    the error falls: fastest if the results depend on those alone.
    """

    leading: tuple[str, ...]
    directions: tuple[tuple[float, ...], ...]

    @property
    def replicate(self) -> NDArray[np.int16]:
        return np.repeat(np.arange(REPLICATES, dtype=np.int16), self.samples // REPLICATES)

    def quantiles(self, law: Quantiles, variable: str) -> Floats:
        return _quantiles(self, law, variable)

    def standard_normal(self, variable: str) -> Floats:
        """Read-only: every table of a run takes the same scores, so a process keeps them."""
        if variable in self.leading:
            return np.asarray(_scores(self)[self.leading.index(variable)])
        return Block.standard_normal(self, variable)


@lru_cache(maxsize=12 * KEPT_BLOCKS)
def _quantiles(block: SobolBlock, law: Quantiles, variable: str) -> Floats:
    values = law.at(block.standard_normal(variable))
    values.flags.writeable = False
    return values


@lru_cache(maxsize=KEPT_BLOCKS)
def _scores(block: SobolBlock) -> Floats:
    from scipy.stats import qmc  # it takes half a second to import

    parts = []
    for replicate in range(REPLICATES):
        scrambling = Block(block.seed, replicate, 0).generator(" ".join(block.leading))
        engine = qmc.Sobol(len(block.leading), bits=32, seed=scrambling)
        if block.index:
            engine.fast_forward(block.index * BLOCK_SAMPLES // REPLICATES)
        parts.append(engine.random(block.samples // REPLICATES).T + 2.0**-33)
    axes = np.vstack([block.directions, np.eye(len(block.leading))]).T
    scores = np.einsum(
        "va,as->vs", np.linalg.qr(axes)[0], special.ndtri(np.hstack(parts)), order="C"
    )
    scores.flags.writeable = False
    return scores
