"""A thousand beams of one design with differing, made-up inspections: in arrays, and by pgmpy.

python -m benchmarks.beam_network_speed
"""

import numpy as np

from benchmarks import beam_cases as cases
from benchmarks.timing import cpu_seconds
from corrcompute.inference.mixed import network as nodes
from corrcompute.inference.mixed.smoothing import smooth
from corrcompute.inference.mixed.subnetworks import MixedQuery, Node
from corrcompute.inference.readings import Reading
from corrcompute.models.beam.network import stored_network
from corrcompute.verification.beam_findings import crack, design

BEAMS, BY_PGMPY, GAUGE_SD_MM = 1000, 3, 0.05


def main() -> None:
    chosen = design(method="paper")
    tables = cases.tables_of(chosen)
    network, lives = stored_network(tables["lives"]), tables["lives"]["crack_width_mm"].values
    slices, random = len(network.ages_years), np.random.default_rng(0)
    cracks, inspections = np.ones((BEAMS, slices, 8)), []
    for beam in range(BEAMS):
        life, seen = lives[random.integers(len(lives))], []
        for step in random.choice(np.arange(1, slices), random.integers(1, 4), replace=False):
            age = int(network.ages_years[step])
            width = max(float(life[age]) + random.normal(0, GAUGE_SD_MM), 0.0)
            bins = network.bins(nodes.CRACK, step)
            cracks[beam, step] = Reading(width, width, GAUGE_SD_MM).likelihood_of_states(bins)
            seen.append(crack(age, (width, width), GAUGE_SD_MM))
        inspections.append(seen)
    wanted = (*nodes.CAPACITY, nodes.FAILURE)

    def by_pgmpy(beam: int) -> float:
        rows = enumerate(cracks[beam])
        query = MixedQuery(network, {Node(nodes.CRACK, n): r for n, r in rows if (r != 1).any()})
        gaps = [
            query.marginal(Node(name, step)) - found[name][beam, step]
            for name in wanted
            for step in range(slices)
        ]
        return max(np.abs(gap).max() for gap in gaps)

    batched, found = cpu_seconds(lambda: smooth(network, np.ones((BEAMS, 8)), cracks), 3)
    by_pgmpy(0)
    slow, gap = cpu_seconds(lambda: max(by_pgmpy(beam) for beam in range(1, BY_PGMPY + 1)))
    slow *= BEAMS / BY_PGMPY
    print(f"pgmpy, scaled from {BY_PGMPY} beams: {slow:.0f} s; it differs by up to {gap:.1g}")
    print(f"One batch: {batched:.2f} s, {slow / batched:.0f} times as fast")
    assessor = chosen.assessor(tables, cases.outlook(51))
    cases.assess(assessor)
    whole, _ = cpu_seconds(lambda: [cases.assess(assessor, seen) for seen in inspections])
    print(f"Whole assessments, one by one: {whole:.1f} s, {slow / whole:.0f} times as fast")


if __name__ == "__main__":
    main()
