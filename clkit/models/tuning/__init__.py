"""Cross-validation: folds, grids and rules."""
