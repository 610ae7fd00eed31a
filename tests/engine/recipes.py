"""A model that the engine has never heard of."""

import time
from typing import ClassVar

import numpy as np

from corrcompute.engine.table import Labelled, Recipe


class FloatSum(Recipe):
    """Sums numbers of very different sizes, so that any change of order changes the bits."""

    kind: ClassVar[str] = "test-sum"
    version: ClassVar[int] = 1
    block_samples: ClassVar[int] = 100

    fail_at: int | None = None
    pause_s: float = 0.0
    width: int = 50

    def simulate(self, block):
        if block.index == self.fail_at:
            raise ArithmeticError("made to fail")
        rng = block.generator("x")
        time.sleep(self.pause_s * rng.random())
        return {
            "sum": Labelled(("i",), block.samples * np.exp(9 * rng.standard_normal(self.width))),
            "samples": Labelled(("one",), np.array([block.samples])),
        }

    def merge(self, parts):
        return {k: Labelled(v.dims, sum(p[k].values for p in parts)) for k, v in parts[0].items()}

    def finish(self, total):
        return total


class QuickFloatSum(FloatSum):
    """The same table, under the same key."""

    @property
    def quick_blocks(self):
        return True
