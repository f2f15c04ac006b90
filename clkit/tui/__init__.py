"""The terminal interface, `clkit tui`. Nothing here is public."""
