import numpy as np

def agglomerate(
    V: np.ndarray, values: np.ndarray, starts: np.ndarray, rules: np.ndarray
) -> tuple[np.ndarray, np.ndarray]: ...
