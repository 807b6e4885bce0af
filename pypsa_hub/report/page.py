"""The frame of every report: one HTML file that holds its own style, script and data."""

from __future__ import annotations

import base64
import importlib.util
import json
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pypsa_hub._version import __version__
from pypsa_hub.report.figure import THEME, Figure

FILE = "report.html"
_TEMPLATES = Path(__file__).with_name("templates")
_PACK_FROM = 200  # shorter arrays stay readable, and exact


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    label: str
    value: str
    unit: str = ""
    note: str = ""


@dataclass(frozen=True)
class Chart:
    """Users' text inside `figure` must have been through `style.label`. None is left out."""

    title: str
    figure: Figure | None
    caption: str = ""
    wide: bool = True


@dataclass(frozen=True)
class Table:
    """The first `text_columns` are set left, and the rest as numbers. An empty one is left out."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    caption: str = ""
    folded: bool = False


@dataclass(frozen=True)
class Drawing:
    """`svg` goes into the page as it is."""

    title: str
    svg: str
    caption: str = ""


Block = Chart | Table | Drawing


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    intro: str = ""


def render(
    title: str,
    sections: Iterable[Section],
    *,
    lead: str = "",
    tiles: Sequence[Tile] = (),
    notices: Sequence[str] = (),
    synthetic: bool = False,
) -> str:
    """The whole page. All text is escaped here, and a section without content is left out."""
    filled = [
        Section(section.title, blocks, section.intro)
        for section in sections
        if (blocks := _with_content(section.blocks))
    ]
    figures = [b.figure for section in filled for b in section.blocks if isinstance(b, Chart)]
    return _template("page.html").render(
        title=title,
        lead=lead,
        tiles=tiles,
        notices=notices,
        synthetic=synthetic,
        sections=filled,
        version=__version__,
        data=_script_safe({"theme": THEME, "figures": figures}),
        plotly=_plotly_js() if figures else "",
    )


def write_report(folder: Path, title: str, draw: Callable[[], str]) -> None:
    """A fault in a chart must not cost the user a solve, nor leave an older report in place."""
    try:
        page = draw()
    except Exception as error:
        note = f"The report could not be drawn ({error!r}). The other result files are whole."
        warnings.warn(note, RuntimeWarning, stacklevel=3)
        page = render(title, [], notices=[note])
    (folder / FILE).write_text(page, "utf-8")


def fragment(
    title: str,
    blocks: Sequence[Table | Drawing],
    *,
    lead: str = "",
    tiles: Sequence[Tile] = (),
    notices: Sequence[str] = (),
    synthetic: bool = False,
) -> str:
    """The same look for a notebook's cell, with no script."""
    return _template("fragment.html").render(
        title=title,
        lead=lead,
        tiles=tiles,
        notices=notices,
        synthetic=synthetic,
        blocks=_with_content(blocks),
    )


def _with_content(blocks: Sequence[Block]) -> list[Block]:
    return [
        block
        for block in blocks
        if not (isinstance(block, Chart) and block.figure is None)
        and not (isinstance(block, Table) and not len(block.rows))
    ]


@cache
def _template(name: str) -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(name)


def _plotly_js() -> str:
    """Read from the installed package, without the cost of importing it."""
    package = importlib.util.find_spec("plotly")
    assert package and package.origin
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")


def _script_safe(content: Any) -> str:
    """JSON in which no text can end the script element around it."""
    text = json.dumps(_packed(content), separators=(",", ":"), allow_nan=False)
    return text.replace("<", "\\u003c")


def _packed(value: Any) -> Any:
    """What JSON can hold. Long arrays take plotly's binary form, at four bytes a number."""
    if isinstance(value, dict):
        return {key: _packed(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_packed(item) for item in value]
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.size >= _PACK_FROM:
        # Times in milliseconds need all their digits.
        dtype = "f8" if (np.abs(value) > 1e11).any() else "f4"
        data = base64.b64encode(value.astype(f"<{dtype}").tobytes()).decode()
        shape = {"shape": ",".join(map(str, value.shape))} if value.ndim > 1 else {}
        return {"dtype": dtype, "bdata": data, **shape}
    if hasattr(value, "tolist"):
        return _packed(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
