"""What a Dask worker is asked to do. Each task first checks that it runs the driver's version."""

from collections.abc import Sequence

from corrcompute.engine.codec import Files, encode
from corrcompute.engine.table import Arrays, Recipe
from corrcompute.engine.versions import check_this_worker

BATCH_BLOCKS = 8


def is_one_batch(recipe: Recipe) -> bool:
    """Then a worker finishes and encodes the table too, and the driver only writes it."""
    return recipe.block_count <= BATCH_BLOCKS


def simulate(version: str, recipe: Recipe, index: int) -> Arrays:
    check_this_worker(version)
    return recipe.simulate(recipe.block(index))


def merge(version: str, recipe: Recipe, *parts: Arrays) -> Arrays | Files:
    check_this_worker(version)
    total = recipe.merge(parts) if len(parts) > 1 else parts[0]
    return finished(recipe, total) if is_one_batch(recipe) else total


def batch(version: str, recipe: Recipe, indices: range) -> Arrays | Files:
    return merge(version, recipe, *(simulate(version, recipe, each) for each in indices))


def bundle(version: str, *recipes: Recipe) -> Sequence[Arrays | Files]:
    """The files of whole tables, of one batch each."""
    return [batch(version, recipe, range(recipe.block_count)) for recipe in recipes]


def finished(recipe: Recipe, total: Arrays) -> Files:
    return encode(recipe.finish(total), recipe.identity)
