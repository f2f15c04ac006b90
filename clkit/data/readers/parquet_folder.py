"""Which files of a folder make up a Parquet table, and the columns that their subfolders stand for."""

import os
import re
from glob import glob
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.dataset as ds

from clkit.data.errors import DataError, listing, quote

# Such a folder keeps the files of deleted and rewritten rows, and only its log says which still count.
_LOGGED_TABLES = {
    "_delta_log": "a Delta Lake",
    ".hoodie": "an Apache Hudi",
    "metadata/*.metadata.json": "an Apache Iceberg",
    "snapshot/snapshot-[0-9]*": "an Apache Paimon",
}


def find_parts(folder: Path, notes: list[str]) -> list[Path]:
    """The Parquet files at any depth, each once, in natural order."""
    for above in folder.resolve().parents:
        _refuse_logged_table(above, "this is part of")
    _check_tree(folder, folder, ())
    try:
        # With a schema given, Arrow only lists. Its own prefixes would hide a partition such as _id=3.
        listed = ds.dataset(str(folder.absolute()), pa.schema([]), "parquet", ignore_prefixes=["."]).files
    except UnicodeError:
        raise DataError("a name in this folder's path or among its files is not UTF-8. Rename it.") from None
    names = [Path(file).relative_to(folder.absolute()) for file in listed]
    names = [name for name in names if not any(map(_is_hidden, name.parts))]
    names.sort(key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(name)))
    parts: dict[Path, Path] = {}
    real, repeated, others, blank = folder.resolve(), [], [], []
    # Where a link leads to a file that is in the folder anyway, the file's own place names its partition.
    for name in sorted(names, key=lambda name: (folder / name).resolve() != real / name):
        if not (folder / name).stat().st_size:
            blank.append(str(name))
        elif not _is_parquet(folder / name):
            others.append(str(name))
        elif parts.setdefault((folder / name).resolve(), name) != name:
            repeated.append(str(name))
    if not parts:
        found = f", only {listing(others, 4)}" if others else ", only empty ones" if blank else ""
        raise DataError(f"this is a folder with no Parquet files{found}. Give the path of a data file.")
    if repeated:
        notes.append(f"Skipped {listing(repeated)}: links to files that are read under another name.")
    if blank:
        notes.append(f"Skipped {listing(blank)}: 0 bytes long. If a write failed, rows are missing.")
    if others:
        notes.append(f"Skipped {listing(others)}: not Parquet.")
    kept = set(parts.values())
    return [folder / name for name in names if name in kept]


def partition_values(names: list[Path], absent: dict[str, str], notes: list[str]) -> list[dict[str, Any]]:
    """For each file, the cells that its subfolders give.

    `absent` has the columns that pandas recorded but the files lack, each with its type.
    """
    keys = dict.fromkeys(
        part.split("=")[0] for name in names for part in name.parts[:-1] if "=" in part.lstrip("=")
    )
    depths = {len(name.parts) - 1 for name in names}
    if keys:
        partitioning = ds.HivePartitioning(_as_text(list(map(unquote, keys))))
    elif absent and depths == {len(absent)}:
        columns = _folder_columns(names, absent)
        notes.append(f"Read the names of the subfolders as {listing(columns)}.")
        partitioning = ds.DirectoryPartitioning(_as_text(columns))
    else:
        if plain := list(dict.fromkeys(str(name.parent) for name in names if name.parent.parts)):
            notes.append(
                f"Read the files in {listing(plain, 4)} too. A subfolder's name becomes a column only "
                "if it has the form year=2024."
            )
        return [{} for _ in names]
    blank = dict.fromkeys(partitioning.schema.names)
    return [blank | ds.get_partition_keys(partitioning.parse(name.as_posix())) for name in names]


def _folder_columns(names: list[Path], absent: dict[str, str]) -> list[str]:
    """Nothing records in which order several columns became folders, but their types may tell."""
    if len(absent) == 1:
        return list(absent)
    whole = [all(name.parts[depth].isdecimal() for name in names) for depth in range(len(absent))]
    columns = {"int" in kind: name for name, kind in absent.items()}
    if len(set(whole)) == len(columns) == len(absent):
        return [columns[is_whole] for is_whole in whole]
    return [f"folder {depth + 1}" for depth in range(len(absent))]


def _as_text(names: list[str]) -> Any:
    return pa.schema([(name, pa.string()) for name in names])


def _check_tree(root: Path, folder: Path, above: tuple[Path, ...]) -> None:
    """Refuse what Arrow would pass over in silence, or list again and again."""
    name, real = quote(str(folder.relative_to(root)), 200), folder.resolve()
    if any(outer.is_relative_to(real) for outer in above):
        raise DataError(f"the link {name} leads back to a folder that holds it, in a loop. Remove the link.")
    _refuse_logged_table(folder, f"{name} is" if above else "this is")
    with os.scandir(folder) as entries:
        visible = [Path(entry) for entry in entries if not _is_hidden(entry.name)]
    for entry in visible:
        if not entry.exists():
            link = quote(str(entry.relative_to(root)), 200)
            raise DataError(f"the link {link} leads nowhere. Restore what it points to, or remove it.")
        if entry.is_dir():
            _check_tree(root, entry, (*above, real))


def _refuse_logged_table(folder: Path, subject: str) -> None:
    for marker, what in _LOGGED_TABLES.items():
        if glob(marker, root_dir=folder):
            raise DataError(
                f"{subject} {what} table, whose files also hold deleted and outdated rows. "
                "Export the current rows as plain Parquet with the program that wrote it."
            )


def _is_hidden(name: str) -> bool:
    """Whether this is a marker such as _SUCCESS, or a writer's scratch space such as _temporary."""
    return name.startswith(".") or (name.startswith("_") and "=" not in name)


def _is_parquet(file: Path) -> bool:
    if file.suffix.lower() in (".parquet", ".pq", ".parq"):
        return True
    with file.open("rb") as stream:
        return stream.read(4) == b"PAR1"
