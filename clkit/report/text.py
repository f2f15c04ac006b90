"""Keep users' text inert wherever it is shown."""

import unicodedata
from collections.abc import Sequence
from itertools import chain

import numpy as np
from rich.cells import cell_len, set_cell_size

from clkit._typing import Indices
from clkit.data.errors import counted

__all__ = ["counted", "csv_cell", "member_list", "member_runs", "printable", "shortened"]

_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in several scripts


def printable(text: str) -> str:
    """`text` with control and direction-changing characters spelled out, so that no terminal acts on them.

    >>> print(printable("a\\x1b[2Jb"))
    a\\x1b[2Jb
    """
    if text.isprintable():
        return text
    return "".join(
        ascii(c)[1:-1]
        if unicodedata.category(c) in ("Cc", "Cf", "Cs", "Zl", "Zp") and c not in _JOINERS
        else c
        for c in text
    )


def csv_cell(text: str) -> str:
    """`text` with a leading apostrophe if a spreadsheet would take it for a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def member_list(indices: Indices, names: Sequence[str], most: int | None) -> str:
    """The first `most` names, and a count of the rest."""
    shown = np.sort(indices)[:most]
    rest = f", … and {len(indices) - len(shown):,} more" if len(shown) < len(indices) else ""
    return ", ".join(printable(names[j]) for j in shown) + rest


def shortened(text: str, room: int) -> str:
    """`text` in at most `room` cells. Its middle goes, since long names often differ only at their end.

    >>> shortened("neighbourhood=North Ames", 16)
    'neighbo…rth Ames'
    """
    if cell_len(text) <= room:
        return text
    head = (room - 1) // 2
    return (
        set_cell_size(text, head).rstrip() + "…" + set_cell_size(text[::-1], room - 1 - head).rstrip()[::-1]
    )


def member_runs(indices: Indices, names: Sequence[str], room: int) -> str:
    """The names in about `room` cells, with each run of three or more neighbours given by its ends.

    >>> member_runs(np.array([0, 1, 2, 3, 5]), "abcdef", 20)
    'a to d, f'
    >>> member_runs(np.array([0, 2, 4]), "abcde", 5)
    'a, c + 1 more'
    """
    indices = np.sort(indices)
    runs = np.split(indices, np.flatnonzero(np.diff(indices) != 1)[:room] + 1)[:room]
    parts: list[str] = []
    named = 0
    for run in chain.from_iterable([run] if len(run) > 2 else run[:, None] for run in runs):
        ends = run[[0, -1]] if len(run) > 1 else run
        part = " to ".join(shortened(printable(str(names[j])), room // len(ends)) for j in ends)
        if parts and cell_len(", ".join([*parts, part])) > room:
            break
        parts.append(part)
        named += len(run)
    return ", ".join(parts) + f" + {len(indices) - named:,} more" * (named < len(indices))
