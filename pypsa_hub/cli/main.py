"""The pypsa-hub command. Nothing heavy is imported here, so that --help answers at once."""

from __future__ import annotations

import io
import os
import sys
from typing import Annotated

import typer

from pypsa_hub._version import __version__
from pypsa_hub.cli import fetch, init, report, run, site, study
from pypsa_hub.cli.options import console
from pypsa_hub.errors import HubError, InputError
from pypsa_hub.network import heap
from pypsa_hub.network.startup import start_quickly

app = typer.Typer(
    help="Size offshore wind and hydrogen hubs with PyPSA.",
    epilog="Exit status: 0 solved, 2 bad input, 3 infeasible or unbounded, 4 stopped early.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (init.init, run.check, run.run, study.study, site.site, report.report, run.schema):
    app.command()(command)
app.add_typer(fetch.app, name="fetch")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pypsa-hub {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


def _redirect_as_utf8() -> None:
    """Redirected output would use the system's code page, which cannot spell every name."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:  # from the command line, not from a program
        _redirect_as_utf8()
        # Five sixths of CoolProp's import, for tables that hydrogen above 33 K has no use for.
        os.environ.setdefault("COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY", "1")
        name = next(iter(sys.argv[1:]), "")
        start_quickly(key_docs=name == "schema", dask=name not in ("run", "check", "report"))
        if name == "run":
            heap.page_in_meanwhile()
    try:
        app(arguments, prog_name="pypsa-hub")
    except HubError as error:
        count = len(error.problems) if isinstance(error, InputError) else 1
        heading = f"{count} problems:\n" if count > 1 else "Error: "
        console(errors=True).print(f"{heading}{error}")
        sys.exit(error.exit_status)
    except MemoryError:
        remedy = "Use fewer assets, a longer `step` or a shorter horizon."
        console(errors=True).print(f"Error: the problem does not fit in memory. {remedy}")
        sys.exit(InputError.exit_status)
