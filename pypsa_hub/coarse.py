"""Size a hub on long steps, then check that design on every step."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pypsa_hub import build
from pypsa_hub.errors import InfeasibleError
from pypsa_hub.network.draft import Draft
from pypsa_hub.network.records import NOMINAL, solve_record, store_hub, store_solve
from pypsa_hub.network.tables import Tables
from pypsa_hub.result.result import Result


def size_coarsely(draft: Draft, step: float, solve: Callable[[Any], Any]) -> Any:
    """A solved network on the hub's own steps, whose summary states the approximation."""
    stated: dict[str, Any] = {"step": step, "npv": None, "capacities": None, "design_holds": False}
    try:
        coarse = build.to_network(draft, round(step / draft.horizon.step))
        solve(coarse)
        estimate = Result(coarse)
        stated |= {"npv": estimate.npv, "capacities": _capacities(estimate)}
        n = build.to_network(_with_design(draft, Tables(coarse)))
        solve(n)
    except InfeasibleError:
        n = build.to_network(draft)
        solve(n)
        note = f"Steps of {step:g} h gave no design that works on every step, so all were used."
    else:
        stated["design_holds"] = True
        # The bound that was proven holds for this design only.
        solved = solve_record(n)
        store_solve(n, solved and solved.model_copy(update={"bound": None}))
        note = (
            f"The hub was sized on steps of {step:g} h. The results are those of that design on "
            "every step, and a better design may exist."
        )
    sections = draft.record.sections | {"approximation": stated}
    warnings = [*draft.record.warnings, note]
    store_hub(n, draft.record.model_copy(update={"sections": sections, "warnings": warnings}))
    return n


def _capacities(result: Result) -> dict[str, float | None]:
    return {name: asset["capacity"] for name, asset in result.summary["assets"].items()}


def _with_design(draft: Draft, solved: Tables) -> Draft:
    """Holds each capacity that costs something. One that is free, or follows others, stays open."""
    components = dict(draft.components)
    for asset in draft.record.assets.values():
        for ref in (asset.parts[role] for role in asset.capital):
            attrs, nominal = components[ref], NOMINAL[ref.component]
            if attrs.get(f"{nominal}_extendable") and "follows" not in attrs:
                ends = f"{nominal}_min", f"{nominal}_max"
                found = solved.capacity(ref.component, [ref.name]).flat[0]
                size = float(np.clip(found, *(attrs[end] for end in ends)))
                components[ref] = attrs | dict.fromkeys(ends, size)
    return replace(draft, components=components)
