"""A path of 50 certified points with an intercept, down to α₁ = 1e-3, against glmnet and adelie."""

from functools import partial

from common import header, row
from peers import arguments, own_time, peer_time
from problems import TABLES

import clkit

PEERS = "glmnet", "adelie"
NAMES = "we8there", "riboflavin", "meats", "ames", "adult", "5000x1000", "500x5000"

if __name__ == "__main__":
    options = arguments(__doc__, PEERS, NAMES)
    header(
        "problem", "clkit, s", *(f"{peer}, s" for peer in PEERS), "better peer ÷ clkit", "fusion 1 ÷ fusion 0"
    )
    for name in options.only:
        table = TABLES[name](options.folder)
        follow = partial(clkit.path, table.X, table.y, fit_intercept=True, loss=table.loss)
        lasso = follow(0)
        if not (lasso.converged.all() and follow(1).converged.all()):
            raise SystemExit(f"Not certified: {name}")
        ours, fused = (own_time(partial(follow, fusion), options, 3) for fusion in (0, 1))
        theirs = [peer_time(peer, table, lasso.betas, options) for peer in PEERS]
        best = min((timing.seconds / ours for timing in theirs if timing), default="")
        row(name, ours, *(str(timing or "") for timing in theirs), best, fused / ours)
