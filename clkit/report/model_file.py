"""The model file: versioned JSON. Version 2 added the family, and all that the encoder learns."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from clkit.data import DataError, Encoder
from clkit.models.fitting.features import Recipe
from clkit.models.fitting.fit import Fit
from clkit.models.loading import Study
from clkit.report.files import write_json
from clkit.report.saved_model import FAMILIES, SavedModel
from clkit.report.summary import describe_penalties

FORMAT, VERSION = "clkit-model", 2


def save_model(path: Path, study: Study, fit: Fit) -> None:
    """Save a clustered lasso, with its penalties and its certificate."""
    result, indices = fit.result, np.flatnonzero(fit.coef)
    model = SavedModel(
        study.schema,
        study.recipe,
        indices,
        fit.coef[indices],
        fit.intercept,
        result.converged,
        study.recipe.family,
    )
    details = {
        "refit": fit.refit,
        "penalties": describe_penalties(fit),
        "objective": result.objective,
        "gap": result.gap,
    }
    write_model(path, model, details, fit.clusters)


def write_model(
    path: Path,
    model: SavedModel,
    details: dict[str, Any] | None = None,
    clusters: Iterable[tuple[float, Any]] | None = None,
) -> None:
    """`details` are saved for people to read. By default, a cluster is the features of one coefficient."""
    coef = dict(zip(model.indices.tolist(), model.coef.tolist(), strict=True))
    if clusters is None:
        members = defaultdict(list)
        for j, value in coef.items():
            members[value].append(j)
        clusters = sorted(members.items(), reverse=True)
    names = model.recipe.names(model.encoder.feature_names)
    document = {
        "format": FORMAT,
        "version": VERSION,
        "family": model.family,
        "input": model.encoder.to_json(),
        "degree": model.recipe.degree,
        "fit_intercept": model.recipe.intercept,
        "standardize": model.recipe.standardize,
        "converged": model.converged,
        "intercept": model.intercept,
        "clusters": [
            {
                "value": value,
                "features": [names[j] for j in indices],
                "indices": indices,
                "coefficients": [coef.get(j, 0.0) for j in indices],
            }
            for value, indices in ((value, np.sort(found).tolist()) for value, found in clusters)
        ],
    }
    write_json(path, document | {key: value for key, value in (details or {}).items() if key not in document})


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
    encoder = Encoder.from_json(_field(document, "input", dict))
    recipe = Recipe(
        _field(document, "fit_intercept", bool),
        _field(document, "standardize", bool),
        _field(document, "degree", int, type(None)),
    )
    names = recipe.names(encoder.feature_names)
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
    family = _field(document, "family", str) if document["version"] > 1 else "gaussian"
    if family not in FAMILIES:
        raise ValueError(f"its family is not one of {', '.join(FAMILIES)}")
    return SavedModel(
        encoder, recipe, np.array(indices, np.intp), np.array(coef, float), intercept, converged, family
    )
