"""What all figures share: the marks of clusters, users' text, and saving."""

import warnings
from collections.abc import Iterable
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import IO, Any

from matplotlib import font_manager, rc_context, rcParams
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font

from clkit.report.files import replacing
from clkit.report.text import printable, shortened

# From Okabe and Ito's palette, in an order in which neighbours differ under each kind of colour blindness.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#000000", "#56b4e9", "#d55e00")
SHAPES = "os^Dv"  # one fewer than the colours, so that a pair comes again only after 30 clusters
ZERO = "0.7"


def mark(rank: int) -> tuple[str, str]:
    """The colour and the marker of a cluster, by its place in the order of values."""
    return COLOURS[rank % len(COLOURS)], SHAPES[rank % len(SHAPES)]


def label(text: str, room: int = 26) -> str:
    """A user's text, cut to `room` letters, in which Matplotlib finds no formula."""
    return shortened(printable(str(text)), room).replace("$", r"\$")


def fonts(texts: Iterable[str]) -> list[str]:
    """The usual font families, and then installed ones that have the letters which those lack."""
    families = list(rcParams["font.family"])
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    missing = {
        code for code in map(ord, set("".join(texts))) if code > 127 and not usual.get_char_index(code)
    }
    for entry in font_manager.fontManager.ttflist if missing else ():
        if entry.style == "normal" and entry.weight == 400 and "Last Resort" not in entry.name:
            if found := missing & _letters(entry.fname):
                families.append(entry.name)
            if not (missing := missing - found):
                break
    return families


@cache
def _letters(file: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(file).get_charmap())
    except (OSError, RuntimeError):  # the list of fonts is a cache, and may name one that has gone
        return frozenset()


def save_figure(figure: Figure, destination: Path) -> None:
    with replacing(destination, "wb") as file:
        _write(figure, file, format=destination.suffix[1:].lower())


def svg_of(figure: Figure) -> bytes:
    """For a web page. Text stays text, so the browser finds a font for it. Equal figures give equal bytes."""
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "clkit"}):
        _write(figure, file := BytesIO(), format="svg", metadata={"Date": None})
    return file.getvalue()


def _write(figure: Figure, file: IO[bytes], **options: Any) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # the box drawn for it says as much
        figure.savefig(file, dpi=130, **options)
