"""Savings that suit a short process of our own, and would be rude in a user's."""

from __future__ import annotations

import atexit
import gc
import importlib
import sys
from types import ModuleType
from typing import Any


class _Deferred(ModuleType):
    """Stands in for a module until something is asked of it."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(importlib.import_module(self.__name__), name)


def start_quickly() -> None:
    # The collector would scan PyPSA's imports over and over, and once more at the exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # PyPSA imports seaborn, and with it all of scipy.stats, for plots that no command draws.
    sys.modules.setdefault("seaborn", _Deferred("seaborn"))
