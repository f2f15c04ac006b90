"""Results as plain data, for JSON and CSV."""

from collections.abc import Mapping
from pathlib import Path as FilePath
from typing import Any

import numpy as np

from clkit._typing import Vector
from clkit.models.fitting.fit import Fit
from clkit.models.loading import Study
from clkit.models.paths import Path
from clkit.models.tuning.search import Tuning
from clkit.report.clusters import Ranking
from clkit.report.files import write_csv, write_json


def describe_data(study: Study) -> dict[str, Any]:
    return {
        "target": study.schema.target,
        "n_samples": study.n_samples,
        "n_features": len(study.prepared.kept),
        "constant_features": [study.names[j] for j in study.constant_features],
        "standardize": study.recipe.standardize,
        "family": study.recipe.family,
        "unpenalised": [study.names[j] for j in study.prepared.unpenalised],
    }


def describe_penalties(fit: Fit) -> dict[str, Any]:
    return {"beta": fit.beta, "rho": fit.rho, "alpha": fit.alpha, "alpha1": fit.alpha1, "fusion": fit.fusion}


def describe_fit(study: Study, fit: Fit) -> dict[str, Any]:
    figures = (
        "objective",
        "gap",
        "converged",
        "status",
        "eta_kkt",
        "eta_gap",
        "eta_d",
        "method",
        "n_iter",
        "time",
    )
    return {
        **{name: getattr(fit.result, name) for name in figures},
        **describe_penalties(fit),
        **describe_data(study),
        "refit": fit.refit,
        "intercept": fit.intercept,
        "clusters": describe_clusters(study, fit),
    }


def describe_clusters(study: Study, fit: Fit) -> list[dict[str, Any]]:
    """After a refit, each also has the value that it had under the penalty."""
    ranking = Ranking.of_fit(fit)
    return [
        {
            "value": float(ranking.values[members[0]]),
            **({"penalised_value": float(ranking.penalised[members[0]])} if fit.refit else {}),
            "features": [study.names[j] for j in members],
        }
        for members in ranking.groups.split()
    ]


def path_points(path: Path) -> list[dict[str, Any]]:
    columns = {
        "alpha1": path.alpha1s,
        "alpha": path.alphas,
        "beta": path.betas,
        "rho": path.rhos,
        "objective": path.objectives,
        "gap": path.gaps,
        "converged": path.converged,
        "n_clusters": path.n_clusters,
        "n_nonzero": np.diff(path._values.indptr),
        "intercept": path.intercepts,
    }
    return [{name: column[i].item() for name, column in columns.items()} for i in range(len(path))]


def describe_path(study: Study, path: Path) -> dict[str, Any]:
    return {**describe_data(study), "fusion": path.fusion, "points": path_points(path)}


def describe_tuning(tuning: Tuning, rule: str) -> dict[str, Any]:
    place = tuning.choose(rule)
    return {
        "rule": rule,
        "folds": len(tuning.curves.shares),
        "mse": float(tuning.mean[place]),
        "standard_error": float(tuning.standard_error[place]),
        "uncertified": tuning.uncertified,
        "interrupted": tuning.interrupted,
        "fusions": tuning.fusions.tolist(),
        "alpha1s": tuning.alpha1s.tolist(),
        "mse_path": tuning.mean.tolist(),
    }


def write_coefficients(destination: FilePath, study: Study, fit: Fit) -> None:
    """One row a feature. `coefficient` is in the data's units, and `value` is equal within a cluster."""
    rows: list[Any] = [("(intercept)", fit.intercept, "", "")] if study.recipe.intercept else []
    labels = Ranking.of_fit(fit).labels
    rows.extend(zip(study.names, fit.coef.tolist(), labels.tolist(), fit.values.tolist(), strict=True))
    write_csv(destination, ("feature", "coefficient", "cluster", "value"), rows)


def write_path(
    destination: FilePath, study: Study, path: Path, more: Mapping[str, Vector] | None = None
) -> None:
    """Each point's figures, and the coefficients of the features that are ever non-zero, as JSON or CSV."""
    document, (used, values) = describe_path(study, path), path._active()
    for name, column in (more or {}).items():
        for point, value in zip(document["points"], column.tolist(), strict=False):
            point[name] = value
    names, coefs = [study.names[j] for j in used], (values / path._scale[used]).tolist()
    if destination.suffix.lower() == ".json":
        write_json(
            destination,
            {"format": "clkit-path", "version": 1, **document, "features": names, "coefficients": coefs},
        )
    else:
        rows = ([*point.values(), *row] for point, row in zip(document["points"], coefs, strict=True))
        write_csv(destination, [*document["points"][0], *(f"coef:{name}" for name in names)], rows)
