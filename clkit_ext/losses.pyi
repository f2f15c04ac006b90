import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def logistic(eta: _Floats, y: _Floats, w: _Floats, slopes: _Floats, curvatures: _Floats) -> float: ...
def poisson(
    eta: _Floats, y: _Floats, log_y: _Floats, w: _Floats, slopes: _Floats, curvatures: _Floats
) -> float: ...
