"""Data that is computed and not read: the examples and the polynomial expansion."""
