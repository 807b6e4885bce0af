"""Writing a folder of results so that a failure leaves the earlier one whole."""

from __future__ import annotations

import json
import math
import os
import shutil
import signal
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pypsa_hub.errors import InputError, Problem

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def check_writable(folder: str | Path) -> None:
    """Refuse early, so that no solve is lost to a folder that cannot take it."""
    nearest = next(
        path for path in (Path(folder), *Path(folder).absolute().parents) if path.exists()
    )
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        cause = f"cannot write results here: {nearest} is not a folder that can be written to"
        raise InputError(Problem(cause, "Choose another --out.", str(folder)))


@contextmanager
def staged(folder: str | Path) -> Iterator[Path]:
    """Yield a place to write files, which then replace those of the same names in `folder`.

    They are moved in only once all are written, and no other file is touched.
    """
    folder = Path(folder)
    check_writable(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _scratch(folder) as staging:
            new, old = staging / "new", staging / "old"
            new.mkdir()
            old.mkdir()
            yield new
            with _uninterrupted():
                _move_in(new, old, folder)
    except OSError as error:
        cause = f"cannot write the results: {error.strerror or error}"
        remedy = "Close any program that has them open, or choose another --out."
        raise InputError(Problem(cause, remedy, str(error.filename or folder))) from None


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """Not from `tempfile`: on Windows, files keep its owner-only rights when they are moved."""
    path = folder / f".staging-{uuid.uuid4().hex[:8]}"
    path.mkdir()
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


def _move_in(new: Path, old: Path, folder: Path) -> None:
    # The summary goes last, so that a reader who sees a new one finds the rest too.
    names = sorted((path.name for path in new.iterdir()), key=lambda name: name.endswith(".json"))
    for name in names:
        if (folder / name).is_dir():
            raise IsADirectoryError(0, "a folder has this file's name", str(folder / name))
        if (folder / name).exists():
            try:
                os.link(folder / name, old / name)
            except OSError:
                shutil.copy2(folder / name, old / name)
    moved = []
    try:
        for name in names:
            (new / name).replace(folder / name)
            moved.append(name)
    except OSError:
        for name in moved:
            (old / name).replace(folder / name) if (old / name).exists() else (
                folder / name
            ).unlink()
        raise


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    signals = (signal.SIGINT, signal.SIGTERM)
    earlier = [signal.signal(number, lambda got, _: caught.append(got)) for number in signals]
    try:
        yield
    finally:
        for number, handler in zip(signals, earlier, strict=True):
            signal.signal(number, handler)
        for got in caught:
            signal.raise_signal(got)


def as_text(value: Any) -> Any:
    """Keep a spreadsheet from taking a name for a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write the columns, not the index. Times are UTC, and users' text stays text."""
    safe = table.copy()
    for position in np.flatnonzero([dtype.kind == "O" for dtype in table.dtypes]):
        safe.isetitem(position, table.iloc[:, position].astype(object).map(as_text))
    for position in np.flatnonzero([dtype.kind == "M" for dtype in table.dtypes]):
        safe.isetitem(position, table.iloc[:, position].dt.strftime("%Y-%m-%d %H:%M:%S"))
    for position in np.flatnonzero(table.dtypes == np.float64):  # Python prints them sooner
        safe.isetitem(position, table.iloc[:, position].astype(object))
    safe.columns = pd.Index([as_text(column) for column in table.columns])
    safe.to_csv(path, index=False, lineterminator="\n")


def plain(value: Any) -> Any:
    """Only what JSON has. A number that is not finite becomes null."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_json(content: Any, path: Path) -> None:
    path.write_text(json.dumps(plain(content), indent=2, ensure_ascii=False) + "\n", "utf-8")
