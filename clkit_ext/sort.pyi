import numpy as np
from numpy.typing import NDArray

def descending_order(y: NDArray[np.float64]) -> NDArray[np.intp]: ...
