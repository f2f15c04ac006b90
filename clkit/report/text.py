"""Keep users' text inert wherever it is shown."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from clkit._typing import Indices
from clkit.data.errors import counted

__all__ = ["counted", "csv_cell", "member_list", "printable"]

_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in several scripts


def printable(text: str) -> str:
    """`text` with control and direction-changing characters spelled out, so that no terminal acts on them.

    >>> print(printable("a\\x1b[2Jb"))
    a\\x1b[2Jb
    """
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
