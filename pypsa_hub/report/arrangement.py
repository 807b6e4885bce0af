"""Where each place of a diagram goes."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

_ROW_GAP = 175  # pixels between boxes, for the labels of what connects them
_CLEARANCE = np.array([95.0, 70.0])
_MAP = np.array([760.0, 560.0])


def arrange(
    sizes: Mapping[str, np.ndarray],
    links: Sequence[Sequence[str]],
    sources: Sequence[str],
    coordinates: Mapping[str, tuple[float, float]] | None,
) -> dict[str, np.ndarray]:
    """The centre of each box: in a row if `coordinates` is None, or else as on a map."""
    places = list(sizes)
    if coordinates is None:
        return _in_a_row(sizes, links, sources)
    if all(place in coordinates for place in places):
        lon, lat = np.array([coordinates[place] for place in places]).T
        points = np.column_stack([lon * np.cos(np.radians(lat.mean())), -lat])
    else:
        points = _by_hops(places, links)
    points = points - points.min(axis=0)
    points *= _MAP / np.maximum(points.max(axis=0), 0.5 * points.max() + 1e-9)
    return dict(zip(places, _apart(points, np.array(list(sizes.values()))), strict=True))


def _in_a_row(
    sizes: Mapping[str, np.ndarray], links: Sequence[Sequence[str]], sources: Sequence[str]
) -> dict[str, np.ndarray]:
    """The order with the shortest connections, and the wind on the left."""

    def untidiness(order: Sequence[str]) -> tuple[int, int]:
        length = sum(abs(order.index(a) - order.index(b)) for a, b in links)
        return length, sum(map(order.index, sources))

    centres, left = {}, 0.0
    for place in min(itertools.permutations(sizes), key=untidiness):
        centres[place] = np.array([left + sizes[place][0] / 2, 0.0])
        left += sizes[place][0] + _ROW_GAP
    return centres


def _by_hops(places: Sequence[str], links: Sequence[Sequence[str]]) -> np.ndarray:
    """Points whose distances follow the number of connections between them (classical scaling)."""
    from scipy.sparse.csgraph import shortest_path

    joined = np.zeros((len(places), len(places)))
    for a, b in links:
        joined[places.index(a), places.index(b)] = 1
    hops = shortest_path(joined, directed=False)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    centring = np.eye(len(places)) - 1 / len(places)
    spreads, directions = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    return (directions * np.sqrt(spreads.clip(0)))[:, :-3:-1]


def _apart(points: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Push boxes that are too close away from each other."""
    turns = np.arange(len(points))
    points = points + np.column_stack([np.cos(turns), np.sin(turns)])  # no two on one spot
    needed = (sizes[:, None] + sizes[None]) / 2 + _CLEARANCE
    for _ in range(500):
        offsets = points[:, None] - points[None]
        closeness = (np.abs(offsets) / needed).max(axis=2) + np.eye(len(points))
        if closeness.min() > 0.98:
            break
        points = points + 0.3 * (offsets * (1 / closeness - 1).clip(0)[..., None]).sum(axis=1)
    return points
