"""An order of a hub's components that follows from what they are, not from their names or lines.

Among equally good dispatches or prices, a solver's choice follows the order of its columns. That
choice can move money between owners, so it must not depend on how the file is written.
"""

from __future__ import annotations

import zlib
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from pypsa_hub.network.builder import buses_of
from pypsa_hub.network.records import Ref

Components = Mapping[Ref, Mapping[str, Any]]


def in_own_order(components: Components) -> list[Ref]:
    """By carrier and numbers, then by what each is joined to. Twins go by owner and name."""
    neighbours = _neighbours(components)
    rank = _ranks({ref: _own(ref, attrs) for ref, attrs in components.items()})
    while True:
        finer = _ranks(
            {
                ref: (rank[ref], sorted((port, rank[other]) for port, other in neighbours[ref]))
                for ref in components
            }
        )
        if finer == rank:
            return sorted(components, key=lambda r: (rank[r], components[r].get("owner", ""), r))
        rank = finer


def _own(ref: Ref, attrs: Mapping[str, Any]) -> tuple[Any, ...]:
    """Totals go before checksums, so that a sweep of one value mostly keeps the order."""
    numbers = [
        (attr, np.nan_to_num(np.asarray(attrs[attr], dtype=float), posinf=1e30, neginf=-1e30))
        for attr in sorted(attrs)
        if ref.component != "Bus" and not isinstance(attrs[attr], str)
    ]
    totals = [(attr, float(values.sum())) for attr, values in numbers]
    checksums = [zlib.crc32(values.tobytes()) for _, values in numbers]
    return ref.component, attrs["carrier"], totals, checksums


def _neighbours(components: Components) -> dict[Ref, list[tuple[int, Ref]]]:
    """Each component's buses and each bus's components, with the port that joins them."""
    neighbours = defaultdict(list)
    for ref, attrs in components.items():
        for port, bus in enumerate(buses_of(attrs)):
            if (other := Ref("Bus", bus)) in components:
                neighbours[ref].append((port, other))
                neighbours[other].append((port, ref))
    return neighbours


def _ranks(keys: Mapping[Ref, Any]) -> dict[Ref, int]:
    """Equal keys share the place of the first of them."""
    ranks: dict[Ref, int] = {}
    last = None
    for place, ref in enumerate(sorted(keys, key=keys.__getitem__)):
        ranks[ref] = ranks[last] if last and keys[last] == keys[ref] else place
        last = ref
    return ranks
