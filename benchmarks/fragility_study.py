"""The whole study of Molaioni et al. 2026, beside their Appendix A.

    python -m benchmarks.fragility_study FOLDER

The demands stay in FOLDER/store, so a second run takes seconds. Plots go to FOLDER/fragility.
"""

import argparse
import resource
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from corrcompute.arrays import Floats
from corrcompute.errors import Problems
from corrcompute.formats.fragility import FragilityFile, read_fragility
from corrcompute.formats.source import read_source
from corrcompute.mechanics.bridge import Bridge, analyse, realise
from corrcompute.mechanics.motions import MotionModel, even_pga_g, generate_suite
from corrcompute.models.catalogue import BUILT_IN
from corrcompute.models.seismic.study import SCENARIOS, Findings
from corrcompute.pipeline.derive import DeriveRun
from corrcompute.risk.damage import ELEMENTS, Capacities, exceedance, fit_softmax, median_pga_g
from corrcompute.risk.fragility import NAMES, softmax_exceedance
from corrcompute.sampling.streams import Block

CORNERS = (0, 0), (0, 3), (3, 0), (3, 3)


def published() -> Floats:
    """Appendix A's coefficients, with the elements in our order."""
    path = BUILT_IN["four-span-bridge"].with_name("molaioni_fragility.csv")
    named = FragilityFile(file=path.name, intensity_measure="PGA")
    fragility = read_fragility(read_source(path), named, Problems())
    return fragility.parameters[:, [fragility.elements.index(name) for name in NAMES.values()]]


def cpu_s() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def compare_medians(found: Findings, paper: Floats) -> None:
    ours_g, theirs_g = found.median_pga_g, median_pga_g(paper)
    print("\nThe system's median PGA in g, ours (Appendix A's), and diverged analyses")
    for pair in SCENARIOS:
        cells = map("{:.3f} ({:.3f})".format, ours_g[-1][pair], theirs_g[-1][pair])
        print(f"| {pair[0]}{pair[1]} | {' | '.join(cells)} | {found.diverged[pair].sum()} |")
    ratio = ours_g[-1] / theirs_g[-1]
    print(f"Ratio: {ratio.min():.2f} to {ratio.max():.2f}, median {np.median(ratio):.2f}")
    print("\nComponents")
    for pair in CORNERS:
        for place, name in enumerate(ELEMENTS[:-1]):
            cells = map("{:.2f} ({:.2f})".format, ours_g[place][pair], theirs_g[place][pair])
            print(f"| {pair[0]}{pair[1]} | {name} | {' | '.join(cells)} |")
    print(f"\nScenarios in which each of {ELEMENTS[:-1]} has the lowest median, by damage state")
    for name, medians_g in (("ours", ours_g), ("paper", theirs_g)):
        lowest = medians_g[:-1].argmin(axis=0).reshape(-1, 4).T
        print(name, [np.bincount(each, minlength=4).tolist() for each in lowest])


def compare_shielding(found: Findings, paper: Floats) -> None:
    print("\nColumns' chance of each state in scenario 03 less that in 00")
    pga_g, columns = found.outcomes.pga_g, found.outcomes.reached[0, 0]
    ours, theirs = (
        columns[3] - columns[0],
        softmax_exceedance(paper[0, 0, 0], paper[1, 0, 0], pga_g),
    )
    for low_g, high_g in ((0, 0.3), (0.3, 0.6), (0.6, 1.0), (1.0, 1.5)):
        within = (low_g < pga_g) & (pga_g <= high_g)
        change = ours[:, within]
        variance = sum(
            change.mean(axis=k).var(axis=0, ddof=1) / change.shape[1 - k] for k in (0, 1)
        )
        cells = map(
            "{:+.3f} +/- {:.3f} ({:+.3f})".format,
            change.mean(axis=(0, 1)),
            np.sqrt(variance),
            (theirs[3] - theirs[0])[:, within].mean(axis=1),
        )
        print(f"| {low_g:g} to {high_g:g} | {' | '.join(cells)} |")


def judge_fit(found: Findings) -> None:
    gap = np.abs(found.goodness.observed - found.goodness.fitted)
    print(f"\nLargest gap between fit and bins, {ELEMENTS}: {gap.max(axis=(1, 2, 3, 4)).round(3)}")
    pga_g = found.outcomes.pga_g
    fitted = softmax_exceedance(found.fitted[0, -1], found.fitted[1, -1], pga_g)
    observed = found.outcomes.reached[-1].mean(axis=-3).swapaxes(-1, -2)
    for lowest_g in (0.01, 0.05):
        density = np.where(pga_g >= lowest_g, pga_g**-3.0, 0)
        ratio = ((fitted @ density) / (observed @ density)).reshape(-1, 4)
        print(
            f"Damage rate, fit over analyses, with hazard as PGA^-2 from {lowest_g} g:",
            f"{ratio.min(axis=0).round(2)} to {ratio.max(axis=0).round(2)}",
        )


def vary_capacities(work: DeriveRun) -> None:
    print("\nThe system's medians over the default's, with other capacities")
    for changes in ({"samples": 50}, {"between_states": "independent"}):
        other = replace(work.study, capacities=Capacities.model_validate(changes))
        ratio = other.findings(work.read).median_pga_g[-1] / work.findings.median_pga_g[-1]
        print(changes, f"{ratio.min():.3f} to {ratio.max():.3f}")


def vary_assumptions() -> None:
    print("\nScenario 00, 5 bridges under 128 motions: medians of the system and of the columns")
    lighter, higher = {"deck": {"mass_t_m": 10}}, {"ground_frequency_hz": 5, "low_cut_hz": 0.5}
    for keys, motion in (({}, {}), (lighter, {}), ({}, higher), (lighter, higher)):
        bridge, model = Bridge.model_validate(keys), MotionModel.model_validate(motion)
        motions_g = generate_suite(128, model=model)
        runs = [analyse(realise(bridge, 0, 0, Block(1, n, 1)), motions_g, 0.01) for n in range(5)]
        reached = np.mean([exceedance(r.peaks, r.diverged, Capacities()) for r in runs], axis=0)
        medians_g = median_pga_g(fit_softmax(even_pga_g(128), reached.swapaxes(0, 1))).round(2)
        print(keys, motion, medians_g[-1], medians_g[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    bridge = folder / "paper-bridge.toml"
    if not bridge.exists():
        bridge.write_text("# Every key has its default.\n")
    start_s = cpu_s()
    with DeriveRun(bridge=bridge, out=folder / "fragility", workers=2) as work:
        work.perform_all()
        record, paper = work.record, published()
        print({key: record[key] for key in ("analyses", "diverged", "tables_computed", "notes")})
        print(f"CPU {cpu_s() - start_s:.0f} s; elapsed {work.stage_seconds}")
        compare_medians(work.findings, paper)
        compare_shielding(work.findings, paper)
        judge_fit(work.findings)
        vary_capacities(work)
    vary_assumptions()


if __name__ == "__main__":
    main()
