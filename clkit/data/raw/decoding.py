"""From bytes to text: byte-order marks, UTF-16 and legacy code pages."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from clkit.data.errors import DataError, quote
from clkit.data.raw.compression import open_bytes

_SAMPLE_BYTES = 2**24
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gb18030", "big5", "cp1252"]


def detect_encoding(path: Path, given: str | None, notes: list[str]) -> str:
    """The codec to use. A guess is added to `notes`."""
    if given is not None:
        try:
            "".encode(given)
        except (LookupError, ValueError):
            raise DataError(f"--encoding {quote(given)} is unknown. Try utf-8, utf-16 or cp1252.") from None
        return "utf-8-sig" if codecs.lookup(given).name == "utf-8" else given
    with open_bytes(path) as (stream, _):
        head = stream.read(_SAMPLE_BYTES)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    start = head[:4096]
    for encoding, high, low in (
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 20:
            notes.append(f"Read as {encoding}. If that is wrong, give --encoding.")
            return encoding
    controls = re.findall(rb"[\x00-\x08\x0e-\x19]", start)
    if len(controls) > max(2, len(start) / 50):
        raise DataError("this is binary data in an unknown format. Export the table as CSV or Parquet.")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head, final=len(head) < _SAMPLE_BYTES)
    except UnicodeDecodeError:
        encoding = _code_page(head)
        notes.append(
            f"The file is not UTF-8, so it was read as {encoding}. If names look wrong, give --encoding."
        )
        return encoding
    return "utf-8"


def _code_page(head: bytes) -> str:
    sample = b"\n".join([line for line in head.splitlines() if not line.isascii()][:1000])
    words = re.findall(rb"[\x80-\xff]+", sample)
    valid = sum(word.decode(errors="ignore").encode() == word for word in words)
    # Accents are lone bytes among ASCII letters, too few for statistics. Other scripts come in runs.
    latin = sum(len(word) for word in words if len(word) > 2) < sum(map(len, words)) / 2
    if valid > (0 if latin else len(words) / 2):
        return "utf-8"  # A mixture, which no code page reads rightly: the bad byte is reported in place.
    if not latin:
        from charset_normalizer import from_bytes

        if (best := from_bytes(sample, cp_isolation=_CODE_PAGES).best()) is not None:
            return best.encoding
    return "cp1252"


@contextmanager
def open_text(path: Path, encoding: str) -> Iterator[tuple[TextIO, BinaryIO]]:
    """Text with every line end as a line feed. Bad bytes are kept for `to_utf8` to report."""
    with open_bytes(path) as (stream, raw), io.TextIOWrapper(stream, encoding, "surrogateescape") as text:
        try:
            yield text, raw
        except UnicodeError as error:
            raise DataError(
                f"the text is truncated, or is not {encoding}. Give the right --encoding."
            ) from error


def to_utf8(text: str, first_line: int, encoding: str) -> bytes:
    try:
        return text.encode()
    except UnicodeEncodeError as error:
        line = first_line + text.count("\n", 0, error.start)
        raise DataError(
            f"line {line} has a byte (0x{ord(text[error.start]) & 0xFF:02X}) that is not "
            f"{encoding.removesuffix('-sig')}. Give --encoding (cp1252, say), or save the file as UTF-8."
        ) from None


def read_text(path: Path, given: str | None, notes: list[str]) -> bytes:
    """A whole text file as UTF-8."""
    encoding = detect_encoding(path, given, notes)
    with open_text(path, encoding) as (text, _):
        return to_utf8(text.read(), 1, encoding)
