import numpy as np
from numpy.typing import NDArray

def prox(
    y: NDArray[np.float64], beta: float, rho: float, sizes: NDArray[np.float64] | None = None
) -> NDArray[np.float64]: ...
def prox_blocks(
    y: NDArray[np.float64], beta: float, rho: float, sizes: NDArray[np.float64] | None = None
) -> tuple[NDArray[np.float64], NDArray[np.intp], NDArray[np.intp]]: ...
