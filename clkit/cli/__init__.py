"""The `clkit` command. Results go to standard output; progress and notices go to standard error."""

from clkit.cli.app import main

__all__ = ["main"]
