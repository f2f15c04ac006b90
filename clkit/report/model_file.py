"""The saved model: versioned JSON that holds all that prediction needs."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from clkit._typing import Indices, Vector
from clkit.data import DataError, Encoder
from clkit.models.fitting.fit import Fit
from clkit.models.fitting.recipe import Recipe
from clkit.models.study import Study
from clkit.report.files import write_json
from clkit.report.summary import describe_penalties

FORMAT, VERSION = "clkit-model", 1


@dataclass(frozen=True)
class SavedModel:
    schema: Encoder
    recipe: Recipe
    indices: Indices  # of the non-zero features
    coef: Vector  # theirs, in the data's units, so that any scaling is folded in
    intercept: float
    converged: bool

    def predict(self, X: Any) -> Vector:
        """X holds the encoded columns that `schema` describes."""
        X = X.tocsr() if sp.issparse(X) and self.recipe.degree else X
        pieces = self.recipe.pieces(X, len(self.recipe.names(self.schema.feature_names)))
        return (
            np.concatenate([features[:, self.indices] @ self.coef for _, features in pieces]) + self.intercept
        )


def save_model(path: Path, study: Study, fit: Fit) -> None:
    clusters = ((value, np.sort(indices)) for value, indices in fit.clusters)
    document = {
        "format": FORMAT,
        "version": VERSION,
        "input": study.schema.to_json(),
        "degree": study.recipe.degree,
        "fit_intercept": study.recipe.intercept,
        "standardize": study.recipe.standardize,
        "refit": fit.refit,
        "penalties": describe_penalties(fit),
        "objective": fit.result.objective,
        "gap": fit.result.gap,
        "converged": fit.result.converged,
        "intercept": fit.intercept,
        "clusters": [
            {
                "value": value,
                "features": [study.names[j] for j in indices],
                "indices": indices.tolist(),
                "coefficients": fit.coef[indices].tolist(),
            }
            for value, indices in clusters
        ],
    }
    write_json(path, document)


def load_model(path: Path) -> SavedModel:
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise DataError(f"The model {path} cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise DataError(f"{path} is damaged, or is not a model: it is not valid JSON ({error}).") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise DataError(f"{path} is not a clkit model. Save one with `clkit solve FILE --out model.json`.")
    version = document.get("version")
    if type(version) is int and version > VERSION:
        raise DataError(
            f"{path} is a version {version} model, and this clkit reads up to version {VERSION}. "
            "Upgrade clkit."
        )
    try:
        if type(version) is not int or version < 1:
            raise ValueError("its version is not a positive whole number")
        return _parse(document)
    except ValueError as error:
        raise DataError(f"The model {path} is damaged: {str(error).rstrip('.')}.") from None


def _field(record: Any, name: str, *kinds: type) -> Any:
    if not isinstance(record, dict) or name not in record or type(record[name]) not in kinds:
        raise ValueError(f'"{name}" is missing, or is of the wrong type')
    return record[name]


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e308 and math.isfinite(value)


def _parse(document: dict[str, Any]) -> SavedModel:
    schema = Encoder.from_json(_field(document, "input", dict))
    recipe = Recipe(
        _field(document, "fit_intercept", bool),
        _field(document, "standardize", bool),
        _field(document, "degree", int, type(None)),
    )
    names = recipe.names(schema.feature_names)
    indices, coef = [], []
    for cluster in _field(document, "clusters", list):
        members = [_field(cluster, name, list) for name in ("indices", "features", "coefficients")]
        if len({len(column) for column in members}) != 1:
            raise ValueError("a cluster's lists differ in length")
        for index, name, value in zip(*members, strict=True):
            if type(index) is not int or not 0 <= index < len(names) or names[index] != name:
                raise ValueError(f"the feature {name!r} is not number {index!r} of its input")
            if not _is_number(value):
                raise ValueError(f"the coefficient of {name!r} is not a finite number")
            indices.append(index)
            coef.append(value)
    if len(set(indices)) < len(indices):
        raise ValueError("a feature is listed twice")
    if not _is_number(intercept := _field(document, "intercept", int, float)):
        raise ValueError("the intercept is not a finite number")
    converged = _field(document, "converged", bool)
    return SavedModel(schema, recipe, np.array(indices, np.intp), np.array(coef, float), intercept, converged)
