"""The search on a tall table, from sums over its rows in place of the rows.

`passes.py` reads the rows, `summary.py` makes their sums a `Sample`, and `samples.py` leads the search
through the two. docs/large-data.md lists the passes.
"""
