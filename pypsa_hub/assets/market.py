"""A market that takes or gives any amount at its price."""

from __future__ import annotations

import json
import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from pypsa_hub.assets.base import LocalAsset
from pypsa_hub.costs.capital import Capital
from pypsa_hub.network.draft import AssetDraft
from pypsa_hub.network.records import Ref
from pypsa_hub.network.solved import SolvedAsset
from pypsa_hub.spec.fields import Carrier, Parsed, quantity
from pypsa_hub.spec.section import Context, Invalid
from pypsa_hub.spec.series import Series, series

_WORDS = {"yes": True, "on": True, "true": True, "no": False, "off": False, "false": False}


def _parse_limit(value: Any, context: Context) -> float:
    allowed = _WORDS.get(str(value).strip().lower())
    if allowed is None:
        return quantity("MW").parse(value, context)
    return math.inf if allowed else 0.0


Limit = Annotated[float, Parsed(_parse_limit, {"type": ["boolean", "number", "string"]})]


class Market(LocalAsset):
    """Takes or gives energy at a price. Its capacity, if given, is that of the connection."""

    type: Literal["market"] = "market"
    carrier: Carrier
    """What is traded."""
    price: Annotated[Series, series("EUR/MWh")]
    """The price, for selling and for buying."""
    sell: Limit = math.inf
    """Whether the hub may sell here, or the most it may sell. True unless stated."""
    buy: Limit = 0.0
    """Whether the hub may buy here, or the most it may buy. False unless stated."""
    buy_tariff: Annotated[float, quantity("EUR/MWh")] = 0.0
    """A grid tariff on what is bought."""
    sell_tariff: Annotated[float, quantity("EUR/MWh")] = 0.0
    """A grid tariff on what is sold."""

    @property
    def is_sized(self) -> bool:
        costs = {"capex", "fixed_capex", "fixed_om", "fee", "sizes", "capacity"}
        return not self.capacity.is_fixed and bool(costs & self.model_fields_set)

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.is_sized and any(0 < limit < self.size[1] for limit in (self.sell, self.buy)):
            cause = (
                "a market whose connection is sized cannot also have a limit on selling or buying"
            )
            raise Invalid(cause, "Put the limit in `capacity: {max: ...}`, or fix the capacity.")
        return self

    def build(self, draft: AssetDraft) -> None:
        bus = draft.bus(self.at, self.carrier)
        draft.quote(bus, self.price.values, rank=0)
        capital = self.capital(draft)
        if not (self.variable_om or self.buy_tariff or self.sell_tariff):
            self._add(draft, "", self.sell, self.buy, capital)
            return
        # Selling and buying cost differently, so each needs a generator of its own.
        selling = self._add(draft, "", self.sell, 0.0, capital)
        draft.charge(selling, "variable_om", -self.variable_om)
        draft.charge(selling, "tariff", -self.sell_tariff)
        if self.buy:
            buying = self._add(draft, "buy", 0.0, self.buy, None)
            draft.charge(buying, "variable_om", self.variable_om)
            draft.charge(buying, "tariff", self.buy_tariff)
            if self.is_sized:
                draft.hub.components[buying]["follows"] = json.dumps([[*selling, 1.0]])

    def _add(
        self, draft: AssetDraft, role: str, sell: float, buy: float, capital: Capital | None
    ) -> Ref:
        """PyPSA counts what is bought as positive output."""
        if self.is_sized:
            size, sold, bought = self.size, float(sell > 0), float(buy > 0)
        else:
            limits = [limit for limit in (self.sell, self.buy) if 0 < limit < math.inf]
            nominal = self.capacity.max if self.capacity.is_fixed else max(limits, default=math.inf)
            size = (nominal, nominal)
            sold, bought = (self._per_unit(limit, nominal) for limit in (sell, buy))
        generator = draft.add(
            "Generator",
            role,
            size=size,
            capital=capital,
            bus=draft.bus(self.at, self.carrier),
            carrier=f"{self.carrier} market",
            p_min_pu=-sold,
            p_max_pu=bought,
        )
        draft.charge(generator, self.carrier, self.price.values)
        return generator

    def _per_unit(self, limit: float, nominal: float) -> float:
        limit = min(limit, self.capacity.max)
        return float(limit > 0) if nominal in (0, math.inf) else limit / nominal

    @classmethod
    def flows(cls, solved: SolvedAsset) -> dict[str, np.ndarray]:
        return {"": -np.sum([solved.series("p", role) for role in solved.record.parts], axis=0)}

    @classmethod
    def figures(cls, solved: SolvedAsset) -> dict[str, Any]:
        sold = cls.flows(solved)[""]
        return {
            "sold_mwh": solved.yearly(np.maximum(sold, 0)),
            "bought_mwh": solved.yearly(np.maximum(-sold, 0)),
        }
