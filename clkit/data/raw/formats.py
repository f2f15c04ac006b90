"""Which format a file has. Its content decides, because names such as "export.xls" often mislead."""

import re
import zipfile
from pathlib import Path

from clkit.data.errors import DataError
from clkit.data.raw.compression import open_bytes, unpacked
from clkit.data.raw.refusals import refuse_by_signature, refuse_office_document, zip_refusal

MATRIX_FORMATS = ("libsvm", "npz", "mat")

_SIGNATURES = {
    "parquet": rb"PAR1\x15",
    "mat": rb"MATLAB 5",
    "stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\0",
    "spss": rb"\$FL[23]@\(#\)|.{40}ASCII SPSS PORT FILE|.{200,500}SPSSPORT",
    "sas": rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB",
}
_ZIP_MEMBERS = {"xlsx": r"xl/workbook\d*\.xml", "xls": r"xl/workbook\.bin", "npz": r"[^/]*\.npy"}
_JSON = re.compile(rb'((//|#|```).*\s+)*+(\{\s*("([^"\\]|\\.)*"\s*:|\})|\[\s*([{\[]|\]\s*$))')
_ARFF = re.compile(rb"(%[^\r\n]*[\r\n]\s*)*@relation\s", re.IGNORECASE)
_LIBSVM_LINE = re.compile(rb"([-+.\deE]+|\d+(,\d+)+(?=( +\d+:\S+){2}))[ \t]+(qid:\S+|\d+:[^\s,;:]+)([ \t]|$)")


def detect_format(path: Path) -> str:
    """One of `MATRIX_FORMATS`, or a table format that `open_source` knows. Others are refused by name."""
    if path.is_dir():
        return "parquet"
    if path.exists() and not path.is_file():
        raise DataError("this is a pipe or a device, not a file. Save the data to a file, or pipe it to -.")
    with open_bytes(path) as (stream, _):
        head = stream.read(2**16)
        if head.startswith(b"\xd0\xcf\x11\xe0"):
            refuse_office_document(head + stream.read())
            return "xls"
    if not head:
        raise DataError("the file is empty. Export or copy it again.")
    if head.startswith(b"PK\x03\x04"):
        return _zip_format(path)
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return kind
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").lstrip()
    refuse_by_signature(head, text)
    suffixes = {suffix.lower() for suffix in path.suffixes[-2:]}
    if path.suffix.lower() in (".parquet", ".pq"):
        return "parquet"
    if ".mat" in suffixes and b"\0" in head:
        return "mat"
    if _JSON.match(text):
        return "json"
    if _ARFF.match(text) or (".arff" in suffixes and text.startswith(b"%")):
        return "arff"
    if suffixes & {".svm", ".libsvm", ".svmlight"} and not suffixes & {".csv", ".tsv"}:
        return "libsvm"
    lines = [line for raw in text.splitlines() if (line := raw.split(b"#")[0].strip())]
    # A LIBSVM row of zeros is a bare label, so it says nothing about the format.
    first = next((line for line in lines if not re.fullmatch(rb"[-+.\deE]+", line)), b"")
    return "libsvm" if _LIBSVM_LINE.match(first) else "text"


def _zip_format(path: Path) -> str:
    with unpacked(path) as plain, zipfile.ZipFile(plain) as archive:
        members = archive.namelist()
        for kind, pattern in _ZIP_MEMBERS.items():
            if any(re.fullmatch(pattern, member) for member in members):
                return kind
        if "mimetype" in members and b"opendocument.spreadsheet" in archive.read("mimetype"):
            return "ods"
        raise zip_refusal(archive)
