"""The one door to the compiled kernels, so that a missing build gives one clear error."""

try:
    from clkit_ext.jacobian import apply_jacobian, combine_dense, combine_sparse
    from clkit_ext.norms import penalty, proper_dual_norm
    from clkit_ext.polish import Polish
    from clkit_ext.prox import prox, prox_blocks
    from clkit_ext.sort import descending_order
except ImportError as error:
    raise ImportError(
        f"clkit's compiled kernels are not built for this Python ({error}). In the source folder, run "
        "`make install` or `pip install -e .`; either needs a C compiler."
    ) from error

__all__ = [
    "Polish",
    "apply_jacobian",
    "combine_dense",
    "combine_sparse",
    "descending_order",
    "penalty",
    "proper_dual_norm",
    "prox",
    "prox_blocks",
]
