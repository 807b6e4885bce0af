"""Savings for a process of our own, a command or a worker. They would be rude in a user's."""

from __future__ import annotations

import atexit
import gc
import importlib
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.metadata import version
from types import ModuleType
from typing import Any

from pypsa_hub import defaults
from pypsa_hub.network import heap

# What each package imports for plots, samples, files and servers that a command rarely needs.
_UNUSED = {
    "pypsa": (
        "scipy.stats",
        "scipy.stats.qmc",
        "networkx",
        "seaborn",
        "validators",
        "plotly.express",
        "matplotlib",
        *(f"matplotlib.{part}" for part in ("axes", "collections", "colors", "figure")),
        *(f"matplotlib.{part}" for part in ("legend_handler", "patches", "pyplot")),
    ),
    "linopy": ("polars", "polars.datatypes", "requests", "tqdm"),
    "pandas": ("pyarrow.compute",),
    "numpy": (),
}
# Classes that arguments are tested against. Until their module is imported, nothing is one.
_ONLY_COMPARED = ("polars.Series",)
# New objects between two runs of the collector. Imports make many, and no garbage.
_WHILE_IMPORTING, _WHILE_WORKING = 1_000_000, 100_000


class _Deferred(ModuleType):
    """Stands in for a module. What is taken from it imports the real one when it is called."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)

        def real() -> Any:
            return getattr(importlib.import_module(self.__name__), name)

        module = sys.modules.get(self.__name__)
        if module is not self and (module or f"{self.__name__}.{name}" not in _ONLY_COMPARED):
            return real()
        if part := sys.modules.get(f"{self.__name__}.{name}"):
            return part
        return type(name, (), {"__new__": lambda _, *args, **kwargs: real()(*args, **kwargs)})


@contextmanager
def _deferring(names: Sequence[str]) -> Iterator[None]:
    loaded = {name for name in names if name in sys.modules}
    absent = [name for name in names if not loaded & {name, name.partition(".")[0]}]
    sys.modules.update({name: _Deferred(name) for name in absent})
    try:
        yield
    finally:
        for name in absent:
            del sys.modules[name]


class _WithoutUnused(SourceFileLoader):
    """An import hook, so that a command that fails early never waits for PyPSA at all."""

    @classmethod
    def find_spec(cls, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _UNUSED else None
        if spec and spec.origin and type(spec.loader) is SourceFileLoader:
            spec.loader = cls(name, spec.origin)
        return spec

    def exec_module(self, module: ModuleType) -> None:
        try:
            with _deferring(_UNUSED[self.name]):
                super().exec_module(module)
        except (ImportError, AttributeError, TypeError, ValueError):
            # A later version may need more of them.
            for name in [name for name in sys.modules if name.startswith(f"{self.name}.")]:
                del sys.modules[name]
            super().exec_module(module)
        if self.name == "numpy":  # SciPy takes everything from it, even what it would load late
            vars(module).update({part: _Deferred(f"numpy.{part}") for part in ("f2py", "testing")})
        if self.name == "pandas":  # PyPSA's many small tables are slower with Arrow's text
            module.set_option("mode.string_storage", "python")
        if self.name == "pypsa":  # the last large import
            gc.freeze()
            gc.set_threshold(_WHILE_WORKING)


def start_quickly(*, key_docs: bool = False, dask: bool = True) -> None:
    """Only a schema needs `key_docs`. Pint and xarray may import `dask` if it is installed."""
    gc.set_threshold(_WHILE_IMPORTING)
    atexit.register(gc.freeze)  # or the collector would scan everything once more
    heap.keep_freed_memory()
    sys.meta_path.insert(0, _WithoutUnused)
    defaults.READ_KEY_DOCS = key_docs
    # A later xarray takes any entry in `sys.modules` for dask itself, and fails on this one.
    if not dask and tuple(map(int, version("xarray").split(".")[:2])) <= (2026, 9):
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
