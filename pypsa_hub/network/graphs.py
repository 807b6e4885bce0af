"""Shortest ways between named things. Every run needs them, and networkx is slow to import."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np
from scipy.sparse import csgraph

Edges = Mapping[tuple[str, str], float]
"""The length from one name to another."""


def distances(edges: Edges, starts: Iterable[str]) -> dict[str, float]:
    """To each name that can be reached, from the nearest of the `starts`."""
    if not (starts := list(starts)):
        return {}
    names = dict.fromkeys([*starts, *(name for edge in edges for name in edge)])
    number, lengths = {name: k for k, name in enumerate(names)}, np.full((len(names),) * 2, np.inf)
    for (start, end), length in edges.items():
        lengths[number[start], number[end]] = length
    graph = csgraph.csgraph_from_dense(lengths, null_value=np.inf)
    found = csgraph.dijkstra(graph, indices=[number[name] for name in starts], min_only=True)
    return {name: far for name, far in zip(names, found.tolist(), strict=True) if far < math.inf}
