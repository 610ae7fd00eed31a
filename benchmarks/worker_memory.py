"""The peak memory of a worker and of the driver, as the samples of one table grow."""

import resource
import sys
import tempfile
import time

from benchmarks.table_kernel import splash_bearings
from corrcompute.engine.cluster import ClusterChoice, connect
from corrcompute.engine.fanout import compute_tables
from corrcompute.engine.location import Location
from corrcompute.engine.store import TableStore


def main() -> None:
    def peak_mb() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    for power in map(int, sys.argv[1:] or (6, 7, 8)):
        recipe = splash_bearings().model_copy(update={"samples": 10**power})
        with (
            tempfile.TemporaryDirectory() as folder,
            connect(ClusterChoice(workers=2), 2) as client,
        ):
            start = time.perf_counter()
            compute_tables([recipe], TableStore(Location.of(folder)), client)
            seconds, worker = time.perf_counter() - start, max(client.run(peak_mb).values())
        print(
            f"10^{power} lives: {seconds:.1f} s, worker {worker:.0f} MB, driver {peak_mb():.0f} MB"
        )


if __name__ == "__main__":
    main()
