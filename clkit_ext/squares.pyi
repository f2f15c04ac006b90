import numpy as np
from numpy.typing import NDArray

class Squares: ...

class GramSquares(Squares):
    def __init__(self, G: NDArray[np.float64]) -> None: ...

class SparseSquares(Squares):
    def __init__(
        self,
        data: NDArray[np.float64],
        rows: NDArray[np.intc],
        starts: NDArray[np.intp],
        m: int,
        Stu: NDArray[np.float64],
        Atu: NDArray[np.float64],
    ) -> None: ...
