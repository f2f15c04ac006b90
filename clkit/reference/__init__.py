"""The paper's mathematics in plain NumPy: dense, slow, and written to be read next to the paper.

The paper is Lin, Liu, Sun and Toh, "Efficient sparse semismooth Newton methods for the clustered lasso
problem", SIAM J. Optim. 29(3), 2019. Numbers of sections, results and equations are those of the
version dated 1 May 2019. Formulas are quoted as it writes them, but every index that a function takes or
returns is 0-based. Arguments may be lists, and are never changed. β = 0 and ρ = 0 are allowed.

| section | file                 | objects                                          |
|---------|----------------------|--------------------------------------------------|
| 2.1     | proximal             | g, w, p, P_y, Π_D, S_ρ, Prox_p, Prox_{p*}        |
| 2.2     | projection           | B, λ, I_D, K_D, Q_D                              |
| 2.2     | blocks               | Σ_K, T_j, Γ, H, U, U_J                           |
| 2.2     | multifunctions       | Q_{S_ρ}, 𝓜                                       |
| 2.3     | computable           | Σ, Θ, M                                          |
| 3, 4    | objectives           | (P), (D), (P′), (D′)                             |
| 3.1     | augmented_lagrangian | Algorithm 1 (SSNAL)                              |
| 3.2     | dual_newton          | ψ, ∇ψ, V, Algorithm 2 (SSN)                      |
| 3.2     | newton               | the steps of Algorithm 2, for ψ and for φ        |
| 3.3     | sparsity             | α, γ, Ũ, the split of AMAᵀ                       |
| 4.1     | primal_lagrangian    | Algorithm 3 (p-SSNAL)                            |
| 4.2     | primal_newton        | φ, ∇φ, U                                         |
| 5.1     | first_order          | Algorithms 4, 5 and 6 (d-ADMM, p-ADMM, APG)      |
| 5.2     | measures             | η_gap, η_D, η_kkt, η_rel, nnz, gnnz              |
| beyond  | certificate          | the two-sided form of p, p°, the certified gap   |
| beyond  | pattern              | forces, splits and the polish                    |
| beyond  | rounds               | the working set                                  |
| beyond  | blockwise            | p, Prox_p, M and p° with blocks; free directions |
| beyond  | losses               | the three losses, and their conjugates           |
| beyond  | general              | the dual and the gap for blocks and any loss     |
| beyond  | levels               | the steps that group a factor's levels           |
"""

from .augmented_lagrangian import Iterate, SsnalResult, ssnal
from .blocks import gamma_blocks, gamma_matrix, h_matrix, sigma_matrix, t_matrix, u_j_matrix, u_matrix
from .blockwise import block_dual_norm, block_jacobian, block_penalty, block_prox, free_directions
from .certificate import certified_gap, dual_norm, dual_point, two_sided_penalty
from .computable import active_sigma_matrix, jacobian, theta_matrix
from .dual_newton import grad_psi, hessian_psi, psi, ssn
from .first_order import apg, d_admm, p_admm
from .general import general_certified_gap, general_dual_objective, general_dual_point, general_objective
from .losses import loss_conjugate, loss_curvature, loss_gradient, loss_value
from .measures import eta_d, eta_gap, eta_kkt, eta_rel, gnnz, nnz
from .multifunctions import jacobian_set, s_rho_jacobian_set, soft_threshold_jacobian_set
from .objectives import dual_objective, primal_objective, split_dual_objective, split_objective
from .pattern import best_split, forces, polish
from .primal_lagrangian import p_ssnal
from .primal_newton import grad_phi, hessian_phi, phi
from .projection import (
    active_set,
    difference_matrix,
    hs_jacobian,
    hs_jacobian_element,
    index_family,
    multiplier,
    null_space_projector,
)
from .proximal import (
    Merge,
    ordered_sum,
    pairwise_sum,
    pava,
    penalty,
    prox,
    prox_conjugate,
    s_rho,
    soft_threshold,
    sorting_permutation,
    weights,
)
from .rounds import working_set
from .sparsity import alpha_set, ama_split, gamma_set, u_tilde_matrix

__all__ = [
    "Iterate",
    "Merge",
    "SsnalResult",
    "active_set",
    "active_sigma_matrix",
    "alpha_set",
    "ama_split",
    "apg",
    "best_split",
    "block_dual_norm",
    "block_jacobian",
    "block_penalty",
    "block_prox",
    "certified_gap",
    "d_admm",
    "difference_matrix",
    "dual_norm",
    "dual_objective",
    "dual_point",
    "eta_d",
    "eta_gap",
    "eta_kkt",
    "eta_rel",
    "forces",
    "free_directions",
    "gamma_blocks",
    "gamma_matrix",
    "gamma_set",
    "general_certified_gap",
    "general_dual_objective",
    "general_dual_point",
    "general_objective",
    "gnnz",
    "grad_phi",
    "grad_psi",
    "h_matrix",
    "hessian_phi",
    "hessian_psi",
    "hs_jacobian",
    "hs_jacobian_element",
    "index_family",
    "jacobian",
    "jacobian_set",
    "loss_conjugate",
    "loss_curvature",
    "loss_gradient",
    "loss_value",
    "multiplier",
    "nnz",
    "null_space_projector",
    "ordered_sum",
    "p_admm",
    "p_ssnal",
    "pairwise_sum",
    "pava",
    "penalty",
    "phi",
    "polish",
    "primal_objective",
    "prox",
    "prox_conjugate",
    "psi",
    "s_rho",
    "s_rho_jacobian_set",
    "sigma_matrix",
    "soft_threshold",
    "soft_threshold_jacobian_set",
    "sorting_permutation",
    "split_dual_objective",
    "split_objective",
    "ssn",
    "ssnal",
    "t_matrix",
    "theta_matrix",
    "two_sided_penalty",
    "u_j_matrix",
    "u_matrix",
    "u_tilde_matrix",
    "weights",
    "working_set",
]
