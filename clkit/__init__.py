"""The clustered lasso: regression whose coefficients become zero or fuse into groups.

Names load on first use, so that `import clkit` is instant and `clkit.reference` needs NumPy alone.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from clkit import plot, reference
    from clkit.models.estimators.classifier import ClusteredClassifier
    from clkit.models.estimators.lasso import ClusteredLasso
    from clkit.models.estimators.lasso_cv import ClusteredLassoCV
    from clkit.models.estimators.regressor import ClusteredRegressor
    from clkit.models.paths import Path, path
    from clkit.regularizer import jacobian, penalty, prox
    from clkit.solvers.api import solve
    from clkit.solvers.result import Progress, Result

__version__ = "0.1.0"
__all__ = [
    "ClusteredClassifier",
    "ClusteredLasso",
    "ClusteredLassoCV",
    "ClusteredRegressor",
    "Path",
    "Progress",
    "Result",
    "jacobian",
    "path",
    "penalty",
    "plot",
    "prox",
    "reference",
    "solve",
]

_HOMES = {
    "ClusteredClassifier": "models.estimators.classifier",
    "ClusteredLasso": "models.estimators.lasso",
    "ClusteredLassoCV": "models.estimators.lasso_cv",
    "ClusteredRegressor": "models.estimators.regressor",
    "Path": "models.paths",
    "Progress": "solvers.result",
    "Result": "solvers.result",
    "jacobian": "regularizer",
    "path": "models.paths",
    "penalty": "regularizer",
    "prox": "regularizer",
    "solve": "solvers.api",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'clkit' has no attribute {name!r}")
    if name not in _HOMES:
        return import_module(f"clkit.{name}")
    globals()[name] = getattr(import_module(f"clkit.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
