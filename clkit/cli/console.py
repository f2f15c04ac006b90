"""Standard output and standard error."""

import json
import signal
import sys
import threading
from _thread import interrupt_main
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console, RenderableType
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from clkit.report.text import printable

GRACE = 0.6  # seconds
_BARS: list[Console] = []  # what is printed while a bar shows must go through its console, to land above it


def _console(stderr: bool) -> Console:
    if stderr and _BARS:
        return _BARS[-1]
    return Console(stderr=stderr, highlight=False, markup=False, emoji=False)


def show(*parts: RenderableType) -> None:
    for part in parts:
        _console(stderr=False).print(part)


def show_json(document: dict[str, Any]) -> None:
    json.dump(document, sys.stdout, indent=1, allow_nan=False)
    print()


def notice(message: str) -> None:
    _console(stderr=True).print(Text(printable(message), "dim"), soft_wrap=True)


def warn(message: str) -> None:
    _console(stderr=True).print(
        Text.assemble(("Warning: ", "bold yellow"), printable(message)), soft_wrap=True
    )


def fail(message: str) -> None:
    lines = "\n".join(map(printable, message.split("\n")))  # Users' text is quoted, so it breaks no line.
    _console(stderr=True).print(Text.assemble(("Error: ", "bold red"), lines), soft_wrap=True)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[..., None]]:
    """Gives update(fraction, detail). The bar shows only on a terminal, and vanishes at the end."""
    console = _console(stderr=True)
    columns = (
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(20),
        TimeElapsedColumn(),
        TextColumn("{task.fields[detail]}", markup=False),
    )
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False
    ) as bar:
        task = bar.add_task(printable(title), total=None, detail="")

        def update(fraction: float, detail: str = "") -> None:
            bar.update(task, total=1, completed=fraction, detail=printable(detail))

        _BARS.append(console)
        try:
            yield update
        finally:
            _BARS.pop()


@contextmanager
def polite_interrupt() -> Iterator[threading.Event]:
    """Ctrl-C only sets the event, so that the work so far can be shown.

    It raises after all if it comes twice, or if the work is in a long step and does not end in time.
    """
    asked = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield asked
        return

    deadline = threading.Timer(GRACE, interrupt_main)

    def handle(*_: object) -> None:
        asked.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        deadline.start()

    previous = signal.signal(signal.SIGINT, handle)
    try:
        yield asked
    finally:
        deadline.cancel()
        signal.signal(signal.SIGINT, previous)
