"""A file's bytes, whether or not it is compressed with gzip, bzip2 or xz."""

import bz2
import gzip
import lzma
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

_COMPRESSED = {rb"\x1f\x8b": gzip, rb"BZh[1-9](1AY&SY|\x17rE)": bz2, rb"\xfd7zXZ": lzma}


@contextmanager
def open_bytes(path: Path) -> Iterator[tuple[Any, BinaryIO]]:
    """The file's content, decompressed if need be, and the file itself, whose position shows progress."""
    with path.open("rb") as raw:
        start = raw.peek(16)
        codec = next((codec for magic, codec in _COMPRESSED.items() if re.match(magic, start)), None)
        if codec is None:
            yield raw, raw
        else:
            with codec.open(raw) as stream:
                yield stream, raw


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """For libraries that need a plain file: the file itself, or a decompressed copy for the meantime."""
    with open_bytes(path) as (stream, raw):
        if stream is raw:
            yield path
            return
        with tempfile.TemporaryDirectory(prefix="clkit-") as folder:
            with (copy := Path(folder, "unpacked")).open("wb") as file:
                shutil.copyfileobj(stream, file)
            yield copy
