import numpy as np
from numpy.typing import NDArray

def apply_jacobian(
    members: NDArray[np.intp], starts: NDArray[np.intp], v: NDArray[np.float64]
) -> NDArray[np.float64]: ...
def combine_dense(
    A: NDArray[np.float64], members: NDArray[np.intp], starts: NDArray[np.intp], scales: NDArray[np.float64]
) -> NDArray[np.float64]: ...
def combine_sparse(
    data: NDArray[np.float64],
    indices: NDArray[np.integer],
    indptr: NDArray[np.integer],
    m: int,
    members: NDArray[np.intp],
    starts: NDArray[np.intp],
    scales: NDArray[np.float64],
) -> tuple[NDArray[np.float64], NDArray[np.integer], NDArray[np.integer]]: ...
