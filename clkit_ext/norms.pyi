import numpy as np
from numpy.typing import NDArray

def penalty(
    x: NDArray[np.float64], beta: float, rho: float, sizes: NDArray[np.float64] | None = None
) -> float: ...
def proper_dual_norm(
    u: NDArray[np.float64], beta: float, rho: float, sizes: NDArray[np.float64] | None = None
) -> float: ...
