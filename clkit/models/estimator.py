"""The name under which version 0.1.0 pickled `ClusteredLasso`."""

from clkit.models.estimators.lasso import ClusteredLasso

__all__ = ["ClusteredLasso"]
