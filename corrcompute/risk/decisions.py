"""What a repair, and an inspection before it, are worth."""

import numpy as np
from numpy.typing import NDArray

from corrcompute.arrays import Floats


def value_of_inspection(
    state_probability: Floats, benefit_by_state: Floats, likelihood: Floats, repair_cost: float
) -> float:
    """The expected gain from deciding on a repair after an inspection, not before it.

    `benefit_by_state` is the loss that the repair avoids in each true state, and `likelihood` is
    (report, true state). Either way the repair is made only if it is expected to pay.
    """
    net = state_probability * (benefit_by_state - repair_cost)
    by_report = (likelihood * net).sum(axis=1)
    # The gain is whichever the best blind choice forgoes: the good repairs, or the bad ones saved.
    return float(min(np.maximum(by_report, 0).sum(), np.maximum(-by_report, 0).sum()))


def first_year_above(values: Floats, limit: float, years: NDArray[np.int64]) -> int | None:
    """The first year in which `values` reach the limit, if they do."""
    reached = np.flatnonzero(values >= limit)
    return int(years[reached[0]]) if len(reached) else None
