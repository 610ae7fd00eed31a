"""The reduced solver against the 3D fibre model: about a quarter of an hour on one core."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.dynamics_cases import SHORT, cases, in_opensees, joined
from benchmarks.timing import cpu_seconds
from corrcompute.arrays import Floats
from corrcompute.mechanics.bridge import COMPONENTS, Demands, analyse
from corrcompute.risk.damage import Capacities, exceedance, fit_softmax, median_pga_g

BRIDGES = 12
PGA_G = np.geomspace(0.04, 1.2, 120)


def system_medians_g(pga_g: Floats, demands: Demands) -> Floats:
    reached = exceedance(demands.peaks, demands.diverged, Capacities())[:, -1]
    return median_pga_g(fit_softmax(pga_g, reached))


def compare(state: int, keep: Path | None) -> None:
    reduced, fibre, levels_g, fibre_s = [], [], [], 0.0
    for number, bridge, motions_g, pga_g in cases(state, BRIDGES, PGA_G):
        demands, seconds = in_opensees(
            partial(analyse, bridge, motions_g, SHORT.dt_s, "opensees"),
            keep and keep / f"fibre-{state}-{number}.npz",
        )
        fibre.append(demands)
        fibre_s += seconds / len(PGA_G)
        reduced.append(analyse(bridge, motions_g, SHORT.dt_s))
        levels_g.append(pga_g)
    batch_g = np.tile(motions_g, (40, 1, 1))
    reduced_s = cpu_seconds(partial(analyse, bridge, batch_g, SHORT.dt_s), 3)[0] / len(batch_g)
    ours, theirs, pga_g = joined(reduced), joined(fibre), np.concatenate(levels_g)
    medians_g = system_medians_g(pga_g, ours), system_medians_g(pga_g, theirs)
    print(f"Scenario {state}{state}, {len(pga_g)} analyses")
    print("  system medians, reduced, g:", medians_g[0].round(3))
    print("  system medians, fibre, g:  ", medians_g[1].round(3))
    print("  difference, %:", (100 * (medians_g[0] / medians_g[1] - 1)).round(1))
    print(f"  diverged: reduced {ours.diverged.sum()}, fibre {theirs.diverged.sum()}")
    both = ~(ours.diverged | theirs.diverged)
    for name, ratios in zip(COMPONENTS, (ours.peaks / theirs.peaks)[both].T, strict=True):
        print(
            f"  {name}, reduced / fibre at 10, 50, 90 %:",
            np.percentile(ratios, [10, 50, 90]).round(2),
        )
    print(f"  {fibre_s:.2f} s against {1000 * reduced_s:.2f} ms: {fibre_s / reduced_s:.0f} times")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("states", nargs="*", type=int, default=[0, 3])
    parser.add_argument("--keep", type=Path, help="a folder to save OpenSees's results, and reuse")
    arguments = parser.parse_args()
    for state in arguments.states:
        compare(state, arguments.keep)


if __name__ == "__main__":
    main()
