"""The one exception that bad input raises, and helpers for its messages."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path


class DataError(ValueError):
    """Input that cannot be used. The message is plain text: what is wrong, where, and what to do."""


def quote(text: str, limit: int = 60) -> str:
    """A user's text in quotes, shortened, with control characters spelled out."""
    return repr(text if len(text) <= limit else text[: limit - 3] + "...")


def listing(names: Sequence[str], limit: int = 8) -> str:
    """The first few names, quoted, and how many more there are."""
    shown = ", ".join(quote(name) for name in names[:limit])
    return shown if len(names) <= limit else f"{shown} and {len(names) - limit:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def raise_all(problems: Sequence[str], limit: int = 100) -> None:
    """Raise one DataError for all the problems, with a line for each, if there are any."""
    if len(problems) == 1:
        raise DataError(problems[0])
    if problems:
        more = [f"and {len(problems) - limit:,} more."] if len(problems) > limit else []
        raise DataError("\n  ".join([f"{len(problems):,} problems.", *problems[:limit], *more]))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn every failure into a DataError that starts with the file's name."""
    name = _printable(path.name or str(path))
    try:
        yield
    except DataError as error:
        raise DataError(f"{name}: {error}") from error
    except FileNotFoundError as error:
        raise DataError(f"{_printable(str(path))}: no such file. Check the path.") from error
    except PermissionError as error:
        raise DataError(f"{name}: permission denied. Check who may read it, or close it.") from error
    except MemoryError as error:
        raise DataError(f"{name}: the data does not fit in memory.") from error
    except Exception as error:  # Parsers report a damaged file with exceptions of almost any class.
        cause = _printable(str(error).strip().split("\n")[0][:200]) or type(error).__name__
        raise DataError(
            f"{name}: cannot be read ({cause}). It may be damaged or truncated: save or copy it again."
        ) from error


def name_of(path: Path) -> str:
    """A file's name as text that can be printed and saved, though its bytes may be no UTF-8."""
    return os.fsencode(path.name).decode(errors="replace")


def _printable(text: str) -> str:
    return text if text.isprintable() else repr(text)
