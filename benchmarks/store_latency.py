"""What a table costs the driver on an object store: a local S3 server, behind a made-up delay."""

import os
import time
from collections.abc import Callable
from functools import partial
from statistics import median

import fsspec

from benchmarks.table_kernel import splash_bearings, whole_table
from corrcompute.engine.cluster_choice import LOOPBACK
from corrcompute.engine.codec import encode
from corrcompute.engine.location import Location
from corrcompute.engine.store import TableStore
from tests.helpers import wait_until
from tests.processes import Relay, free_port, listening, process

TABLES = 9


def wall_ms(work: Callable[[str], object]) -> float:
    times = []
    for key in map(str, range(TABLES)):
        start = time.perf_counter()
        work(key)
        times.append(time.perf_counter() - start)
    return 1e3 * median(times)


def main() -> None:
    recipe, port = splash_bearings(), free_port()
    files = encode(whole_table(recipe), recipe.identity)
    with process("-m", "moto.server", "-H", LOOPBACK, "-p", port):
        wait_until(lambda: listening(port), interval_s=0.2)
        relay = Relay(port)
        os.environ.update(
            AWS_ENDPOINT_URL=f"http://{LOOPBACK}:{relay.port}",
            AWS_ACCESS_KEY_ID="dummy",
            AWS_SECRET_ACCESS_KEY="dummy",
            AWS_DEFAULT_REGION="us-east-1",
            AWS_EC2_METADATA_DISABLED="true",
        )
        fsspec.filesystem("s3").mkdir("bucket")
        store = TableStore(Location.of("s3://bucket/store"))
        for relay.delay_s in (0.0, 0.02):
            write_ms, read_ms = wall_ms(partial(store.write, files=files)), wall_ms(store.read)
            print(
                f"Round trips of {1e3 * relay.delay_s:.0f} ms: a table's {len(files)} files are "
                f"written in {write_ms:.0f} ms, and read in {read_ms:.0f} ms."
            )
        relay.close()


if __name__ == "__main__":
    main()
