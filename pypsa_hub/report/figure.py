"""Plotly figures as plain dicts, which cost a fraction of what its own objects do."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pypsa_hub.report import style

Trace = dict[str, Any]
Figure = dict[str, Any]

_MOST_MARKED = 20
_HATCHES = {"dash": "/", "dot": "."}  # for bars, once the colours are used up
_AXIS = {
    "automargin": True,
    "gridcolor": style.FAINT,
    "linecolor": style.FAINT,
    "zerolinecolor": style.GREY,
    "zerolinewidth": 1,
    "ticklabelstandoff": 4,
    "exponentformat": "none",
    "separatethousands": True,
    "title": {"standoff": 10, "font": {"size": 13}},
}
THEME = {
    "layout": {
        "font": {"family": style.FONT, "size": 12, "color": style.INK},
        "colorway": list(style.PALETTE),
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 10, "r": 10, "t": 16, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}
"""A plotly template."""


def axis(title: str, **keys: Any) -> dict[str, Any]:
    return {"title": {"text": style.label(style.capital(title))}, **keys}


def categories(title: str = "", **keys: Any) -> dict[str, Any]:
    """An axis of names, even where they look like numbers or dates."""
    return axis(title, type="category", showgrid=False, **keys)


def titled_legend(title: str) -> dict[str, Any]:
    return {
        "title": {"text": style.label(style.capital(title)), "side": "top", "font": {"size": 12}}
    }


def series_of(kind: str, position: int, name: object, x: Any, y: Any) -> Trace:
    """One of several sets of bars (`kind` is "bar") or lines ("scatter")."""
    line = style.line(position)
    trace = {"type": kind, "name": style.label(name), "x": x, "y": y}
    if kind == "bar":
        hatched = {"pattern": {"shape": _HATCHES[line["dash"]]}} if line["dash"] in _HATCHES else {}
        return trace | {"marker": {"color": line["color"], **hatched}}
    return trace | {"line": line, "mode": "lines" if len(x) > _MOST_MARKED else "lines+markers"}


def figure(traces: list[Trace], height: int = 340, **layout: Any) -> Figure:
    return {"data": traces, "layout": {"height": height, **layout}}


def with_menu(choices: Mapping[str, list[Trace]], **layout: Any) -> Figure | None:
    """One set of traces at a time, picked from a menu. None if there is nothing to draw."""
    owned = [(name, trace) for name, traces in choices.items() for trace in traces]
    if not owned:
        return None
    if len(choices) == 1:
        return figure([trace for _, trace in owned], **layout)
    shown = {
        choice: [name == choice and trace.get("visible", True) for name, trace in owned]
        for choice in dict(owned)
    }
    buttons = [
        {"label": style.label(choice), "method": "restyle", "args": [{"visible": visible}]}
        for choice, visible in shown.items()
    ]
    first = zip(owned, shown[owned[0][0]], strict=True)
    menu = {"buttons": buttons, "x": 1, "y": 1.02, "yanchor": "bottom"}
    return figure([trace | {"visible": v} for (_, trace), v in first], updatemenus=[menu], **layout)
