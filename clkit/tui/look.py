"""The two themes, and the marks that tell series apart with or without colour."""

from dataclasses import dataclass

from textual.app import App
from textual.theme import Theme

DARK = Theme(
    "clkit-dark", primary="#7aa2f7", secondary="#7dcfff", accent="#ffb86b", success="#8fd18a",
    warning="#f2cc60", error="#ff7b8a", foreground="#d5daf0", background="#14161f", surface="#1b1e2b",
    panel="#262b3d", dark=True,
)  # fmt: skip
LIGHT = Theme(
    "clkit-light", primary="#2456c4", secondary="#0b7285", accent="#b3540a", success="#1f7a33",
    warning="#8a6100", error="#c21f39", foreground="#1f2433", background="#fbfbfd", surface="#f1f2f7",
    panel="#dfe3ee", dark=False,
)  # fmt: skip
GLYPHS = "●■▲◆▼+×*"
ENDINGS = {"callback": "Stopped", "max_iter": "Step limit", "max_time": "Time limit", "stalled": "Stalled"}


@dataclass(frozen=True)
class Palette:
    colours: tuple[str, ...]
    muted: str
    good: str
    bad: str

    def mark(self, number: int) -> tuple[str, str]:
        """The glyph and colour of a series or a cluster."""
        return GLYPHS[number % len(GLYPHS)], self.colours[number % len(self.colours)]


# Neighbours in these orders differ under each kind of colour blindness.
_ON_DARK = ("#ffb86b", "#6cb6ff", "#ff7b8a", "#a9a1ff", "#8fd18a", "#e39bf5", "#e6db74", "#5fd7d0")
_ON_LIGHT = ("#c2570a", "#1f5fd1", "#c21f39", "#5a48d6", "#1f7a33", "#9c2fb8", "#7d6b00", "#0b7f85")


def palette(app: App) -> Palette:
    if app.current_theme.dark:
        return Palette(_ON_DARK, "#858daa", _ON_DARK[4], _ON_DARK[2])
    return Palette(_ON_LIGHT, "#6b7288", _ON_LIGHT[4], _ON_LIGHT[2])


def figure(value: float | None, form: str) -> str:
    """A number, or a dash for one that a record does not have."""
    return "–" if value is None else format(value, form)


def short(value: float, digits: int = 4, room: int = 7) -> str:
    """A number to so many digits, or to fewer if that is all there is room for.

    >>> short(1 / 3), short(-1234567.0), short(0.00002, room=5)
    ('0.3333', '-1.23e6', '2e-5')
    """
    texts = (f"{value + 0.0:.{fewer}g}" for fewer in range(digits, 0, -1))
    tidy = [text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-") for text in texts]
    return next((text for text in tidy if len(text) <= room), tidy[-1])


def duration(seconds: float) -> str:
    """
    >>> duration(0.00123), duration(0.25), duration(12.34)
    ('1.2 ms', '250 ms', '12.3 s')
    """
    if seconds < 0.9995:
        return f"{1000 * seconds:.{int(seconds < 0.00995)}f} ms"
    return f"{seconds:.{2 if seconds < 10 else 1 if seconds < 1000 else 0}f} s"
