"""Features: typed columns as the matrix that a model sees."""
