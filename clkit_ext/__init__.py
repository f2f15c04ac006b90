"""Compiled kernels. They trust their arguments: use them through `clkit`, which checks."""
