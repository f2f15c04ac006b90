"""Formats that are recognised only to be refused under their own name, each with a way out."""

import re
import zipfile

from clkit.data.errors import DataError, listing

_EXPORT = "Export the table as CSV or Parquet"
_COPY = "Copy the table into a spreadsheet, and save that as CSV or .xlsx"
_UNPACK = "Unpack it, and give the file inside"
_RECOMPRESS = "Decompress it first: only gzip, bzip2 and xz are read directly"
_FROM_R = "In R, save the table with write.csv(table, 'table.csv', row.names = FALSE)"
_FROM_MATLAB = "Save it with save('-v7', 'data.mat', 'A', 'b')"

# Each pattern matches a file's first bytes, and is too particular to match a table's first heading.
_SIGNATURES = [
    (rb"%PDF-", "a PDF document", _COPY),
    (rb"%!PS", "a PostScript document", _COPY),
    (rb"\{\\rtf", "an RTF document", _COPY),
    (rb"RD[XAB][23]\n", "an R workspace (RData)", _FROM_R),
    (rb"X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\n[23]\n\d{6}\n", "an R object (RDS)", _FROM_R),
    (rb"MATLAB 7\.3", "a MATLAB 7.3 file, which is HDF5 inside", _FROM_MATLAB),
    (rb"Octave-1-[LB]", "a file in Octave's own binary format", _FROM_MATLAB),
    (
        rb"([#%] Created by Octave[^\n]*\s+)?[#%] name: [^\n]*\n[#%] type: ",
        "a file in Octave's own text format",
        _FROM_MATLAB,
    ),
    (rb"(.{512}|.{1024}|.{2048})?\x89HDF\r\n", "an HDF5 (or NetCDF-4) file", _EXPORT),
    (rb"\x0e\x03\x13\x01", "an HDF4 file", _EXPORT),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _EXPORT),
    (rb"SIMPLE  = +T", "a FITS file", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb".{8}DUCK.\0\0", "a DuckDB database", _EXPORT),
    (rb"\0\x01\0\0Standard (Jet|ACE) DB", "an Access database", _EXPORT),
    (
        rb"[\x03\x30\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f].{8}\0\0.{29}[CDFILMN]",
        "a dBASE (.dbf) table",
        _EXPORT,
    ),
    (rb"\0\0\x27\x0a\0{20}", "a shapefile", _EXPORT),
    (rb"\x93NUMPY", "a single NumPy array (.npy)", "Save the data with numpy.savez(file, A=A, b=b)"),
    (
        rb"\x80[\x02\x03][c(}\]]|\x80[\x04\x05]\x95|\([dl]p\d\n|c[\w.]+\n\w+\n[pq]\d\n",
        "a Python pickle, which could run code",
        _EXPORT,
    ),
    (rb"ARROW1|FEA1\0|\xff{4}..\0\0\x10\0\0\0", "an Arrow (Feather) file", _EXPORT),
    (rb"Obj\x01", "an Avro file", _EXPORT),
    (rb"ORC[\0-\x08\x0e-\x1f]|ORC\n.?[\0-\x08]", "an ORC file", _EXPORT),
    (rb"PARE\x15|PARE..\0\0", "an encrypted Parquet file", "Save it again without encryption"),
    (rb"SR\0[\x04\x06]", "an IDL save file", _EXPORT),
    (rb"\*\*COMPRESSED\*\*|LIB CONTROL ", "a SAS CPORT file", "Export it with the XPORT engine, or as CSV"),
    (rb"\0{12}\xc2\xea\x81\x63", "a SAS catalog, which holds only labels", "Give the .sas7bdat file"),
    (rb"%%MatrixMarket", "a Matrix Market file", "Save the matrix and its target as LIBSVM, .npz or .mat"),
    (rb"\x89PNG\r\n", "a PNG image", _COPY),
    (rb"\xff\xd8\xff", "a JPEG image", _COPY),
    (rb"GIF8[79]a", "a GIF image", _COPY),
    (rb"II\*\0|MM\0\*", "a TIFF image", _COPY),
    (rb"BM.{4}\0{4}..\0\0[\x0c\x28\x6c\x7c]\0\0\0", "a BMP image", _COPY),
    (rb"RIFF.{4}WEBP", "a WebP image", _COPY),
    (rb"\0\0\0.ftyp(hei|mif|avif)", "a HEIF image", _COPY),
    (
        rb"RIFF.{4}(WAVE|AVI )|\0\0\0.ftyp|ID3[\x02-\x04]|OggS\0|fLaC\0",
        "an audio or video file",
        "Give a table",
    ),
    (rb"\x7fELF|MZ\x90\0|\xcf\xfa\xed\xfe", "a program", "Give a table"),
    (rb".{257}ustar(\x0000|  \0)", "a tar archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"PK\x05\x06", "an empty zip archive", "Export or copy it again"),
    (rb"\x28\xb5\x2f\xfd", "a file compressed with Zstandard", _RECOMPRESS),
    (rb"\x04\x22\x4d\x18", "a file compressed with LZ4", _RECOMPRESS),
    (rb"\xff\x06\0\0sNaPpY", "a file compressed with Snappy", _RECOMPRESS),
    (rb"\x1f\x9d", "a file compressed with Unix compress (.Z)", _RECOMPRESS),
    (rb"\x78[\x01\x5e\x9c\xda].{0,60}[\0-\x08]", "zlib data, such as joblib's compressed pickle", _EXPORT),
    (rb"\x1f\x8b\x08", "a file that was compressed twice", "Decompress it once"),
]
_TEXT_SIGNATURES = [
    (rb"version https://git-lfs", "a Git LFS pointer, not the data", "Fetch the file with git lfs pull"),
    (rb'\{\s*"cells"\s*:.*"cell_type"', "a Jupyter notebook", "Give the data file that it reads"),
    (rb"(---\s+)?(\w+:\s+)?- +\w+: [^\n]*\n +\w+: ", "a YAML document", "Convert it to JSON records or CSV"),
    (
        rb"((--|/\*|(set|pragma|begin|drop|use) )[^\n]*+\s++)*+(create table|insert into) ",
        "an SQL script",
        "Load it into a database, and export the table as CSV",
    ),
    (rb"(%[^\n]*\n)*\\(documentclass|begin\{)", "a LaTeX document", _COPY),
    (rb"\|[^\n]*\n\| ?:?---[-:| ]*\r?\n", "a Markdown table", "Delete its line of dashes"),
    (rb"(<[?!][^>]*>\s*)*<svg\b", "an SVG image", _COPY),
    (rb"<\?xml.{0,400}office:(spreadsheet|document)", "a spreadsheet in XML", "Save it as .xlsx or CSV"),
    (
        rb"(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<(!doctype html|(html|head|body|table|meta|div|style)[\s>])",
        "an HTML page",
        "If a download gave it, fetch the raw file. Else save its table as CSV or .xlsx",
    ),
    (rb"<[?!]|<([\w:.-]+)(\s[^<>]*)?>\s*<[\w!].*(</|/>)", "an XML document", _EXPORT),
]
_ZIP_MEMBERS = [
    (r"word/document\d*\.xml", "a Word document (.docx)", _COPY),
    (r"ppt/presentation\.xml", "a PowerPoint presentation (.pptx)", _COPY),
    (r"Index/Document\.iwa", "an Apple Numbers or Pages document", "Export it as .xlsx or CSV"),
    (r"content\.xml", "an OpenDocument text or presentation", _COPY),
    (r"[^/]*/data\.pkl", "a PyTorch file, which holds a pickle", _EXPORT),
]
_OFFICE_STREAMS = [
    ("EncryptedPackage", "a password-protected Office file", "Save it without the password"),
    ("WordDocument", "a Word document (.doc)", _COPY),
    ("PowerPoint Document", "a PowerPoint presentation (.ppt)", _COPY),
]


def refuse_by_signature(head: bytes, text: bytes) -> None:
    """`head` is how the file starts, and `text` the same as ASCII from its first visible character."""
    for signatures, start, flags in ((_SIGNATURES, head, 0), (_TEXT_SIGNATURES, text[:4096], re.IGNORECASE)):
        for pattern, what, advice in signatures:
            if re.match(pattern, start, re.DOTALL | flags):
                raise _refusal(what, advice)


def zip_refusal(archive: zipfile.ZipFile) -> DataError:
    members = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
    for pattern, what, advice in _ZIP_MEMBERS:
        if any(re.fullmatch(pattern, member) for member in members):
            return _refusal(what, advice)
    return _refusal(f"a zip archive of {listing(members, 4) or 'nothing'}", _UNPACK)


def refuse_office_document(content: bytes) -> None:
    """An .xls workbook has the same container as other old Office files, which name their streams."""
    for stream, what, advice in _OFFICE_STREAMS:
        if f"{stream}\0".encode("utf-16-le") in content:
            raise _refusal(what, advice)


def _refusal(what: str, advice: str) -> DataError:
    return DataError(f"this is {what}, and is not read. {advice}.")
