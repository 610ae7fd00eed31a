"""The kernel against OpenSees running the same reduced model, its speed, and its time step."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.dynamics_cases import SEED, SHORT, cases, in_opensees, joined
from benchmarks.dynamics_fibre import system_medians_g
from benchmarks.timing import cpu_seconds
from corrcompute.mechanics.bridge import COMPONENTS, Bridge, analyse, realise
from corrcompute.mechanics.bridge.reduced import integrate, reduce
from corrcompute.mechanics.motions import MotionModel, even_pga_g, generate_suite
from corrcompute.sampling.streams import Block
from tests.reduced_twin import solve_reduced

STATES = (0, 3)
FINER = 8


def against_opensees(keep: Path | None) -> None:
    ours, theirs, their_s, our_s = [], [], 0.0, []
    for state in STATES:
        for number, bridge, motions_g, _ in cases(state, 5, even_pga_g(50)):
            model = reduce(bridge)
            demands, seconds = in_opensees(
                partial(solve_reduced, model, motions_g, SHORT.dt_s, model.substeps(SHORT.dt_s)),
                keep and keep / f"reduced-{state}-{number}.npz",
            )
            theirs.append(demands)
            their_s += seconds
            ours.append(analyse(bridge, motions_g, SHORT.dt_s))
            batch_g = np.tile(motions_g, (40, 1, 1))
            our_s.append(cpu_seconds(partial(analyse, bridge, batch_g, SHORT.dt_s))[0] / 400)
    errors = np.abs(joined(ours).peaks / joined(theirs).peaks - 1).max(axis=1)
    flags = (joined(ours).diverged == joined(theirs).diverged).sum()
    print(f"Against OpenSees: {(errors <= 0.05).sum()} of {len(errors)} with all peaks within 5 %")
    print(f"  largest difference {errors.max():.1e}; {flags} agree on divergence")
    each_s, kernel_s = their_s / len(errors), np.mean(our_s)
    print(f"  {each_s:.2f} s against {1000 * kernel_s:.2f} ms: {each_s / kernel_s:.0f} times")


def speed() -> None:
    model = MotionModel(duration_s=20)
    motions_g, times_s = generate_suite(400, SEED, model), []

    def study(state: int, number: int) -> None:
        analyse(realise(Bridge(), state, state, Block(SEED, number, 1)), motions_g, model.dt_s)

    study(0, 0)
    for number in range(8):
        times_s.append(cpu_seconds(partial(study, number % 4, number))[0] / len(motions_g))
    print(f"A 20 s analysis, in batches of 400 with their set-up: {1000 * np.mean(times_s):.2f} ms")


def time_step() -> None:
    for state in STATES:
        coarse, fine, levels_g = [], [], []
        for _, bridge, motions_g, pga_g in cases(state, 4, even_pga_g(256)):
            model = reduce(bridge)
            substeps = FINER * model.substeps(SHORT.dt_s)
            fine.append(model.demands(integrate(model.plan, motions_g, SHORT.dt_s, substeps)))
            coarse.append(analyse(bridge, motions_g, SHORT.dt_s))
            levels_g.append(pga_g)
        ours, finer, pga_g = joined(coarse), joined(fine), np.concatenate(levels_g)
        change = system_medians_g(pga_g, ours) / system_medians_g(pga_g, finer) - 1
        print(f"Scenario {state}{state}, against a step {FINER} times shorter")
        print(f"  system medians differ by up to {100 * np.abs(change).max():.1f} %")
        for name, errors in zip(COMPONENTS, (ours.peaks / finer.peaks - 1).T, strict=True):
            within, bias = (np.abs(errors) <= 0.05).mean(), np.median(errors)
            print(f"  {name}: {within:.0%} of peaks within 5 %, median difference {bias:+.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a folder to save OpenSees's results, and reuse")
    keep = parser.parse_args().keep
    speed()
    time_step()
    against_opensees(keep)


if __name__ == "__main__":
    main()
