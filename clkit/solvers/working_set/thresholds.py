"""Every threshold at which `auto` changes its plan. None of them changes the answer."""

GRAM_LIMIT = 5000  # the largest working set whose Gram matrix is formed
SPARSE_LIMIT = 1500  # or this, if the columns are so sparse that CG is far cheaper
MANY_ROWS = 1200  # with fewer, the polish wins even when the clusters nearly number the rows
ADMM_ROUNDS, ADMM_COLUMNS = 3, 6  # rounds at most, and their columns for each row
CROWD = 600  # a smaller working set is never worth p-ADMM
SMALL_BLOCK = 64
STALE = 0.3
COSTLY_HESSIAN = 1e7
ROUGH = 0.1
ANDERSON_DEPTH = 12
SWEEPS = 3
SPARSE_ENTRY = 15
CALL = 4e5
POLISH_CUBES = 0.5
GRAM_PATIENCE, SPARSE_PATIENCE = 10, 50
SLICE = 3e8
DESCENT_COLUMNS = 250
DESCENT_SWEEPS = 15
FINISH = 1500
LIGHT = 500_000
PATH_ROOM = 2
