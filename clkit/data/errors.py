"""The one exception that bad input raises, and helpers for its messages."""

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


def _printable(text: str) -> str:
    return text if text.isprintable() else repr(text)
