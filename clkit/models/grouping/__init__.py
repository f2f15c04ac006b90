"""From a table to its groups: a convex path, a merge of its clusters, and a choice by held-out error.

`task.py` checks and lays out the rows, and `fit.py` finds their groups.
docs/groups-method.md describes the method.
"""
