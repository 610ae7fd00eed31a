"""Making sure that the store holds the tables that a job needs."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from corrcompute.engine.location import Location, Place
from corrcompute.engine.store import TableStore
from corrcompute.engine.table import Recipe
from corrcompute.errors import RunError
from corrcompute.phrases import counted
from corrcompute.pipeline.progress import Progress

if TYPE_CHECKING:
    from distributed import Client

Connector = Callable[[int], AbstractContextManager["Client"]]
"""Opens a Dask client, given the number of blocks to compute."""


class TableFailedError(RunError):
    """A model raised an error while one of its tables was sampled."""


def store_location(store: Place | None, beside: Location) -> Location:
    """The store that is named, or that of the environment, or `store` in the folder `beside`."""
    return Location.of(store or os.environ.get("CORRCOMPUTE_STORE") or beside / "store")


@dataclass
class Tally:
    """Kept across attempts, so that a table from the first is not counted as reused."""

    needed: set[str] = field(default_factory=set)
    computed: set[str] = field(default_factory=set)
    damaged: set[str] = field(default_factory=set)
    failed: dict[str, str] = field(default_factory=dict)
    """The cause, by key."""
    blocks_resumed: int = 0

    @property
    def reused(self) -> int:
        return len(self.needed - self.computed - self.failed.keys())


def missing_tables(recipes: Mapping[str, Recipe], store: TableStore) -> list[Recipe]:
    """Those that the store lacks, or holds with a wrong checksum."""
    with ThreadPoolExecutor(1 if store.location.path else 8) as pool:
        whole = list(pool.map(store.is_whole, recipes))
    return [recipe for recipe, found in zip(recipes.values(), whole, strict=True) if not found]


def ensure_tables(
    recipes: Mapping[str, Recipe],
    store: TableStore,
    connector: Connector,
    progress: Progress,
    tally: Tally,
    worker_wait_s: float,
) -> None:
    """Compute what is missing. No cluster is started if nothing is."""
    tally.needed.update(recipes)
    tally.failed = {key: cause for key, cause in tally.failed.items() if key not in recipes}
    missing = missing_tables(recipes, store)
    for key in [recipe.key for recipe in missing if store.holds(recipe.key)]:
        if not store.is_whole(key):  # or another run has just finished it
            tally.damaged.add(key)
            progress.say(f"The stored table {key} is damaged, and is computed again.")
    if not missing:
        return
    from corrcompute.engine.fanout import Outcome, compute_tables  # Dask takes a second to import

    outcome = Outcome()
    store.prepare()
    samples = sum(recipe.samples for recipe in missing)
    progress.start(f"Sampling {counted(len(missing), 'table')}", samples, "samples")
    try:
        with connector(sum(recipe.block_count for recipe in missing)) as client:
            if not client.nthreads():
                progress.say("Waiting for Dask workers.")
            compute_tables(missing, store, client, progress.advance, outcome, worker_wait_s)
    finally:
        tally.computed.update(outcome.computed)
        tally.failed |= outcome.failed
        tally.blocks_resumed += outcome.blocks_resumed
