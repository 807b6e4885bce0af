"""An annuity loan on a share of the capital spent."""

from __future__ import annotations

import numpy as np


def loan_flows(investment: np.ndarray, share: float, rate: float, term: int) -> np.ndarray:
    """Yearly cash to the borrower: drawdowns are positive and payments negative.

    `investment[y]` is the capital spent in year y. Each year's `share` of it is borrowed and
    paid back in `term` equal payments from the next year on. What is still owed in the last
    year is repaid then, so the flows are always worth zero at the loan's own rate.
    """
    drawn = share * np.maximum(np.asarray(investment, dtype=float), 0.0)
    growth = 1.0 + rate
    payment = 1.0 / np.sum(growth ** -np.arange(1.0, term + 1))
    flows = drawn.copy()
    for year in np.flatnonzero(drawn):
        flows[year + 1 : year + 1 + term] -= drawn[year] * payment
        payments_left = year + term - (len(flows) - 1)
        flows[-1] -= drawn[year] * payment * np.sum(growth ** -np.arange(1.0, payments_left + 1))
    return flows
