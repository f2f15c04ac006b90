"""The directions that no penalty holds back: their span, and whether the loss escapes along it."""
