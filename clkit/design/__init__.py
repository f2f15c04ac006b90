"""The data (A, b) as an operator: dense, sparse, or known only through its Gram matrix."""

from clkit.design.base import Design
from clkit.design.dense import DenseDesign
from clkit.design.gram import GramDesign
from clkit.design.implicit import ImplicitDesign
from clkit.design.intake import as_design
from clkit.design.sparse import SparseDesign

__all__ = ["DenseDesign", "Design", "GramDesign", "ImplicitDesign", "SparseDesign", "as_design"]
