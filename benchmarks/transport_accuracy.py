"""The error of the default grid and step, and what the assumptions do to the paper's beam."""

import numpy as np

from corrcompute.durability.section import Climate, Concrete, Corrosion, Section
from corrcompute.verification.beams import fick_shares
from tests.durability.section_cases import paper_lives, run

INSPECTED = [3, 12, 21, 30, 39]


def closed_forms() -> None:
    print("Largest error in years 1-50, as % of the surface content | % of the value, over 0.25 Cs")
    for dimensions, name in ((1, "erfc"), (2, "corner product")):
        for numerics in ({}, {"cover_cells": 12, "steps_per_year": 80}):
            solved, exact = fick_shares(dimensions, **numerics)
            worst = np.abs(solved - exact).max(), np.abs(solved / exact - 1)[exact > 0.25].max()
            print(f"  {name}, {numerics or 'default'}: {100 * worst[0]:.2f} | {100 * worst[1]:.2f}")


def errors(found: Corrosion, fine: Corrosion) -> str:
    """At the age of 12 and the last: the error of the mean over lives, at the worst bar."""
    parts = []
    for name in ("chloride_pct_binder", "radius_loss_mm", "crack_width_mm"):
        ours, theirs = (getattr(each, name)[:, [12, -1]].mean(axis=0) for each in (found, fine))
        early, late = (max(by_bar, key=abs) for by_bar in 100 * (ours / theirs - 1).reshape(2, -1))
        parts.append(f"{name} {early:+.1f}, {late:+.1f}")
    worst_mm = np.abs(found.crack_width_mm - fine.crack_width_mm).max()
    return "; ".join(parts) + f"; any one crack {worst_mm:.3f} mm"


def convergence() -> None:
    print("Error in % of the mean of 32 lives at 12 and 50 years, against 18 cells and 180 steps")
    lives = paper_lives(32)
    fine = run(lives, 50, cover_cells=18, steps_per_year=180)
    for cells, steps in ((3, 10), (6, 20), (12, 80)):
        found = run(lives, 50, cover_cells=cells, steps_per_year=steps)
        print(f"  {cells} cells, {steps} steps: {errors(found, fine)}")
    usual, hourly = (run(lives, 21, dimensions=1, steps_per_year=steps) for steps in (20, 8760))
    print(f"  1D against hourly steps, 12 and 21 years: {errors(usual, hourly)}")
    large = Section(width_mm=600, height_mm=1200, bar_count=5, bar_diameter_mm=28)
    lives = paper_lives(32, cover_mm=50, surface_chloride_pct_binder=2)
    fine = run(lives, 50, large, cover_cells=12, steps_per_year=80)
    print(f"  600 x 1200, 50 mm cover, against 12 and 80: {errors(run(lives, 50, large), fine)}")


def cracks() -> None:
    count = 128
    usual = paper_lives(count)
    cases = {
        "default": (usual, {}),
        "1D": (usual, {"dimensions": 1}),
        "constant climate": (usual, {"climate": Climate(constant=True)}),
        "no feedback": (usual, {"crack_feedback": False}),
        "25 kilo-ohm": (paper_lives(count, resistance_ohm=25e3), {}),
        "alpha 6": (paper_lives(count, pit_concentration=6), {}),
        "youngest 1 month": (usual, {"concrete": Concrete(youngest_corrosion_years=1 / 12)}),
        "youngest 1 year": (usual, {"concrete": Concrete(youngest_corrosion_years=1)}),
    }
    print(f"Mean crack width in mm of {count} lives, at {INSPECTED} years")
    for name, (lives, options) in cases.items():
        width_mm = run(lives, 39, **options).crack_width_mm[:, INSPECTED]
        print(f"  {name}:", *(f"{mean:.2f}" for mean in width_mm.mean(axis=0)))
        if name == "default":
            low, high = np.percentile(width_mm, [5, 95], axis=0)
            print("    5-95 %:", *(f"{a:.2f}-{b:.2f}" for a, b in zip(low, high, strict=True)))


if __name__ == "__main__":
    closed_forms()
    convergence()
    cracks()
