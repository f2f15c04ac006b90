"""Apply a model to a file of new rows. A tall table is read in blocks, and only its scores are kept."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from clkit.data.errors import DataError, reading
from clkit.data.features.encoder import Encoder
from clkit.data.options import ReadOptions
from clkit.data.raw.formats import MATRIX_FORMATS, detect_format
from clkit.data.raw.pipes import as_file
from clkit.data.read import read_coded, read_features
from clkit.data.stream import BlockStream, should_stream


@dataclass(frozen=True, eq=False)
class Scored:
    scores: np.ndarray
    y: np.ndarray | None  # If every row has a target.
    exposure: np.ndarray | None
    rows: np.ndarray | None  # If rows were dropped: the kept ones' numbers, from 1.
    notes: tuple[str, ...]


def score_rows(
    path: str | PathLike[str],
    encoder: Encoder,
    options: ReadOptions,
    score: Callable[[Any], np.ndarray],
    on_progress: Callable[[float], object] = lambda fraction: None,
) -> Scored:
    """`score` is given a table's rows as `Coded`, and a matrix file's as the matrix, which may be sparse."""
    with reading(file := as_file(path)):
        is_matrix = detect_format(file) in MATRIX_FORMATS
        if is_matrix and options.exposure is not None:
            raise DataError("--exposure needs a table, and this format has no column names.")
    if is_matrix:
        data = read_features(file, encoder, options)
        return Scored(score(data.X), data.y, None, data.rows, data.notes)
    # Each row needs its prediction, so that the two line up. A version 1 model has nothing to fill one with.
    options = replace(options, keep_empty_rows=any(c.fill is not None or c.counts for c in encoder.columns))
    if not should_stream(file):
        coded = read_coded(file, options, encoder)
        return Scored(score(coded), coded.y, coded.exposure, coded.rows, coded.notes)
    stream, pieces = BlockStream(file, options, encoder), defaultdict[str, list[Any]](list)
    for block in stream.coded():
        found = {"scores": score(block), "y": block.y, "exposure": block.exposure, "rows": block.rows}
        for name, values in found.items():
            pieces[name].append(values)
        on_progress(block.fraction)
    whole: dict[str, Any] = {
        name: None if any(piece is None for piece in some) else np.concatenate(some)
        for name, some in pieces.items()
    }
    if stream.n_rows == stream.n_read:
        whole["rows"] = None
    return Scored(**whole, notes=stream.notes)
