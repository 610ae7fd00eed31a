"""The shipped analyses: their speed, convergence and coefficients, and what they do to the beam.

python -m benchmarks.fe_table
"""

import numpy as np

from benchmarks.beam_cases import assess, outlook, tables_of
from benchmarks.timing import cpu_seconds
from corrcompute.inference.mixed.adjustment import ALPHAS
from corrcompute.models.beam.analyses import adjustment_of, tally
from corrcompute.pipeline.beam import recipe_of
from corrcompute.verification.beam_findings import design

AGES_YEARS = [0, 10, 25, 50]


def main() -> None:
    recipe = recipe_of(None, None)
    table = recipe.shipped()
    print(tally(table))
    recipe.simulate(recipe.block(0))
    seconds, _ = cpu_seconds(lambda: [recipe.simulate(recipe.block(n)) for n in range(12)])
    print(f"{12 * recipe.block_samples / seconds:.1f} analyses per core-second, one in each cell")
    found = adjustment_of(table)
    for name, values in zip(ALPHAS, found.alphas.T, strict=True):
        logs, counts = np.log(values), np.bincount(found.cells)[found.cells]
        others = (np.bincount(found.cells, logs)[found.cells] - logs) / (counts - 1)
        print(
            f"{name}: 5, 50, 95 % {np.quantile(values, [0.05, 0.5, 0.95]).round(2)}, log sd "
            f"{logs.std():.3f}, and {(logs - others).std():.3f} about the rest of its cell"
        )
    for used in (False, True):
        chosen = design(2**16, oldest_age_years=50, finite_elements={"used": used})
        figures = assess(chosen.assessor(tables_of(chosen), outlook(50))).variables
        print(f"finite elements used: {used}, at the ages {AGES_YEARS}")
        for name in ("failure_probability", "reliability_index", "failure_mode_probability"):
            print(f" {name}\n{np.array2string(np.ma.filled(figures[name], np.nan)[AGES_YEARS].T)}")


if __name__ == "__main__":
    main()
