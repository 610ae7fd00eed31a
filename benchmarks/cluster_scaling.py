"""Sampling on one worker and on two, and what the driver spends, which limits a large cluster.

The two clusters take turns, so that the machine's drift falls on both. The scheduler of a local
cluster is in the driver's process, so its time is counted with the driver's.
"""

import tempfile
import time
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from distributed import Client

from benchmarks.table_kernel import splash_bearings, whole_table
from benchmarks.timing import cpu_seconds
from corrcompute.engine.cluster import ClusterChoice, connect
from corrcompute.engine.codec import encode
from corrcompute.engine.fanout import compute_tables
from corrcompute.engine.location import Location
from corrcompute.engine.store import TableStore
from corrcompute.engine.table import Recipe

TABLES, ROUNDS = 40, 5


class Cost(NamedTuple):
    wall_s: float
    driver_s: float


def sample(recipes: Sequence[Recipe], workers: int) -> Cost:
    with connect(ClusterChoice(workers=workers), workers) as client:
        timed(recipes[:4], client)  # loads the kernels
        return timed(recipes, client)


def timed(recipes: Sequence[Recipe], client: Client) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        start, start_cpu = time.perf_counter(), time.process_time()
        compute_tables(recipes, TableStore(Location.of(folder)), client)
        return Cost(time.perf_counter() - start, time.process_time() - start_cpu)


def writing_s(recipe: Recipe) -> float:
    """The processor time of storing as many tables."""
    files = encode(whole_table(recipe), recipe.identity)
    with tempfile.TemporaryDirectory() as folder:
        store = TableStore(Location.of(folder))
        return cpu_seconds(lambda: [store.write(str(n), files) for n in range(TABLES)])[0]


def main() -> None:
    base = splash_bearings()
    recipes = [base.model_copy(update={"seed": seed}) for seed in range(TABLES)]
    rounds = []
    for _ in range(ROUNDS):
        one, two = sample(recipes, 1), sample(recipes, 2)
        rounds.append((one.wall_s / two.wall_s, one.wall_s, two.driver_s))
        print(f"one {one.wall_s:.1f} s, two {two.wall_s:.1f} s: {rounds[-1][0]:.2f}", flush=True)
    ratio, worker_s, driver_s = map(median, zip(*rounds, strict=True))
    ms_per_block = 1e3 / (TABLES * base.block_count)
    print(
        f"Two workers are {ratio:.2f} times as fast as one (median).\n"
        f"A block takes a worker {worker_s * ms_per_block:.0f} ms, and the driver and scheduler "
        f"{driver_s * ms_per_block:.1f} ms, of which the store has "
        f"{writing_s(base) * ms_per_block:.1f} ms.\n"
        f"So one driver feeds about {worker_s / driver_s:.0f} workers."
    )


if __name__ == "__main__":
    main()
