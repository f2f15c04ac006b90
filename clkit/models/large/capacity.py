"""Refuse, before any work, a Gram matrix that would not fit."""

from clkit.data import require_memory

WORKING_COPIES = 6  # for merging, for the prepared problem, and for its factorisations


def require_gram(n: int, parts: int) -> None:
    """Check that `parts` Gram matrices of n features can be kept, and one of them solved."""
    require_memory(
        8 * (n + 1) ** 2 * (parts + WORKING_COPIES),
        f"Working from the Gram matrix of {n:,} features",
        "That suits tall data only: use fewer features, or load the data into memory.",
    )
