"""What a model gives the engine: a recipe for a table."""

import hashlib
import json
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

from numpy.typing import NDArray
from pydantic import Field, NonNegativeInt, PositiveInt

from corrcompute.sampling.streams import Block
from corrcompute.schema import Schema


class Labelled(NamedTuple):
    dims: tuple[str, ...]
    values: NDArray[Any]


Arrays = dict[str, Labelled]


class Recipe(Schema):
    """How to make one table. Its fields must be all that decides the table's numbers."""

    kind: ClassVar[str]
    version: ClassVar[int]
    """Raise it whenever the same fields would give other numbers."""
    block_samples: ClassVar[int]

    samples: PositiveInt
    seed: NonNegativeInt
    needed_tables: Any = Field(default=None, exclude=True, repr=False)
    """The tables of `needs`, by their role. They travel with the recipe: workers have no store."""

    @property
    def quick_blocks(self) -> bool:
        """Whether a block takes under about 0.2 s. Several then go to a worker as one task."""
        return False

    @property
    def needs(self) -> Mapping[str, "Recipe"]:
        """The recipes whose tables `simulate` reads, by their role. Its fields must decide them."""
        return {}

    def given(self, tables: Mapping[str, Arrays]) -> Self:
        return self.model_copy(update={"needed_tables": tables})

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Pydantic's own would keep the cached key, whatever the copy changes."""
        copy = super().model_copy(update=update, deep=deep)
        copy.__dict__.pop("key", None)
        return copy

    @abstractmethod
    def simulate(self, block: Block) -> Arrays:
        """The partial result of one block."""

    @abstractmethod
    def merge(self, parts: Sequence[Arrays]) -> Arrays:
        """One partial result from several. The engine always merges in the same order."""

    @abstractmethod
    def finish(self, total: Arrays) -> Arrays:
        """The table to store, from the merged result of all blocks."""

    @property
    def identity(self) -> dict[str, Any]:
        fields = self.model_dump(mode="json", serialize_as_any=True, exclude_none=True)
        plan = {"kind": self.kind, "version": self.version, "block_samples": self.block_samples}
        return {**plan, **fields}

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(json.dumps(self.identity, sort_keys=True).encode()).hexdigest()[:32]

    @property
    def block_count(self) -> int:
        return -(-self.samples // self.block_samples)

    def samples_in(self, blocks: int) -> int:
        """The number of samples in the first so many blocks."""
        return min(blocks * self.block_samples, self.samples)

    def block(self, index: int) -> Block:
        return Block(self.seed, index, self.samples_in(index + 1) - self.samples_in(index))


def with_needs(recipes: Iterable[Recipe]) -> dict[str, Recipe]:
    """The distinct recipes by key, each after all that it needs."""
    found: dict[str, Recipe] = {}
    for recipe in recipes:
        found |= with_needs(recipe.needs.values())
        found[recipe.key] = recipe
    return found
