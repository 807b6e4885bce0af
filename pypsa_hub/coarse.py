"""Size a hub on long steps, then check that design on every step."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pypsa_hub import build
from pypsa_hub.errors import InfeasibleError
from pypsa_hub.network.draft import Draft
from pypsa_hub.network.records import NOMINAL, Ref, solve_record, store_hub, store_solve
from pypsa_hub.network.tables import Tables
from pypsa_hub.result.result import Result


def size_coarsely(draft: Draft, step: float, solve: Callable[[Any], Any]) -> Any:
    """A solved network on the hub's own steps, whose summary states the approximation."""
    if not any(_designed(draft)):
        return solve(build.to_network(draft))
    stated: dict[str, Any] = {"step": step, "npv": None, "capacities": None, "design_holds": False}
    try:
        coarse = solve(build.to_network(draft, round(step / draft.horizon.step)))
        estimate = Result(coarse)
        stated |= {"npv": estimate.npv, "capacities": _capacities(estimate)}
        n = solve(build.to_network(_with_design(draft, Tables(coarse))))
    except InfeasibleError:
        n = solve(build.to_network(draft))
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
        if draft.record.settlement == "hub":
            note += " The owners' shares are sensitive to this, since scarce capacity earns rent."
    sections = draft.record.sections | {"approximation": stated}
    warnings = [*draft.record.warnings, note]
    store_hub(n, draft.record.model_copy(update={"sections": sections, "warnings": warnings}))
    return n


def _capacities(result: Result) -> dict[str, float | None]:
    return {name: asset["capacity"] for name, asset in result.summary["assets"].items()}


def _designed(draft: Draft) -> Iterator[Ref]:
    """What is sized at a cost. A capacity that is free, or follows others, is left open."""
    for asset in draft.record.assets.values():
        for ref in (asset.parts[role] for role in asset.capital):
            attrs = draft.components[ref]
            if attrs.get(f"{NOMINAL[ref.component]}_extendable") and "follows" not in attrs:
                yield ref


def _with_design(draft: Draft, solved: Tables) -> Draft:
    components = dict(draft.components)
    for ref in _designed(draft):
        ends = [f"{NOMINAL[ref.component]}_{end}" for end in ("min", "max")]
        found = solved.capacity(ref.component, [ref.name]).flat[0]
        size = float(np.clip(found, *(components[ref][end] for end in ends)))
        components[ref] = components[ref] | dict.fromkeys(ends, size)
    return replace(draft, components=components)
