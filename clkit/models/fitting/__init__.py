"""From training rows to the solver's problem, and from its solution back to the user's columns."""
