"""One pass over a table, from cells to features. Files in memory and streams both come through here."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from copy import deepcopy

import numpy as np

from clkit.data.cells.meaning import fold
from clkit.data.cells.source import Chunk, Source
from clkit.data.columns.kinds import kind_of, kind_of_text
from clkit.data.columns.values import BadCellError, find_decimal, is_text, read_levels, read_numbers
from clkit.data.dataset import ReadOptions
from clkit.data.errors import DataError, counted, listing, quote
from clkit.data.features.coded import Part
from clkit.data.features.encoder import Column, Schema
from clkit.data.features.plan import Field, Plan, display_names, plan_fit, plan_predict


class TableReader:
    """Reads a source once. With a model's `schema` it repeats that encoding, and otherwise finds one."""

    def __init__(self, source: Source, options: ReadOptions, schema: Schema | None = None) -> None:
        self._source, self._options, self._model = source, options, schema
        self._plan = Plan(None, [])
        self._decimal = options.decimal
        self._gaps: Counter[str] = Counter()
        self._schema = schema
        self.n_read = self.n_kept = 0

    def parts(self) -> Iterator[Part]:
        is_share = bool(self._plan.features)
        for chunk in self._source.chunks():
            if self._plan.features:
                self._confirm_kinds(chunk)
            else:
                self._start(chunk)
            part = self._convert(chunk)
            del chunk
            if len(part.rows):
                yield part
        if not is_share:
            self._require_rows()

    def share(self, source: Source) -> "TableReader":
        """A reader of some of the rows, which judges the columns as this one does."""
        if not self._plan.features:
            self._start(next(self._source.chunks()))
        share = TableReader(source, self._options)
        share._plan, share._decimal = deepcopy(self._plan), self._decimal
        return share

    def join(self, shares: Iterable["TableReader"]) -> None:
        """Take in what the shares have met, as if this reader had read their rows."""
        for share in shares:
            self.n_read, self.n_kept = self.n_read + share.n_read, self.n_kept + share.n_kept
            self._gaps += share._gaps
            for mine, theirs in zip(self._fields(), share._fields(), strict=True):
                mine.levels |= theirs.levels
                mine.signs |= theirs.signs
        self._require_rows()

    def _require_rows(self) -> None:
        if not self.n_read:
            raise DataError(
                f"there are no data rows below the header {listing(self._source.names, 4)}. "
                "If that row is data, give --no-header."
            )
        if not self.n_kept:
            worst = listing([name for name, _ in self._gaps.most_common(3)])
            raise DataError(
                f"every row has a missing value, mostly in {worst}. Leave columns out with --drop."
            )

    @property
    def schema(self) -> Schema:
        """The encoding, with the levels met so far."""
        if self._schema is None:
            assert self._plan.target is not None
            columns = tuple(Column(f.name, f.kind, tuple(sorted(f.levels))) for f in self._plan.features)
            self._schema = Schema(self._plan.target.name, columns)
            name, count = Counter(self._schema.feature_names).most_common(1)[0]
            if count > 1:
                raise DataError(
                    f"a column and a level both give the feature {quote(name)}. Rename the column."
                )
        return self._schema

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [*self._source.notes, *self._plan.notes]
        if self._decimal == "," and self._options.decimal is None:
            notes.append("Read commas as decimal marks. If that is wrong, give --decimal '.'.")
        for field in self._fields():
            if sign := "".join(field.signs):
                how = "as fractions, so 50% is 0.5" if sign == "%" else f"without its {sign} signs"
                notes.append(f"Read {quote(field.name)} {how}.")
            if field.kind == "category" and self._model is None:
                levels = sorted(field.levels)
                notes.append(
                    f"One-hot encoded {quote(field.name)}, {counted(len(levels), 'level')}: "
                    f"{listing(levels, 6)}."
                )
                if totals := [name for name in levels if re.search(r"(?i)\b(sub)?totals?$", name)]:
                    notes.append(f"Rows labelled {listing(totals)} were kept. Delete them if they are sums.")
                spellings = Counter(map(fold, levels))
                if alike := [name for name in levels if spellings[fold(name)] > 1]:
                    notes.append(
                        f"In {quote(field.name)}, {listing(alike)} are different levels, though "
                        "spelled alike."
                    )
        if self.n_kept < self.n_read:
            where = listing([name for name, _ in self._gaps.most_common()])
            notes.append(
                f"Dropped {self.n_read - self.n_kept:,} of {self.n_read:,} rows for missing values in "
                f"{where}."
            )
        return tuple(notes)

    def _fields(self) -> list[Field]:
        return self._plan.features + ([self._plan.target] if self._plan.target else [])

    def _start(self, chunk: Chunk) -> None:
        names = self._source.names
        if self._model is None:
            self._plan = plan_fit(names, chunk, self._options)
        else:
            self._plan = plan_predict(names, self._model, self._options)
        if self._decimal is None:
            used = [
                field.index
                for field in self._fields()
                if field.kind == "number" or field is self._plan.target
            ]
            self._decimal = find_decimal(chunk, used, display_names(names), self._source.delimiter)

    def _confirm_kinds(self, chunk: Chunk) -> None:
        for field in self._plan.empty:
            if kind_of(column := chunk.columns[field.index]) != "empty":
                row = int(np.argmax(read_levels(column, field.missing)[1] >= 0))
                raise DataError(
                    f"{chunk.place(row)}, column {quote(field.name)}: a value, after "
                    f"{self.n_read + row:,} rows "
                    "without one. Leave the column out with --drop, or delete the rows above."
                )
        for field in self._plan.features:
            column = chunk.columns[field.index]
            if field.kind == "category" and field.is_guess and is_text(column.type):
                levels, codes = read_levels(column, field.missing)
                new = np.array([name not in field.levels for name in levels] + [False])[codes]
                if new.sum() > len(new) / 2 and kind_of_text(column) == "number":
                    raise DataError(
                        f"{chunk.place(int(new.argmax()))}, column {quote(field.name)}: numbers, "
                        "after rows of "
                        "text. Use --categorical if they are all levels, or leave the column out with --drop."
                    )

    def _convert(self, chunk: Chunk) -> Part:
        m, plan = len(chunk.lines), self._plan
        numeric = [field for field in plan.features if field.kind != "category"]
        nominal = [field for field in plan.features if field.kind == "category"]
        numbers = np.empty((m, len(numeric)), order="F")
        gaps = [
            (field, self._numbers(chunk, field, out)) for field, out in zip(numeric, numbers.T, strict=True)
        ]
        categories = [read_levels(chunk.columns[field.index], field.missing) for field in nominal]
        gaps += [(field, codes < 0) for field, (_, codes) in zip(nominal, categories, strict=True)]
        y = None
        if plan.target is not None:
            y = np.empty(m)
            if self._model is None:
                gaps.append((plan.target, self._numbers(chunk, plan.target, y)))
            elif not self._optional_target(chunk, plan.target, y):
                y = None

        rows = np.arange(self.n_read + 1, self.n_read + m + 1)
        keep = self._complete_rows(
            chunk, [(field, gap) for field, gap in gaps if gap is not None and gap.any()]
        )
        for field, (levels, codes) in zip(nominal, categories, strict=True):
            self._meet_levels(chunk, field, levels, codes if keep is None else np.where(keep, codes, -1))
        if keep is not None:
            numbers, rows, y = numbers.T.compress(keep, axis=1).T, rows[keep], None if y is None else y[keep]
            categories = [(levels, codes[keep]) for levels, codes in categories]
        self.n_read, self.n_kept = self.n_read + m, self.n_kept + len(rows)
        return Part(numbers, categories, y, rows, chunk.fraction)

    def _numbers(self, chunk: Chunk, field: Field, out: np.ndarray) -> np.ndarray | None:
        """Fill `out` from a column, and return where it has gaps, if it has any."""
        try:
            read_numbers(chunk.columns[field.index], out, self._decimal, field.signs, field.kind == "boolean")
            if np.isfinite(out).all():
                return None
            if (infinite := np.isinf(out)).any():
                complaint = "the value is infinite. Correct it, or empty the cell and give --drop-missing."
                raise BadCellError(int(infinite.argmax()), complaint)
        except BadCellError as bad:
            complaint = bad.complaint
            if self._model is not None:  # a model has settled which columns are used, and how
                complaint = re.sub(
                    r", (leave the column out with --drop|or use --categorical).*", ".", complaint
                )
            raise DataError(f"{chunk.place(bad.row)}, column {quote(field.name)}: {complaint}") from None
        return np.isnan(out)

    def _optional_target(self, chunk: Chunk, field: Field, out: np.ndarray) -> bool:
        """Rows to predict need no target, so gaps or words in it cost only the comparison with it."""
        try:
            if self._numbers(chunk, field, out) is None:
                return True
        except DataError:
            pass
        self._plan.notes.append(f"Ignored the target {quote(field.name)}: not every row has a number in it.")
        self._plan.target = None
        return False

    def _complete_rows(self, chunk: Chunk, gaps: list[tuple[Field, np.ndarray]]) -> np.ndarray | None:
        if not gaps:
            return None
        if not self._options.drop_missing:
            field, gap = min(gaps, key=lambda pair: (pair[1].argmax(), pair[0].index))
            row = int(gap.argmax())
            cell = str(chunk.columns[field.index][row].as_py() or "").strip()
            is_level = field.kind == "category" and cell.lower() == "na" and self._model is None
            raise DataError(
                f"{chunk.place(row)}, column {quote(field.name)}: a missing "
                f"value{f' ({quote(cell)})' if cell else ''}. "
                + "Drop such rows with --drop-missing"
                + (", or leave the column out with --drop." if self._model is None else ".")
                + (" If it is a level, name the column in --categorical." if is_level else "")
            )
        self._gaps.update({field.name: int(gap.sum()) for field, gap in gaps})
        return ~np.logical_or.reduce([gap for _, gap in gaps])

    def _meet_levels(self, chunk: Chunk, field: Field, levels: list[str], codes: np.ndarray) -> None:
        new = [code for code in np.unique(codes).tolist() if code >= 0 and levels[code] not in field.levels]
        if new and self._model is not None:
            row = int(np.isin(codes, new).argmax())
            raise DataError(
                f"{chunk.place(row)}, column {quote(field.name)}: the model has never seen the level "
                f"{quote(levels[codes[row]])}. It knows {listing(sorted(field.levels))}. Correct or "
                "remove that row."
            )
        if new:
            field.levels.update(levels[code] for code in new)
            self._schema = None
