# %% [markdown]
# # 9. From reference to Cython
#
# clkit has the prox twice. `clkit.reference.prox` reads like the paper. `clkit.prox` runs a kernel written in
# Cython, a dialect of Python that compiles to C, and it does the arithmetic in a different way. **How do we
# know that they are the same function, and what does the second one buy?**

# %%
from collections.abc import Callable
from functools import partial
from itertools import groupby
from pathlib import Path
from tempfile import mkdtemp
from timeit import repeat

import matplotlib.pyplot as plt
import numpy as np
import rich
from rich.table import Table
from scipy.optimize import isotonic_regression

import clkit
from clkit import reference

# %% [markdown]
# ## The same function twice
#
# The reference subtracts ρw from the sorted vector, and then pools neighbouring blocks whose means are out of
# order. The kernel never forms w. From one block to the next, the mean of w drops by the sum of their sizes,
# so it can ask the same question of the *unshifted* means. Two blocks stay apart if
#
# $$ \text{left mean} − \text{right mean} > ρ\,(\text{left size} + \text{right size}). $$
#
# Try tutorial 3's numbers, 22, 15, 14, …, with ρ = 3. First 22 − 15 > 3·2, so those stay apart. Then
# 15 − 14 ≤ 3·2, so they pool at 14.5. Looking back, 22 − 14.5 ≤ 3·3, so all three pool, just as before.
#
# Here is that loop in Python. The test for staying apart is multiplied through by both sizes, to avoid
# dividing. We pass in its ">" as a function, so that we can sabotage it later.


# %%
def block_sizes(y: np.ndarray, rho: float, exceeds: Callable[[float, float], bool] = np.greater) -> list[int]:
    """The sizes of the blocks of S_ρ(y), from the top, as the kernel finds them."""
    stack: list[tuple[float, int]] = []
    for value in np.sort(y)[::-1]:
        total, size = value, 1
        while stack:
            last_total, last_size = stack[-1]
            if exceeds(last_total * size - total * last_size, rho * (last_size + size) * last_size * size):
                break
            total, size = total + last_total, size + last_size
            stack.pop()
        stack.append((total, size))
    return [size for _, size in stack]


def reference_sizes(y: np.ndarray, rho: float) -> list[int]:
    """The same, as the paper finds them."""
    pooled = reference.pava(np.sort(y)[::-1] - rho * reference.weights(len(y)))
    return [len(list(run)) for _, run in groupby(pooled)]


y = np.array([14.0, -3, 22, -20, 15, -7])
assert block_sizes(y, rho=3) == reference_sizes(y, rho=3) == [3, 2, 1]

# %% [markdown]
# And here is the loop itself, from `clkit_ext/pava.pyx`:
#
# ```cython
# cdef Py_ssize_t i, t = 0
# cdef double total, size
# cdef Block* last
# for i in range(n):
#     size = sizes[entries[i].index] if sizes else 1.0
#     total = size * entries[i].value
#     while t > 0:
#         last = &blocks[t - 1]
#         if last.total * size - total * last.size > rho * ((last.size + size) * last.size * size):
#             break
#         total += last.total
#         size += last.size
#         t -= 1
#     blocks[t] = Block(total, size)
#     t += 1
# ```
#
# The `cdef` lines give each variable a C type, so that a sum is one machine instruction and creates no Python
# object. The stack is an array that was allocated beforehand, and `t` is its height. (`sizes` lets one entry
# stand for a whole cluster of a working set.) The kernel checks nothing: `clkit.prox` does that first.
#
# ## How the equivalence test works
#
# `tests/kernels/test_equivalence.py` gives each kernel and its reference twin the same inputs, and compares
# the answers. The inputs come from the Hypothesis library, which also shrinks any failure to a small example.
# The skill is in *which* inputs. Let us plant two believable bugs, and see what it takes to catch them:
#
# - "≥ for >" leaves two blocks apart when they only touch, where the paper's M has them fused;
# - "a tolerance" pools blocks that are within 1e-12, in a misguided attempt to allow for rounding.

# %%
rng = np.random.default_rng(0)
versions = {"correct": np.greater, "≥ for >": np.greater_equal, "a tolerance": lambda a, b: a > b + 1e-12}
inputs = {
    "normal numbers": [(rng.standard_normal(8), 0.125) for _ in range(200)],
    "small integers": [(rng.integers(-4, 5, 8).astype(float), 0.5) for _ in range(200)],
}
inputs["the same, × 2⁻³³³"] = [(y * 2.0**-333, rho * 2.0**-333) for y, rho in inputs["small integers"]]

table = Table("inputs", *versions, title="Disagreements with the reference, of 200")
caught = []
for kind, cases in inputs.items():
    counts = [
        sum(block_sizes(y, rho, version) != reference_sizes(y, rho) for y, rho in cases)
        for version in versions.values()
    ]
    table.add_row(kind, *map(str, counts))
    caught.append([count > 0 for count in counts])
rich.print(table)

assert caught == [[False, False, False], [False, True, False], [False, True, True]]

# %% [markdown]
# Ordinary random numbers catch neither bug, because they never land on a kink. Small integers land on kinks
# all the time, and only a change of scale exposes the tolerance. So the real test mixes integers with other
# numbers, at scales from about 1e-100 to 1e100, and adds corner cases such as n = 1. It allows for rounding
# in proportion to the input, and never by a fixed amount. The real kernel passes all three of our sets:

# %%
for cases in inputs.values():
    for y, rho in cases:
        point, rounding = (y, 2 * rho, rho), 1e-13 * np.abs(y).max()
        assert np.allclose(clkit.prox(*point), reference.prox(*point), rtol=0, atol=rounding)
        assert np.allclose(clkit.jacobian(*point).toarray(), reference.jacobian(*point))

# %% [markdown]
# Twins could still share a mistake. So `tests/reference` checks the reference in its turn, against a general
# convex solver that is given the penalty pair by pair.
#
# ## The speed-up
#
# Beating a Python loop is easy, so we also time a fairer rival: NumPy's sort, followed by SciPy's compiled
# PAVA. The kernel has one more trick. A histogram of y tells it which entries are sure to end at zero, and it
# never sorts those. So we time a prox that leaves most entries non-zero, and one that leaves few, as it does
# inside a solver. Each time is the best of a few runs as this page ran, after a check that the answers agree.


# %%
def scipy_prox(y: np.ndarray, beta: float, rho: float) -> np.ndarray:
    order, s = np.argsort(-y), np.empty_like(y)
    s[order] = isotonic_regression(y[order] - rho * reference.weights(len(y)), increasing=False).x
    return np.sign(s) * np.maximum(np.abs(s) - beta, 0)


functions = {"reference": reference.prox, "SciPy": scipy_prox, "kernel": clkit.prox}
lengths, betas, seconds = [100, 1000, 10_000, 30_000], {"most": 0.1, "few": 1.5}, {}
table = Table(
    "non-zeros", "n", *functions, "vs reference", "vs SciPy", title="Milliseconds, and the speed-up"
)
for kind, beta in betas.items():
    for n in lengths:
        y = rng.standard_normal(n)
        x = clkit.prox(y, beta, beta / n)
        assert np.mean(x != 0) > 0.7 if kind == "most" else np.mean(x != 0) < 0.05
        calls = [partial(function, y, beta, beta / n) for function in functions.values()]
        assert all(np.allclose(call(), x, rtol=0, atol=1e-11) for call in calls)
        seconds[kind, n] = times = [min(repeat(call, number=1, repeat=2 + 10_000 // n)) for call in calls]
        speed_ups = [f"{time / times[-1]:.1f}×" for time in times[:-1]]
        table.add_row(kind, f"{n:,}", *(f"{1000 * time:.3f}" for time in times), *speed_ups)
    table.add_section()
rich.print(table)

# %% [markdown]
# Read the last two columns separately. The speed-up over the reference shows what compiling buys, but it
# flatters the kernel: the reference is written to be read, and rewrites a whole block at every merge, which
# is slow when one block is huge. The speed-up over SciPy is what the kernel's own ideas buy. For short
# vectors, the fixed cost of a call and its checks hides much of both.

# %%
figure, axes = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
for ax, kind in zip(axes, betas, strict=True):
    ax.loglog(lengths, [seconds[kind, n] for n in lengths], "o-", label=list(functions))
    ax.set(title=f"A prox that leaves {kind} entries non-zero", xlabel="n")
axes[0].set_ylabel("seconds")
axes[0].legend()
plt.show()

# %% tags=["remove-cell"]
picture = Path(mkdtemp(prefix="clkit-"), "09_reference_to_cython.png")
figure.savefig(picture)
print(f"The figure is in {picture}")

# %% [markdown]
# ## Exercise
#
# Why are the test's scales powers of two? Multiply the small integers, β and ρ by 0.1 instead, and compare
# `clkit.prox` and `clkit.jacobian` with their twins. One pair still agrees, and the other sometimes does not.
# Is that a bug? Tutorial 4 will help.
#
# The solution is in `solutions/09_reference_to_cython.py`. Next: putting it all to use.
