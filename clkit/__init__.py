"""The clustered lasso: regression whose coefficients become zero or fuse into groups."""
