"""One pass over a table, from cells to `Part`s. Files in memory and streams both come through here."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy, deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from clkit.data.cells.source import Chunk, Source
from clkit.data.columns.decimals import find_decimal
from clkit.data.columns.kinds import kind_of, kind_of_text
from clkit.data.columns.levels import GAP, Levels, LevelSurvey
from clkit.data.columns.names import display_names
from clkit.data.columns.numbers import NumberSurvey
from clkit.data.columns.values import is_text
from clkit.data.errors import DataError, counted, listing, quote, raise_all
from clkit.data.features.bins import cut
from clkit.data.features.census import Census, survey_of
from clkit.data.features.coded import Part
from clkit.data.features.encoder import Column, Encoder
from clkit.data.features.fields import Field, group_codes
from clkit.data.features.notices import dropping_notice, reading_notices
from clkit.data.features.plan import Plan, plan_fit, plan_predict
from clkit.data.options import ReadOptions


class TableReader:
    """Reads a source once. With a `model` it repeats that encoding, and otherwise learns one."""

    def __init__(self, source: Source, options: ReadOptions, model: Encoder | None = None) -> None:
        if model and model.n_unnamed > len(source.names):
            raise DataError(
                f"the model needs the columns {listing(model.feature_names, 3)}, "
                f"but the table has only {counted(len(source.names), 'column')}."
            )
        self._source, self._options, self._model = source, options, model and model.named()
        self._plan, self._decimal = Plan(), options.decimal
        self._is_share = False
        self._dropped: Counter[str] = Counter()  # The gaps in each column that cost their rows.
        self._target: Any = NumberSurvey()
        self.census = Census(())
        self.n_read = 0
        self._n_rates = 0  # Rows to predict that have no exposure.

    def parts(self) -> Iterator[Part]:
        """After a problem the rest is only searched for more. A share leaves it to `join` to raise them."""
        with self._noting_a_last_problem():
            for chunk in self._source.chunks():
                if self._plan.features:
                    self._confirm_kinds(chunk)
                else:
                    self._start(chunk)
                part = self._convert(chunk)
                del chunk
                if len(part) and not self._problems():
                    yield part
        if not self._is_share:
            self._finish()

    def share(self, source: Source) -> "TableReader":
        """A reader of some of the rows, which judges the columns as this one does."""
        if not self._plan.features:
            self._start(next(self._source.chunks()))
        share = copy(self)
        share._source, share._is_share = source, True
        share._plan, share._dropped, share._target, share.census = deepcopy(
            (self._plan, self._dropped, self._target, self.census)
        )
        return share

    def join(self, shares: Iterable["TableReader"]) -> None:
        """Take in what the shares have met, as if this reader had read their rows."""
        for share in shares:
            self.n_read, self._n_rates = self.n_read + share.n_read, self._n_rates + share._n_rates
            self._dropped += share._dropped
            self._plan.problems += share._plan.problems
            self._target.absorb(share._target)
            self.census.absorb(share.census)
            for mine, theirs in zip(self._fields(), share._fields(), strict=True):
                mine.absorb(theirs)
        self._finish()

    def agrees(self, other: "TableReader") -> bool:
        """Whether two passes met the same table."""
        return self.census.agrees(other.census) and self._target.agrees(other._target)

    def fits(self, encoder: Encoder) -> bool:
        """Whether an encoder has the columns, levels and classes of the rows so far."""
        return self.census.fits(encoder.columns) and set(self._classes()) <= set(encoder.classes)

    @property
    def needs_whole(self) -> bool:
        """Whether the rows so far cannot be encoded before the rest is known."""
        lacks_a_class = isinstance(self._target, LevelSurvey) and len(self._target.counts) < 2
        return self._model is None and (self.census.needs_means or lacks_a_class)

    @property
    def encoder(self) -> Encoder:
        """The model's, or else what the rows so far give."""
        if self._model is not None:
            return self._model
        plan = self._plan
        assert plan.target is not None
        pairs = zip(self.census.learned(), plan.features, strict=True)
        encoder = Encoder(
            plan.target.name,
            tuple(
                replace(column, unit=field.unit) if any(field.marks) else column for column, field in pairs
            ),
            classes=self._classes(),
            exposure=plan.sides["exposure"].name if "exposure" in plan.sides else None,
            missing_values=self._options.missing_values,
            left_out=(*plan.left_out, *(side.name for side in plan.sides.values())),
        )
        if name := encoder.repeated_name():
            raise DataError(f"a column and a level both give the feature {quote(name)}. Rename the column.")
        return encoder

    def notes(self, encoder: Encoder) -> tuple[str, ...]:
        """The choices that were made. `encoder` is this reader's."""
        notes = [*self._source.notes, *self._plan.notes]
        if self._decimal == "," and self._options.decimal is None:
            notes.append("Read commas as decimal marks. If that is wrong, give --decimal '.'.")
        learned = encoder if self._model is None else None
        notes += reading_notices(self._plan, learned, [*self.census.surveys, self._target])
        notes += self.census.notes()
        if self._n_rates:
            notes.append(f"The exposure is missing in {counted(self._n_rates, 'row')}, and was taken as 1.")
        if self._dropped:
            notes.append(dropping_notice(self._dropped, self.census.n_rows, self.n_read, self._options))
        return tuple(dict.fromkeys(notes))

    def _classes(self) -> tuple[str, ...]:
        if not isinstance(self._target, LevelSurvey):
            return ()
        return tuple(self._target.arranged()[0])

    def _fields(self) -> list[Field]:
        return self._plan.fields + self._plan.empty

    def _problems(self) -> list[str]:
        fields = sorted(self._fields(), key=lambda field: field.index)
        problems = [*self._plan.problems, *(problem for field in fields for problem in field.problems())]
        if isinstance(self._target, LevelSurvey) and len(self._target.counts) > 2:
            problems.append(self._not_two_classes())
        return list(dict.fromkeys(problems))

    def _not_two_classes(self) -> str:
        assert self._plan.target is not None
        classes = self._classes()
        return (
            f"the target {quote(self._plan.target.name)} must hold numbers or two classes, but has "
            f"{counted(len(classes), 'different value')}: {listing(classes, 5)}. "
            "Recode it into two classes, or choose another with --target."
        )

    @contextmanager
    def _noting_a_last_problem(self) -> Iterator[None]:
        """A fault in the file's structure ends the search, but what was found so far is still told."""
        try:
            yield
        except DataError as error:
            raise_all([*self._problems(), str(error)] if self._plan.features else [str(error)])

    def _finish(self) -> None:
        raise_all(self._problems())
        if not self.n_read:
            raise DataError(
                f"there are no data rows below the header {listing(self._source.names, 4)}. "
                "If that row is data, give --no-header."
            )
        if self.census.n_rows < (2 if self._model is None and self._dropped else 1):
            worst = listing([name for name, _ in self._dropped.most_common(3)])
            rows = "every row but one" if self.census.n_rows else "every row"
            raise DataError(f"{rows} has a missing value, mostly in {worst}. Leave columns out with --drop.")
        if len(self._classes()) == 1:
            raise DataError(self._not_two_classes())

    def _start(self, chunk: Chunk) -> None:
        names = self._source.names
        if self._model is None:
            self._plan = plan = plan_fit(self._source, chunk, self._options)
            if plan.target and plan.target.kind == "category":
                self._target = LevelSurvey()
        else:
            self._plan = plan = plan_predict(names, self._model, self._options)
        columns = [field.model or Column(field.name, field.kind) for field in plan.features]
        self.census = Census(columns, known=self._model is not None)
        if self._decimal is None:
            used = [field.index for field in plan.fields if field.kind != "category"]
            self._decimal = "."  # If it is in doubt, either mark serves to look for other problems.
            with plan.trying():
                self._decimal = find_decimal(chunk, used, display_names(names), self._source.delimiter)

    def _confirm_kinds(self, chunk: Chunk) -> None:
        for field in self._plan.empty:
            if kind_of(field.cells(chunk)) != "empty":
                complaint = (
                    "a value, after many rows without one. Say what the column holds with --numeric or "
                    "--categorical, or leave it out with --drop."
                )
                field.blame(chunk, int(field.blanks(chunk).argmin()), "late", complaint)

    def _confirm_levels(self, chunk: Chunk, field: Field, levels: Levels, survey: LevelSurvey) -> None:
        """Numbers below rows of text would each become a level."""
        if field.is_guess and survey.counts and is_text(chunk.columns[field.index].type):
            new = levels.recode(
                dict.fromkeys([*survey.counts, GAP], False), True, np.empty(len(levels), bool)
            )
            if new.sum() > len(new) / 2 and kind_of_text(field.cells(chunk)) == "number":
                complaint = (
                    "numbers, after rows of text. Use --categorical if they are all levels, or leave the "
                    "column out with --drop."
                )
                field.blame(chunk, int(new.argmax()), "late", complaint)

    def _convert(self, chunk: Chunk) -> Part:
        m, plan = len(chunk.lines), self._plan
        columns = [field.read(chunk, self._decimal) for field in plan.features]
        for j, field in enumerate(plan.features):
            if field.model and field.model.edges:
                columns[j] = cut(columns[j], field.model)
        sides = {role: field.read(chunk, self._decimal) for role, field in plan.sides.items()}
        y = plan.target.read(chunk, self._decimal) if plan.target else None
        if self._model is not None:
            y = self._optional_target(y)
        keep = np.ones(m, bool)
        for field, cells, survey in zip(plan.features, columns, self.census.surveys, strict=True):
            can_fill = isinstance(cells, Levels) or field.model is None or field.model.fill is not None
            if self._options.strict or self._options.drop_missing or not can_fill:
                self._refuse_gaps(chunk, field, cells, keep, self._options.drop_missing)
            if isinstance(cells, Levels):
                self._confirm_levels(chunk, field, cells, survey)
        for role, field in plan.sides.items():
            if role == "groups":
                sides[role] = group_codes(sides[role])
                continue
            if self._model is None or self._options.strict or self._options.drop_missing:
                self._refuse_gaps(chunk, field, sides[role], keep, self._options.drop_missing)
            elif (gaps := np.isnan(sides[role])).any():
                sides[role] = np.where(gaps, 1.0, sides[role])
                self._n_rates += int(gaps.sum())
            if (negative := sides[role] < 0).any():
                field.blame(chunk, int(negative.argmax()), "sign", f"{role} cannot be negative. Correct it.")
        if plan.target and self._model is None:
            self._refuse_gaps(
                chunk, plan.target, y, keep, self._options.drop_missing or not self._options.strict
            )
        if self._model is not None and self._options.strict:
            self._refuse_new_levels(chunk, columns, keep)

        part = Part(columns, y, sides, np.arange(self.n_read + 1, self.n_read + m + 1), chunk.fraction)
        part = part if keep.all() else part[keep]
        self.n_read += m
        self.census.add(part)
        if self._model is None and y is not None:
            self._target.absorb(survey_of(part.y))
        return part

    def _optional_target(self, y: Any) -> Any:
        """Rows to predict need no target, so gaps or words in it cost only the comparison with it."""
        target = self._plan.target
        if target is None or target.model is None:
            return None
        is_whole = (
            y.counts().keys() <= set(target.model.levels) if isinstance(y, Levels) else not np.isnan(y).any()
        )
        if is_whole and not target.problems():
            return y
        what = "one of the two classes" if isinstance(y, Levels) else "a number"
        self._plan.notes.append(f"Ignored the target {quote(target.name)}: not every row has {what} in it.")
        self._plan.target = None
        return None

    def _refuse_gaps(self, chunk: Chunk, field: Field, cells: Any, keep: np.ndarray, drop: bool) -> None:
        """Take the rows with a gap off `keep` if they may be dropped. Otherwise they are a fault."""
        gaps = cells.gaps() if isinstance(cells, Levels) else np.isnan(cells)
        if not gaps.any():
            return
        if drop:
            keep &= ~gaps
            self._dropped[field.name] += int(gaps.sum())
            return
        row = int(gaps.argmax())
        cell = str(chunk.columns[field.index][row].as_py() or "").strip()
        if any(field is side for side in self._plan.sides.values()):
            other = "fill them in"
        else:
            other = "leave --strict off" if self._options.strict else "fit the model again, to learn a mean"
        shown = f" ({quote(cell)})" if cell else ""
        complaint = f"a missing value{shown}. Drop such rows with --drop-missing, or {other}."
        if cell == "NA" and field.kind == "category" and field.is_guess:
            complaint += " If it is a level, name the column in --categorical."
        field.blame(chunk, row, "gap", complaint)

    def _refuse_new_levels(self, chunk: Chunk, columns: list[Any], keep: np.ndarray) -> None:
        for field, cells in zip(self._plan.features, columns, strict=True):
            if isinstance(cells, Levels) and field.model:
                known = field.model.levels
                new = keep & cells.recode(dict.fromkeys([*known, GAP], False), True, np.empty_like(keep))
                if new.any():
                    complaint = (
                        f"the model has never seen {listing(list(cells[new].counts()))}. It knows "
                        f"{listing(known)}. Correct such rows, or leave --strict off."
                    )
                    field.blame(chunk, int(new.argmax()), "new", complaint)
