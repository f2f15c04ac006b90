import numpy as np
from numpy.typing import NDArray

def penalty(
    x: NDArray[np.float64], beta: float, rho: float, sizes: NDArray[np.float64] | None = None
) -> float: ...
def proper_dual_norm(
    u: NDArray[np.float64], beta: float, rho: float, sizes: NDArray[np.float64] | None = None
) -> float: ...
def penalty_by_block(
    x: NDArray[np.float64],
    order: NDArray[np.intp],
    bounds: NDArray[np.intp],
    beta: NDArray[np.float64],
    rho: NDArray[np.float64],
    sizes: NDArray[np.float64] | None,
) -> NDArray[np.float64]: ...
def dual_norm_by_block(
    u: NDArray[np.float64],
    bounds: NDArray[np.intp],
    beta: NDArray[np.float64],
    rho: NDArray[np.float64],
    sizes: NDArray[np.float64] | None,
) -> NDArray[np.float64]: ...
