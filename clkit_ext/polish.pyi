import numpy as np
from numpy.typing import NDArray

class Polish:
    finished: bool
    stuck: bool
    steps: int
    flops: float
    def __init__(
        self,
        G: NDArray[np.float64],
        g: NDArray[np.float64],
        x: NDArray[np.float64],
        sizes: NDArray[np.float64],
        block: NDArray[np.intp],
        beta: NDArray[np.float64],
        rho: NDArray[np.float64],
        tolerance: float,
    ) -> None: ...
    @property
    def x(self) -> NDArray[np.float64]: ...
    @property
    def n_clusters(self) -> int: ...
    def restart(
        self, g: NDArray[np.float64], beta: NDArray[np.float64], rho: NDArray[np.float64]
    ) -> None: ...
    def run(self, flops: float) -> None: ...
