"""Regularisation paths."""

from clkit.models.paths.result import Path, collect
from clkit.models.paths.solving import path

__all__ = ["Path", "collect", "path"]
