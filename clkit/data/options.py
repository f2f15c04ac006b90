"""How the user asks for a file to be read."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """One field for each command-line flag. None means "work it out from the file".

    A column is given by its name, in any letter case, or by its number, counted from 1.
    """

    target: str | None = None
    drop: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    drop_missing: bool = False
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    sheet: str | None = None
    strict: bool = False
    missing_values: tuple[str, ...] = ()  # Each is CODE, or COLUMN=CODE.
    numeric: tuple[str, ...] = ()
    # Whether the target is two classes. None takes words and booleans as classes, and numbers as numbers.
    classes: bool | None = False
    # Side columns, which are no features.
    weights: str | None = None
    exposure: str | None = None
    groups: str | None = None
    # Whether a row with no values is a row of gaps, as it is among rows to predict. Else it is skipped.
    keep_empty_rows: bool = False
