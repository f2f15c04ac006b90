"""Bytes: which format a file has, and how its text is encoded."""
