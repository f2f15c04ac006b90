"""The table of methods. To add one, write a generator of steps and list it here."""

from dataclasses import dataclass
from functools import partial

from clkit.solvers.general.apg import apg
from clkit.solvers.general.ssnal import ssnal
from clkit.solvers.paper.dual_admm import d_admm, d_iadmm, d_ladmm
from clkit.solvers.paper.primal_admm import p_admm
from clkit.solvers.paper.primal_ssnal import p_ssnal
from clkit.solvers.problem import Algorithm
from clkit.solvers.working_set.auto import auto


@dataclass(frozen=True)
class Method:
    steps: Algorithm
    gram_limit: int = 0  # tall data with up to this many features is solved from its Gram matrix
    max_iter: int = 10_000
    stride: int = 1  # after the first few steps, only one in this many is measured
    patience: int = 12  # measured steps with no progress, before it has stalled
    stalls_below: float = 1.0  # at a larger gap, no progress means slow and not stalled
    any_loss: bool = False  # the others need the squared loss


# A certificate costs as much as a first-order step. 20,000 is the paper's limit.
_first_order = partial(Method, max_iter=20_000, stride=10, patience=100, stalls_below=1e-9)

METHODS = {
    "auto": Method(auto, gram_limit=2500, patience=4, any_loss=True),
    "ssnal": Method(ssnal, any_loss=True),
    "p-ssnal": Method(p_ssnal, gram_limit=6000),
    "d-admm": _first_order(d_admm),
    "d-iadmm": _first_order(d_iadmm),
    "d-ladmm": _first_order(d_ladmm),
    "p-admm": _first_order(p_admm, gram_limit=6000),
    "apg": _first_order(apg, gram_limit=6000, any_loss=True),
}
