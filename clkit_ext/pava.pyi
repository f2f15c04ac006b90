import numpy as np
from numpy.typing import NDArray

def pava(y: NDArray[np.float64]) -> NDArray[np.float64]: ...
