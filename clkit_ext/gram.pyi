import numpy as np
from numpy.typing import NDArray

def add_sparse_gram(
    upper: NDArray[np.float64],
    data: NDArray[np.float64],
    indices: NDArray[np.integer],
    indptr: NDArray[np.integer],
    w: NDArray[np.float64],
) -> None: ...
