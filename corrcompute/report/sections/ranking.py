"""How many assessed structures have no loss to be ranked by."""

from typing import Any

import numpy as np

from corrcompute.report.view import View


def payload(view: View) -> dict[str, Any]:
    assessed = (view.status == "ok") | (view.status == "conflict")
    lacking = np.count_nonzero(assessed & np.isnan(view.figures("discounted_loss")))
    return {"lackingLoss": lacking, "assessed": assessed.sum()}
