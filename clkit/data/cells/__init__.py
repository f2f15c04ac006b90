"""Cells: what one means, and which rows of a sheet or a text file are the table."""
