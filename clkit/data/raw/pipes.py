"""Standard input and pipes. They can be read only once, so they are copied to a temporary file."""

import atexit
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import IO, Any

from clkit.data.errors import DataError, reading


def as_file(path: str | os.PathLike[str]) -> Path:
    """The path itself or, for "-" or a pipe, a copy of what came through, which lasts until exit."""
    file = Path(path)
    if str(file) == "-":
        with reading(Path("standard input")):
            return _standard_input(sys.stdin)
    with reading(file):
        return _pipe(file, file.stat().st_ino) if file.is_fifo() else file


@cache
def _standard_input(stream: Any) -> Path:
    if stream is None or stream.isatty():
        raise DataError("nothing is piped in. Try: cat table.csv | clkit solve -")
    return _copy(stream.buffer, "standard input")


@cache
def _pipe(file: Path, _identity: int) -> Path:
    # An ordinary open would wait for ever if no program writes to the pipe. On Windows it fails at once.
    no_wait = getattr(os, "O_NONBLOCK", 0)
    with open(file, "rb", opener=lambda name, flags: os.open(name, flags | no_wait)) as stream:
        if no_wait:
            os.set_blocking(stream.fileno(), True)
        return _copy(stream, file.name)


def _copy(stream: IO[bytes], name: str) -> Path:
    folder = tempfile.mkdtemp(prefix="clkit-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    try:
        with (copy := Path(folder, name)).open("wb") as file:
            shutil.copyfileobj(stream, file)
    except OSError as error:
        raise DataError(
            f"it could not be copied to {folder} ({error.strerror}). Set TMPDIR to a folder with more room."
        ) from error
    if not copy.stat().st_size:
        raise DataError("the pipe is empty. Check the command that writes to it.")
    return copy
