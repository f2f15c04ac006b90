"""The one door to the compiled kernels, so that a missing build gives one clear error."""

try:
    from clkit_ext.descent import descend, strengths
    from clkit_ext.jacobian import apply_jacobian, combine_dense, combine_sparse
    from clkit_ext.losses import logistic, poisson
    from clkit_ext.merge import agglomerate
    from clkit_ext.norms import dual_norm_by_block, penalty, penalty_by_block, proper_dual_norm
    from clkit_ext.polish import Polish
    from clkit_ext.prox import prox, prox_blocks, prox_by_block
    from clkit_ext.quadratic import GramQuadratic, Quadratic, RowQuadratic
    from clkit_ext.recut import recut
    from clkit_ext.shrink import shrink
    from clkit_ext.sort import descending_order, order_by_label
    from clkit_ext.sparse import sparse_gram, sparse_product, sparse_squares, sparse_transposed_product
    from clkit_ext.squares import GramSquares, SparseSquares
    from clkit_ext.sweep import Sweep
    from clkit_ext.tally import add_cross_products, add_effects, add_many_effects, add_sums
except ImportError as error:
    raise ImportError(
        f"clkit's compiled kernels are not built for this Python ({error}). In the source folder, run "
        "`make install` or `pip install -e .`; either needs a C compiler."
    ) from error

__all__ = [
    "GramQuadratic",
    "GramSquares",
    "Polish",
    "Quadratic",
    "RowQuadratic",
    "SparseSquares",
    "Sweep",
    "add_cross_products",
    "add_effects",
    "add_many_effects",
    "add_sums",
    "agglomerate",
    "apply_jacobian",
    "combine_dense",
    "combine_sparse",
    "descend",
    "descending_order",
    "dual_norm_by_block",
    "logistic",
    "order_by_label",
    "penalty",
    "penalty_by_block",
    "poisson",
    "proper_dual_norm",
    "prox",
    "prox_blocks",
    "prox_by_block",
    "recut",
    "shrink",
    "sparse_gram",
    "sparse_product",
    "sparse_squares",
    "sparse_transposed_product",
    "strengths",
]
