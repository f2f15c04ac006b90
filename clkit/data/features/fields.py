"""One column of a file in use: how its cells become numbers or levels, and what is wrong with them."""

from dataclasses import dataclass, field
from functools import cached_property
from hashlib import blake2b
from typing import Any

import numpy as np

from clkit.data.cells.meaning import MISSING_LEVEL, any_number, clean, level, loose_level
from clkit.data.cells.source import Chunk
from clkit.data.columns.levels import GAP, Levels
from clkit.data.columns.units import HOURS, clash, is_bare_unit, same_unit, units_among
from clkit.data.columns.values import holds_numbers, read_levels, read_numbers, without_codes
from clkit.data.errors import listing, quote
from clkit.data.features.encoder import Column

_NAMES_NOT_GAPS = ("Na", "Nan")  # Sodium, and a province of Thailand.
_TRUTHS = {"false": "0", "true": "1"}  # Stata, SPSS and SAS have no booleans, and store these numbers.


@dataclass
class Field:
    index: int
    name: str
    kind: str
    codes: frozenset[str] = frozenset()  # The user's own for a gap.
    model: Column | None = None  # What a saved model knows of the column.
    is_guess: bool = False  # A category by its look, which later rows can contradict.
    doubt: str | None = None  # What else its numbers look like.
    keeps_na: bool = False
    is_feature: bool = True
    met: set[str] = field(default_factory=set)  # The codes that a cell had, and "NA" if a word was.
    marks: dict[str, tuple[str, str]] = field(default_factory=dict)  # The first place and cell with each.
    faults: dict[str, str] = field(default_factory=dict)  # The first fault of each sort, with its place.

    @property
    def unit(self) -> str:
        return "".join(units_among(self.marks))

    def cells(self, chunk: Chunk) -> Any:
        is_coded = self.kind in ("number", "boolean") and self.index in chunk.codes
        return without_codes((chunk.codes if is_coded else chunk.columns)[self.index], self.codes, self.met)

    def read(self, chunk: Chunk, decimal: str | None) -> Any:
        """`Levels`, or numbers with NaN for a gap. What is wrong goes to `faults`, and is no gap."""
        cells = self.cells(chunk)
        if self.kind == "category":
            return read_levels(cells, self._spell)
        if not holds_numbers(cells.type):
            self.blame(
                chunk, 0, "type", f"it holds {cells.type}, not numbers. Convert the column to numbers."
            )
            return np.zeros(len(cells))
        values, marks, words = read_numbers(cells, decimal, self._takes_booleans)
        for value, code in self._coded_numbers.items():
            if (is_code := values == value).any():
                values = np.where(is_code, np.nan, values)
                self.met.add(code)
        for mark in marks.keys() - self.marks.keys():
            self.marks[mark] = (chunk.place(marks[mark]), str(cells[marks[mark]].as_py()).strip())
        if (infinite := np.isinf(values)).any():
            self.blame(
                chunk, int(infinite.argmax()), "inf", "the value is infinite. Correct or empty the cell."
            )
            values = np.where(infinite, 0.0, values)
        if words := {text: row for text, row in words.items() if not is_bare_unit(text, self._all_marks)}:
            self.blame(chunk, min(words.values()), "word", self._complaint(list(words)))
            values = np.where(np.isnan(values) & ~self.blanks(chunk), 0.0, values)
        return values

    @property
    def _takes_booleans(self) -> bool:
        """A model's column of numbers may have been booleans, if its mean is a share."""
        mean = self.model.fill if self.model else None
        return self.kind == "boolean" or (mean is not None and 0 <= mean <= 1)

    @property
    def _all_marks(self) -> list[str]:
        return [*self.marks, self.model.unit] if self.model and self.model.unit else list(self.marks)

    def blanks(self, chunk: Chunk) -> np.ndarray:
        return read_levels(self.cells(chunk), self._spell).gaps()

    def blame(self, chunk: Chunk, row: int, sort: str, complaint: str) -> None:
        self.faults.setdefault(sort, f"{chunk.place(row)}, column {quote(self.name)}: {complaint}")

    def absorb(self, other: "Field") -> None:
        self.marks, self.faults = other.marks | self.marks, other.faults | self.faults
        self.met |= other.met

    def problems(self) -> list[str]:
        if not any(self.marks):
            return list(self.faults.values())
        units, trained = units_among(self.marks), self.model.unit if self.model else ""
        place, text = next((v for mark, v in self.marks.items() if mark.strip() in units[-1:]), ("", ""))
        if clash(self.marks):
            other = next(v for mark, v in sorted(self.marks.items()) if mark.strip() in ("", units[0]))
            complaint = f"has another unit than {quote(other[1])} in {other[0]}. Use one unit{self._way_out}"
        elif units and trained and not same_unit(units[0], trained):
            complaint = f"has another unit than the model's {quote(trained)}. Convert the column."
        else:
            return list(self.faults.values())
        return [*self.faults.values(), f"{place}, column {quote(self.name)}: {quote(text)} {complaint}"]

    def how_read(self) -> str | None:
        """The end of the notice "Read COLUMN ...", if its numbers had marks."""
        unit = self.unit
        if not unit:
            return "without the flags after the numbers" if any(self.marks) else None
        known = {"%": "as fractions, so 50% is 0.5", HOURS: "as a number of hours"}
        return known.get(unit, f"as numbers, without the unit {quote(unit)}")

    @property
    def _way_out(self) -> str:
        if self.model or not self.is_feature:  # Then it is settled that the column is used, and how.
            return "."
        return ", leave the column out with --drop, or use --categorical if it holds levels."

    def _complaint(self, words: list[str]) -> str:
        if any_number(words[0]) is not None:
            fault = "does not fit the decimal mark of the other numbers. Correct it, or give --decimal"
            return f"{quote(words[0])} {fault}{self._way_out}"
        fault = "is neither true nor false" if self.kind == "boolean" else "is not a number"
        others = f" (nor {listing(words[1:], 4)})" if words[1:] else ""
        joint = " or" if self._way_out == "." else ","
        advice = f"Correct it{joint} name it in --missing-value{self._way_out}"
        return f"{quote(words[0])} {fault}{others}. {advice}"

    @cached_property
    def _coded_numbers(self) -> dict[float, str]:
        found = {value: code for code in self.codes if (value := any_number(code)) is not None}
        return {float(np.float32(v)): code for v, code in found.items() if abs(v) < 3.4028235e38} | found

    @cached_property
    def _coded_levels(self) -> dict[str, str]:
        return {loose_level(code): code for code in self.codes}

    @cached_property
    def _known(self) -> tuple[set[str], dict[str, str]]:
        """The model's levels, and those of them that their loose spelling tells apart."""
        levels = self.model.levels if self.model else ()
        loose: dict[str, str] = {}
        for name in levels:
            key = loose_level(name)
            loose[key] = "" if key in loose else name
        for mine, other in (_TRUTHS.keys(), _TRUTHS.values()), (_TRUTHS.values(), _TRUTHS.keys()):
            if loose.keys() - {GAP} == set(mine):
                loose |= {alias: loose[key] for key, alias in zip(mine, other, strict=True)}
        return set(levels) - {GAP}, loose

    def _spell(self, text: str) -> str | None:
        name, (exact, loose) = level(text), self._known
        if self.codes and loose_level(name) in self._coded_levels:
            self.met.add(self._coded_levels[loose_level(name)])
            return None
        for spelling in (text, clean(text), name) if exact else ():
            if spelling in exact:
                return spelling
        is_name = name in _NAMES_NOT_GAPS or (name == "NA" and self.keeps_na)
        if name.lower() in MISSING_LEVEL and not is_name:
            self.met |= {name} & {"NA"}
            return None
        return (loose.get(loose_level(name)) if exact else None) or name


def group_codes(groups: Levels) -> np.ndarray:
    """A hash of each label, so that blocks and workers agree with no list of all the groups."""
    digests = {name: blake2b(name.encode(), digest_size=8).digest() for name in groups.labels}
    codes = {name: int.from_bytes(digest) >> 1 for name, digest in digests.items()}
    return groups.recode(codes, 0, np.empty(len(groups), np.int64))
