import numpy as np

from clkit_ext.quadratic import Quadratic

def shrink(
    quadratic: Quadratic,
    variances: np.ndarray,
    odds: np.ndarray,
    noise: float,
    uniforms: np.ndarray,
    normals: np.ndarray,
    means: np.ndarray,
) -> None: ...
