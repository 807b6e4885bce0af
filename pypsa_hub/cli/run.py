"""`run`, `check` and `schema`."""

from __future__ import annotations

import json
import warnings
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pypsa_hub.cli import options
from pypsa_hub.errors import HubWarning, StoppedError
from pypsa_hub.solve import clock

if TYPE_CHECKING:
    from pypsa_hub.hub import Hub

HubPath = Annotated[Path, typer.Argument(metavar="HUB.yaml", help="The hub file.")]


def _load(file: Path, settings: list[str] | None) -> tuple[Hub, list[str]]:
    """The hub, and its warnings, which are printed."""
    from pypsa_hub.hub import load
    from pypsa_hub.spec.document import parse_settings

    with warnings.catch_warnings(action="ignore", category=HubWarning):
        hub = load(file, parse_settings(settings or []))
    notes = hub.check()
    options.print_warnings(notes)
    return hub, notes


def _announce_stop() -> None:
    text = "Stopping, and saving the best design so far. Press Ctrl-C again to abort."
    options.console(errors=True).print(text)


def run(
    file: HubPath,
    out: options.Out,
    settings: options.Settings = None,
    gap: options.Gap = options.DEFAULT_GAP,
    time_limit: options.TimeLimit = None,
    solver: options.Solver = "auto",
) -> None:
    """Size and dispatch a hub, and write its results."""
    from pypsa_hub.cli.printing import print_summary
    from pypsa_hub.results.folder import check_writable

    target = options.parse_gap(gap)
    hub, notes = _load(file, settings)
    check_writable(out)
    with options.progress_line() as progress, clock.stopping_on_interrupt(_announce_stop):
        try:
            result = hub.solve(gap=target, time_limit=time_limit, solver=solver, progress=progress)
        except StoppedError:
            if clock.is_interrupted():
                raise StoppedError("The solve was interrupted before it had a design.") from None
            raise
        progress("Writing the results")
        interrupted = clock.is_interrupted()
        result.save(out)
    print_summary(result.summary)
    options.print_warnings([note for note in result.summary["warnings"] if note not in notes])
    options.console().print(f"Results are in {out}")
    if result.status == "stopped":
        remedy = "" if interrupted else " Allow more with --time-limit or --gap."
        left = result.summary.get("sizing_gap", result.gap)
        raise StoppedError(
            f"The solve stopped at a gap of {100 * left:.3g}%, above the asked {100 * target:g}%. "
            f"The design is valid.{remedy}"
        )


def check(file: HubPath, settings: options.Settings = None) -> None:
    """Validate a hub file and read its inputs. Solve nothing."""
    from pypsa_hub.cli.printing import print_inputs

    hub, notes = _load(file, settings)
    print_inputs(hub)
    options.console().print(f"{file} is valid{', with the warnings above' if notes else ''}.")


class FileKind(StrEnum):
    HUB = "hub"
    STUDY = "study"
    SITE = "site"


def schema(
    kind: Annotated[FileKind, typer.Argument(help="The kind of file.")] = FileKind.HUB,
) -> None:
    """Print the JSON Schema of a hub, study or site file, for editors."""
    from pypsa_hub.hubfile.file import HubFile
    from pypsa_hub.hubfile.schema import file_schema
    from pypsa_hub.siting.spec import SiteFile
    from pypsa_hub.studies.file import StudyFile

    file = {FileKind.HUB: HubFile, FileKind.STUDY: StudyFile, FileKind.SITE: SiteFile}[kind]
    print(json.dumps(file_schema(file, kind), indent=2))  # type: ignore[arg-type]
