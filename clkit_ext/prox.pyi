import numpy as np
from numpy.typing import NDArray

def prox(
    y: NDArray[np.float64], beta: float, rho: float, sizes: NDArray[np.float64] | None = None
) -> NDArray[np.float64]: ...
def prox_blocks(
    y: NDArray[np.float64], beta: float, rho: float, sizes: NDArray[np.float64] | None = None
) -> tuple[NDArray[np.float64], NDArray[np.intp], NDArray[np.intp]]: ...
def prox_by_block(
    y: NDArray[np.float64],
    order: NDArray[np.intp],
    bounds: NDArray[np.intp],
    beta: NDArray[np.float64],
    rho: NDArray[np.float64],
    sizes: NDArray[np.float64] | None,
    with_jacobian: bool,
) -> tuple[NDArray[np.float64], NDArray[np.intp], NDArray[np.intp]]: ...
