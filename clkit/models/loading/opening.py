"""Open a file or an example: load its rows, or stream them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from clkit.data import (
    BlockStream,
    DataError,
    Dataset,
    ReadOptions,
    load_example,
    read_dataset,
    require_memory,
    should_stream,
)
from clkit.data.errors import quote
from clkit.models.fitting.features import Recipe
from clkit.models.fitting.rows import Parts, Rows
from clkit.models.large.scheduler import read_on_workers
from clkit.models.large.streaming import Tally
from clkit.models.loading.loaded import Study


@dataclass(frozen=True)
class Origin:
    """A file and how to read it, or else a named example and its size."""

    file: Path | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    stream: bool | None = None  # None decides by size
    example: str | None = None
    k: int | None = None
    m: int | None = None
    seed: int = 0


def from_dataset(dataset: Dataset, recipe: Recipe) -> Study:
    if recipe.family == "poisson" and (negative := np.count_nonzero(dataset.y < 0)):
        raise DataError(
            f"--family poisson needs counts, but the target {quote(dataset.schema.target)} is negative in "
            f"{negative:,} of its rows. Choose another with --target, or another family."
        )
    X, recipe = recipe.features(dataset.X), recipe.bound_to(dataset.schema)
    if (recipe.intercept or recipe.standardize) and not sp.issparse(X):
        require_memory(
            X.nbytes,
            f"Centring {X.shape[1]:,} features for {X.shape[0]:,} rows",
            "Try --stream or --no-intercept.",
        )
    source = Rows.checked(X, dataset.y, None, recipe)
    truth = dataset.truth if recipe.degree is None else None
    return Study(dataset.name, dataset.schema, recipe, source, len(dataset.y), dataset.notes, truth)


def open_study(
    origin: Origin,
    recipe: Recipe,
    folds: int = 1,
    on_progress: Callable[[float], object] | None = None,
    client: Any = None,
) -> Study:
    """Load the data, or stream it into `folds` parts, reporting the fraction read.

    Given a Dask client, a streamed folder is read by its workers.
    """
    if origin.file is None:
        if origin.example is None:
            raise DataError("Name a file, or try --example scenario3.")
        if not recipe.is_squared:
            raise ValueError(f"--family {recipe.family} needs a file; the examples are all gaussian.")
        return from_dataset(load_example(origin.example, origin.k, origin.m, origin.seed), recipe)
    if origin.stream and not recipe.is_squared:
        raise ValueError(f"--family {recipe.family} needs the rows, which --stream does not keep.")
    if not (recipe.is_squared and should_stream(origin.file) if origin.stream is None else origin.stream):
        return from_dataset(read_dataset(origin.file, origin.options), recipe)
    stream, tally = BlockStream(origin.file, origin.options), Tally(recipe, folds)
    remote = client is not None and read_on_workers(client, stream, tally, on_progress)
    if not remote:
        tally.read(stream, on_progress)
    tally.rename(stream.schema.feature_names)
    note = (
        f"The rows were streamed{' on the workers' if remote else ''}, and only their Gram matrix was kept."
    )
    if tally.has_copies:
        note += (
            " Many rows are copies of others, and streaming cannot keep them in one fold, so the held-out "
            "error is too low and the model may be too large. Remove the copies, or use --no-stream."
        )
    recipe = recipe.bound_to(stream.schema)
    source = Parts(tuple(tally.parts), recipe)
    return Study(
        stream.name, stream.schema, recipe, source, stream.n_rows, (*stream.notes, note), remote=remote
    )
