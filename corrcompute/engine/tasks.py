"""What a Dask worker is asked to do. Each task first checks that it runs the driver's version."""

from collections.abc import Sequence

from corrcompute.engine.codec import Files, encode
from corrcompute.engine.table import Arrays, Recipe
from corrcompute.engine.versions import check_this_worker


def simulate(version: str, recipe: Recipe, index: int) -> Arrays:
    check_this_worker(version)
    return recipe.simulate(recipe.block(index))


def merge(version: str, recipe: Recipe, finish: bool, *parts: Arrays) -> Arrays | Files:
    check_this_worker(version)
    total = recipe.merge(parts) if len(parts) > 1 else parts[0]
    return finished(recipe, total) if finish else total


def batch(version: str, recipe: Recipe, finish: bool, indices: range) -> Arrays | Files:
    return merge(version, recipe, finish, *(simulate(version, recipe, each) for each in indices))


def bundle(version: str, *recipes: Recipe) -> Sequence[Arrays | Files]:
    """The files of whole tables, of one batch each."""
    return [batch(version, recipe, True, range(recipe.block_count)) for recipe in recipes]


def finished(recipe: Recipe, total: Arrays) -> Files:
    return encode(recipe.finish(total), recipe.identity)
