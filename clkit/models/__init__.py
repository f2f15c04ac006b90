"""Regression on top of the solvers: intercepts, weights, paths, cross-validation and estimators."""
