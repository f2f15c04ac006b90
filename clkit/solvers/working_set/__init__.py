"""The default solver, which is not in the paper: rounds on a working set, each solved exactly."""
