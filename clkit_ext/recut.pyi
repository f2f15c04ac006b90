import numpy as np

from clkit_ext.quadratic import Quadratic

def recut(
    quadratic: Quadratic, prices: np.ndarray, log_gamma: np.ndarray, tol: float, max_sweeps: int
) -> None: ...
