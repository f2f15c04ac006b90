"""One logistic or Poisson lasso with an intercept, against glum, skglm and adelie at one certified gap."""

from functools import partial

import numpy as np
from common import header, peak_bytes, row
from peers import arguments, own_time, peer_time, with_intercept
from problems import TABLES

import clkit

PEERS = "glum", "skglm", "adelie"
SHARES = 0.1, 0.01  # β, as a share of the least β at which only the intercept is left

if __name__ == "__main__":
    options = arguments(__doc__, PEERS, ("colon", "adult", "car_claims"))
    ratios = "fastest peer ÷ clkit", "fusion 1 ÷ fusion 0"
    header(
        "problem",
        "β ÷ largest",
        "clkit, s",
        *(f"{peer}, s" for peer in PEERS),
        *ratios,
        "A, MB",
        "beyond A, MB",
    )
    for name in options.only:
        table = TABLES[name](options.folder)
        A, rest = with_intercept(table)
        exposure = np.ones(len(table.y)) if table.offset is None else np.exp(table.offset)
        largest = np.abs(table.X.T @ (table.y - exposure * table.y.sum() / exposure.sum())).max()
        size = A.nbytes if isinstance(A, np.ndarray) else A.data.nbytes + A.indices.nbytes
        for share in SHARES:
            beta = share * largest
            solves = [
                partial(clkit.solve, A, table.y, [0, beta], [0, rho], **rest)
                for rho in (0, beta / table.X.shape[1])
            ]
            if not all(solve().converged for solve in solves):
                raise SystemExit(f"Not certified: {name}")
            ours, fused = (own_time(solve, options) for solve in solves)
            theirs = [peer_time(peer, table, np.array([beta]), options) for peer in PEERS]
            best = min((timing.seconds / ours for timing in theirs if timing), default="")
            shown = (str(timing or "") for timing in theirs)
            row(name, share, ours, *shown, best, fused / ours, size / 1e6, peak_bytes(solves[0]) / 1e6)
