"""Sampling in rounds, as for a recipe that needs another's table."""

import numpy as np
import psutil
import pytest

from corrcompute.engine.location import Location
from corrcompute.engine.table import Labelled, Recipe, with_needs
from corrcompute.pipeline.tables import TableFailedError
from corrcompute.pipeline.work import Work


class Idle(Work):
    stages = ()


def chain(depth, breaks_at=None):
    class Link(Recipe):  # local, so that workers get it by value
        kind, version, block_samples = "link", 1, 1
        depth: int
        breaks_at: int | None

        @property
        def needs(self):
            fields = {**self.model_dump(), "depth": self.depth - 1}
            return {"before": type(self)(**fields)} if self.depth else {}

        def simulate(self, block):
            if self.depth == self.breaks_at:
                raise ValueError("it broke")
            before = self.needed_tables["before"]["count"].values if self.depth else np.zeros(1)
            return {"count": Labelled(("one",), before + 1)}

        def merge(self, parts):
            return parts[0]

        def finish(self, total):
            return total

    return Link(samples=1, seed=1, depth=depth, breaks_at=breaks_at)


def test_needed_tables_come_first_and_their_failure_is_passed_on(client, tmp_path):
    whole, broken = chain(2), chain(2, breaks_at=0)
    assert [each.depth for each in with_needs([whole, chain(1)]).values()] == [0, 1, 2]
    with Idle(client=client) as work:
        work.open_store(Location.of(tmp_path))
        work.ensure([whole, broken])
        assert work.read(whole)["count"].values == 3
        assert (len(work.tally.computed), len(work.tally.failed), work.tally.reused) == (3, 3, 0)
        with pytest.raises(TableFailedError, match=r"that it needs.*it broke"):
            work.read(broken)


def test_a_held_cluster_serves_the_next_round_and_ends_with_the_work(tmp_path):
    def workers():
        return {each for each in psutil.Process().children() if "spawn_main" in str(each.cmdline())}

    others, seen = workers(), []
    with Idle(workers=1) as work:
        work.open_store(Location.of(tmp_path))
        work.holds_cluster = True
        for depth in (0, 1):
            work.ensure([chain(depth)])
            seen.append(workers() - others)
        assert work.read(chain(1))["count"].values == 2
    assert seen[0] == seen[1] and len(seen[0]) == 1
    assert not psutil.wait_procs(seen[0], timeout=20)[1]
