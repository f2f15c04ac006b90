import numpy as np
from numpy.typing import NDArray

from clkit_ext.squares import Squares

class Sweep:
    def __init__(
        self,
        f: Squares,
        squares: NDArray[np.float64],
        sizes: NDArray[np.float64],
        block: NDArray[np.intp],
        order: NDArray[np.intp],
        bounds: NDArray[np.intp],
    ) -> None: ...
    def set_penalty(
        self, beta: NDArray[np.float64], rho: NDArray[np.float64], reaches: NDArray[np.float64]
    ) -> None: ...
    def run(self, x: NDArray[np.float64], state: NDArray[np.float64], sweeps: int) -> float: ...
