"""Every threshold at which `auto` changes its plan. None of them weakens the certificate.

A note in brackets is from `benchmarks/thresholds.py`, which names the problem for each. It gives another
value, and the time with that value over the time with this one. The ratios vary by a fifth from run to
run, and "flat" means that the values tried stayed within that. A threshold with no such note follows
from a count of operations or of memory.
"""

# The size of a working set
SMALL = 500  # a problem with no more columns is one working set [flat from 250 to 1,000]
LEAST_ROOM = 100  # the fewest new candidates in a round [flat from 50 to 200]
FILLING = 0.4  # if this share of them is taken up, the next round has four times as many [1: 1.5]
DEPTH = 8  # columns looked at for each candidate, since copies count once [2: 0.7, 32: 1.1]
PATH_ROOM = 2  # a path's working set has this much more room, to serve several points [flat from 1 to 4]
LIGHT = 500_000  # a path takes all of a thin A with at most so many entries [flat, with 15,000 entries]
SMALL_BLOCK = 64  # a block with no more columns is taken whole [16: 1.4]

# Pools
POOL_SHARE = 14  # a pool holds one column in this many, and so adds 7% to the memory [7: 1.2, 28: 1.05]
POOL_ENTRIES = 4_000_000  # a smaller pass costs no more than a round's overhead
POOL_COLUMNS = 20_000  # with fewer, a pool is hardly larger than a working set [flat from 5,000 to 80,000]

# The form of a working set
GRAM_LIMIT = 5000  # the most columns whose Gram matrix is formed: 200 MB. SSNAL takes more. [50: 14]
THINNESS = 20  # columns are thin if their Gram matrix has this many entries for each of theirs [2,000: 8]
THIN = 600  # and if there are more of them than this [2,400: 4.5]
SPARSE_LIMIT = 1500  # SSNAL takes more thin columns than this, if descent has not [500: 0.7, 5,000: 1.0]
MANY_ROWS = 300  # with fewer rows or columns, the polish needs no help [1,200: 4.7]

# Work, in the polish's operations
SLICE = 3e8  # between two reports: about a tenth of a second
CALL = 4e5  # what Python adds to a few sweeps
SPARSE_ENTRY = 15  # a sweep's work on one sparse entry

# Coordinate descent
DESCENT_COLUMNS = 250  # a smaller working set is left to the polish [1,000: 4.7]
DESCENT_SWEEPS = 15  # the polish may first spend the work of so many sweeps [flat from 4 to 60]
SWEEPS = 3  # between two extrapolations [1: 1.3, 9: 0.9]
ANDERSON_DEPTH = 12  # points in one. 1, which is none, is flat there, but takes twice as long on we8there.
POLISH_CUBES = 0.5  # descent gives up if it would need more than this times t³, the polish's likely work
GRAM_PATIENCE, SPARSE_PATIENCE = 10, 50  # but it may always take so many steps
FINISH = 1500  # up to this size the polish makes its point exact, for one factorisation [flat]

# ADMM. A force is measured as a share of λ₁, the penalty on one coefficient alone.
CROWD = 700  # a smaller working set is left to the polish [flat from 400 to 1,000]
PATH_CROWD = 400  # the same on a path, whose points share a factor [800: 1.3]
ADMM_SQUARES = 150  # the polish may first spend this times k², and a factorisation [750: 1.25]
FAR = 1e-2  # at a larger gap, an ADMM that led before goes first again
SIGMA = 0.35  # σ starts at this times λ₁, over the mean size of a non-zero [0.1: 1.2, 1.2: 1.3]
FINE = 1e-5  # the force at which the polish takes over [1e-6: 1.3, 1e-4: 1.2]
ROUGH = 5e-4  # the force that will do while the working set is still wrong [flat from 5e-5 to 5e-3]
STALLING = 0.7  # ADMM stops if twenty steps leave this share of the force
PLACED = 1e-4  # and its point is then kept if the force is below this

# Falling penalties
SATURATED = 0.6  # they begin when the clusters number this share of the rows [1, which is never: 1.4]
FALL = 0.5  # each round's penalty, over that of the one before [0.25: 1.2, 0.7: 1.1]
SURPLUS = 1.6  # the columns of these rounds, for each row [flat from 1.3 to 2.4]

# Proximal Newton
COSTLY_HESSIAN = 1e7  # entries times columns, above which a Hessian costs more than the rest of a step
STALE = 0.3  # such a Hessian serves until some η has moved so far [0: 1.15, 1: 0.85]
EARLY = 0.1  # a round that may not be the last ends at this share of its first step's gain [0: 1.3]
