"""The paper's methods, one algorithm a file."""
