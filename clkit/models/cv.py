"""The name under which version 0.1.0 pickled `ClusteredLassoCV`."""

from clkit.models.estimators.lasso_cv import ClusteredLassoCV

__all__ = ["ClusteredLassoCV"]
