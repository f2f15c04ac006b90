"""Typed columns: what each column holds, and its cells as numbers or levels."""
