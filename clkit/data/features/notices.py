"""The notices of how a file's columns were read: one for each choice, however many columns it concerns."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from clkit.data.cells.meaning import loose_level
from clkit.data.columns.numbers import NumberSurvey
from clkit.data.errors import counted, listing, quote
from clkit.data.features.encoder import Encoder
from clkit.data.features.plan import Plan
from clkit.data.options import ReadOptions

_FACTORS_IN_FULL = 3
_DOUBTS = {
    "codes": "For numbers that are codes, give --categorical or --drop.",
    "counter": "The numbers may just count the rows: if they do, give --drop.",
    "dates": "The numbers look like dates: if they are, give --drop.",
}


def reading_notices(plan: Plan, learned: Encoder | None, surveys: Sequence[Any]) -> Iterator[str]:
    """`surveys` are those of the features and then of the target. Nothing is `learned` at prediction."""
    ways = defaultdict(list)
    for field in plan.fields:
        if how := field.how_read():
            ways[how].append(field.name)
    yield from (f"Read {listing(names)} {how}." for how, names in ways.items())
    if learned is None:
        return
    for doubt, advice in _DOUBTS.items():
        if names := [field.name for field in plan.features if field.doubt == doubt]:
            yield f"Read {listing(names)} as {'quantities' if names[1:] else 'a quantity'}. {advice}"
    if learned.classes:
        yield f"The target is 1 for {quote(learned.classes[1])}, and 0 for {quote(learned.classes[0])}."
    yield from _factors(learned)
    if places := [factor.name for factor in learned.factors if "NA" in factor.levels]:
        yield f"'NA' is a level in {listing(places)}. If it means a missing value, give --missing-value NA."
    yield from _gaps_by_name(plan, surveys)
    codes = defaultdict(list)
    for name, survey in zip([*(c.name for c in learned.columns), learned.target], surveys, strict=True):
        for value, times in survey.likely_codes() if isinstance(survey, NumberSurvey) else ():
            codes[repr(value + 0).removesuffix(".0")].append((name, times))
    for code, found in codes.items():
        yield (
            f"The value {code} is in {counted(sum(times for _, times in found), 'cell')} of "
            f"{listing([name for name, _ in found])}, apart from the other values. If it means a missing "
            f"value, give --missing-value {code}."
        )


def _gaps_by_name(plan: Plan, surveys: Sequence[Any]) -> Iterator[str]:
    """A code that no cell has may be mistyped. NA may be a level, unless the numbers have gaps too."""
    fields = [*plan.fields, *plan.empty]
    met = {loose_level(code) for field in fields for code in field.met}
    given = {code for field in fields for code in field.codes}
    if unmet := sorted(code for code in given if loose_level(code) not in met):
        yield f"--missing-value {listing(unmet)} matches no cell of the columns in use."
    if not any(isinstance(survey, NumberSurvey) and survey.gaps for survey in surveys) and (
        names := [
            f.name for f in plan.features if f.is_guess and f.kind == "category" and "NA" in f.met - f.codes
        ]
    ):
        yield f"Read 'NA' as missing in {listing(names)}. If it is a level, name the column in --categorical."


def _factors(encoder: Encoder) -> Iterator[str]:
    if len(factors := encoder.factors) <= _FACTORS_IN_FULL:
        for factor in factors:
            count = counted(len(factor.levels), "level")
            yield f"Read {quote(factor.name)} as {count}: {listing(factor.levels, 6)}."
        return
    widest = sorted(factors, key=lambda factor: -len(factor.levels))[:5]
    more = f" and {len(factors) - 5:,} more" if len(factors) > 5 else ""
    sizes = ", ".join(f"{quote(factor.name)} ({len(factor.levels):,})" for factor in widest)
    yield f"Read {len(factors):,} columns as levels: {sizes}{more}."


def dropping_notice(gaps: Counter[str], n_kept: int, n_read: int, options: ReadOptions) -> str:
    lost, where = n_read - n_kept, listing(sorted(gaps, key=lambda name: (-gaps[name], name)))
    notice = f"Dropped {lost:,} of {n_read:,} rows for missing values in {where}."
    if options.drop_missing and lost > n_read / 10:
        return (
            f"Warning: --drop-missing cost {lost / n_read:.0%} of the rows. {notice} "
            "Without it, only rows with no target are dropped."
        )
    return notice
