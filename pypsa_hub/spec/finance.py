"""The `finance` section."""

from __future__ import annotations

from typing import Literal

from pypsa_hub.spec.fields import Rate, Share, Years
from pypsa_hub.spec.section import Section


class Loan(Section):
    """A loan on the capital, repaid in equal yearly payments. It changes no design."""

    share: Share
    """The share of the capital that is borrowed."""
    rate: Rate
    """The interest rate; nominal where `inflation` is given."""
    term: Years
    """The years over which it is repaid."""


class Finance(Section):
    """Capital is spent in year 0, and cash flows fall at the ends of years 1 to `lifetime`."""

    lifetime: Years
    """The project's length."""
    discount_rate: Rate
    """Real, or nominal where `inflation` is given."""
    inflation: Rate = 0.0
    """Turns nominal rates into real ones. All cash flows and the IRR stay in today's money."""
    settlement: Literal["onshore", "hub"] = "onshore"
    """What owners pay each other: the nearest market's price, or the hub's own shadow prices
    (an offshore bidding zone)."""
    salvage: bool = False
    """Credit the life left in each asset at the project's end, on a straight line."""
    loan: Loan | None = None
    """Adds the equity NPV and IRR to the results."""

    def real(self, rate: float) -> float:
        return (1 + rate) / (1 + self.inflation) - 1
