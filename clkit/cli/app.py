"""The list of commands."""

import sys
from typing import Annotated

import typer

import clkit
from clkit.cli.bench import bench
from clkit.cli.command import command
from clkit.cli.cv import cv
from clkit.cli.fit import fit
from clkit.cli.path import path
from clkit.cli.predict import predict
from clkit.cli.solve import solve
from clkit.cli.tui import tui

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for function in (fit, solve, cv, path, predict, tui, bench):
    app.command()(command(function))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"clkit {clkit.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """The clustered lasso: regression whose coefficients become zero or fuse into groups.

    Start with `clkit fit FILE` on your table, or with `clkit fit --example rents`.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # a name that the locale cannot spell is no reason to fail
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="clkit")
