import numpy as np

class Quadratic:
    def all_forces(self) -> np.ndarray: ...
    def move_to(self, x: np.ndarray) -> None: ...

class RowQuadratic(Quadratic):
    def __init__(
        self,
        starts: np.ndarray,
        kinds: np.ndarray,
        weights: np.ndarray,
        x: np.ndarray,
        numbers: np.ndarray,
        codes: np.ndarray,
        curvature: np.ndarray,
        residual: np.ndarray,
    ) -> None: ...

class GramQuadratic(Quadratic):
    def __init__(
        self,
        starts: np.ndarray,
        kinds: np.ndarray,
        weights: np.ndarray,
        x: np.ndarray,
        slab: np.ndarray,
        force: np.ndarray,
    ) -> None: ...
