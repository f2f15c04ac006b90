"""Cut a column of numbers into bins, which are then the levels of an ordered factor."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from clkit.data.columns.levels import GAP, Levels
from clkit.data.errors import DataError, quote
from clkit.data.features.coded import Coded, Part, assemble
from clkit.data.features.encoder import Column, Encoder

BINS = 20
_LEAST_ROWS = 20  # A bin should have about so many.
_SAMPLE = 2**20  # The quantiles of a longer table come from about so many rows.
_GOLDEN = 0.6180339887498949  # Its multiples spread evenly, whatever period the rows may have.

Summary: TypeAlias = Callable[[Coded, int], Any]  # Of a block, given the number of its first row.


def with_bins(
    encoder: Encoder,
    each: Callable[[Summary], list[Any]],
    n_rows: int,
    names: Iterable[str],
    bins: int = BINS,
) -> Encoder:
    """The encoder with each named column cut into at most `bins` bins of about equal rows.

    A call of `each` is a pass over the table, which lists a summary of each block.
    """
    columns = list(dict.fromkeys(encoder.find(name, "--bin") for name in names))
    if not columns:
        return encoder
    for column in columns:
        if column.kind == "category":
            raise DataError(f"--bin {quote(column.name)} holds levels, not numbers. Give it to --ordinal.")

    def sampled(block: Coded, start: int) -> list[np.ndarray]:
        chosen = np.arange(start, start + len(block)) * _GOLDEN % 1 < _SAMPLE / n_rows
        return [block.cells(column)[chosen] for column in columns]

    def counted(values: Iterable[np.ndarray]) -> list[Counter[str]]:
        return [cut(numbers, factor).counts() for numbers, factor in zip(values, factors, strict=True)]

    samples = list(map(np.concatenate, zip(*each(sampled), strict=True)))
    factors = [_factor(column, sample, bins) for column, sample in zip(columns, samples, strict=True)]
    is_whole = n_rows <= _SAMPLE
    by_block = [counted(samples)] if is_whole else each(lambda block, _: counted(map(block.cells, columns)))
    counts = [sum(tallies, Counter[str]()) for tallies in zip(*by_block, strict=True)]
    new = {
        factor.name: replace(factor, counts=tuple(total[level] for level in factor.levels))
        for factor, total in zip(factors, counts, strict=True)
    }
    return replace(encoder, columns=tuple(new.get(column.name, column) for column in encoder.columns))


def recut(coded: Coded, encoder: Encoder) -> Coded:
    """Training rows under the encoder that `with_bins` made of theirs."""
    if encoder is coded.encoder:
        return coded
    cells = [
        coded.cells(old) if old.kind == new.kind else cut(coded.cells(old), new)
        for old, new in zip(coded.encoder.columns, encoder.columns, strict=True)
    ]
    fresh = assemble(encoder, [Part(cells)])
    return replace(coded, encoder=encoder, numbers=fresh.numbers, codes=fresh.codes)


def cut(values: np.ndarray, factor: Column) -> Levels:
    """A bin holds its upper edge. The two outer bins have no end, so every number has a bin."""
    codes = np.searchsorted(factor.edges, values).astype(np.min_scalar_type(-1 - len(factor.levels)))
    codes[np.isnan(values)] = -1
    return Levels(factor.levels[: len(factor.edges) + 1], codes)


def _factor(column: Column, sample: np.ndarray, bins: int) -> Column:
    """Edges are values of the column itself, so that no bin is empty and the unit does not matter."""
    distinct, times = np.unique(sample[~np.isnan(sample)], return_counts=True)
    if len(distinct) < 2:
        raise DataError(f"--bin {quote(column.name)} has only one value, so it cannot be cut. Leave it out.")
    ends = _ends(np.cumsum(times), max(2, min(bins, int(times.sum()) // _LEAST_ROWS)))
    labels = _labels(distinct[[0, *(end + 1 for end in ends)]].tolist(), distinct[[*ends, -1]].tolist())
    levels, edges = (*labels, *[GAP] * column.indicator), tuple(distinct[ends].tolist())
    return Column(column.name, "category", levels, ordered=True, unit=column.unit, edges=edges)


def _ends(below: np.ndarray, bins: int) -> list[int]:
    """Where each bin but the last ends. Each takes an equal share of the rows that are left.

    >>> _ends(np.cumsum([900, 25, 25, 25, 25]), 3), _ends(np.cumsum([5, 5, 990]), 4)
    ([0, 2], [1])
    """
    ends, done, total = list[int](), 0, int(below[-1])
    for left in range(bins, 1, -1):
        wanted = done + max((total - done) / left, min(_LEAST_ROWS, total // 2))
        end = min(int(np.searchsorted(below, wanted)), len(below) - 2)
        if ends and (end <= ends[-1] or min(total - below[end], below[end] - done) < _LEAST_ROWS / 2):
            break
        ends.append(end)
        done = int(below[end])
    return ends


def _labels(lows: Sequence[float], highs: Sequence[float]) -> list[str]:
    """Each bin's least and greatest value, with enough digits to tell all of them apart.

    >>> _labels([1, 18, 19, 26.25], [17, 18, 25.5, 2e6])
    ['1 to 17', '18', '19 to 25.5', '26.25 to 2000000']
    """
    values = {*lows, *highs}
    for digits in range(4, 18):
        texts = {
            v: str(int(v)) if v.is_integer() and abs(v) < 1e15 else f"{v:.{digits}g}"
            for v in map(float, values)
        }
        if len(set(texts.values())) == len(values):
            break
    pairs = zip(lows, highs, strict=True)
    return [texts[low] if low == high else f"{texts[low]} to {texts[high]}" for low, high in pairs]
