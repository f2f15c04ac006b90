"""What each page says about itself: its line of guidance, and what `?` shows."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Explanation:
    guide: str  # a line of at most 78 cells, at the top of the page
    purpose: str
    parts: Mapping[str, str]  # the panels and the terms
    keys: Mapping[str, str]


EVERYWHERE = {
    "1 to 5": "Solve, Compare, Path, Learn, Groups",
    "o  d": "open a file or an example; change how it is read and modelled",
    "e": "edit the values at the top",
    "tab  z": "go to the next panel; enlarge it, or put it back",
    "t  q": "light or dark; quit (ctrl+q while typing)",
}
_GAP = (
    "A proof of how near the best answer this one is. At a gap of 1e-6, no other coefficients can lower "
    "the objective by more than a millionth of it."
)
_PENALTY_KEYS = {"a A  f F": "lower or raise α₁; lower or raise the fusion"}

SOLVE = Explanation(
    "Watch the gap fall and clusters form. Press F to fuse more, or ? for help.",
    "This page minimises the objective: the error of the predictions, plus a penalty. α₁ pulls "
    "coefficients to zero, and the fusion pulls them together into clusters of one value.",
    {
        "Gap": _GAP,
        "KKT residual": "η_kkt is how far one more gradient step, with the penalty applied, would move the "
        "coefficients. It is 0 only at the best answer, but unlike the gap, a small one proves no bound.",
        "Believe it?": "Once the status says ✓ Converged, the problem is solved for these penalties. That "
        "does not make the clusters true. Page 3 finds the penalties that predict new rows best. Trust "
        "the clusters that last while you change α₁ and the fusion a little.",
        "Residuals": "The gap and η_kkt at each step. The solve ends when the gap reaches the dashed line, "
        "the tolerance. η_gap and η_D are the paper's other two measures: how far the primal and dual "
        "objectives differ, and how far the dual point breaks its constraint.",
        "Coefficients": "One mark for each feature. Marks of one shape and height are a cluster. An example "
        "also shows the true values. For a class or a count, coefficients are log odds or log rates.",
        "Iterations": "One line for each step: the outer and Newton steps so far, the method's parameter σ, "
        "the length of the Newton step (1 is a full step), the size of its linear system, and the gap.",
        "Clusters": "Features that share a value exactly, largest value first. A refit finds the values "
        "again without the penalty, and ! marks one whose sign it reversed. A kept column has no penalty.",
    },
    {
        "s  x": "solve from zero; stop",
        "space": "pause or resume; replay a finished solve",
        "n": "take one step; after the last, start again, paused",
        "← →  r": "scrub through the steps; replay from the first",
        **_PENALTY_KEYS,
        "m  u": "choose the method; refit the clusters' values, or not",
        "enter": "on a cluster, list its members",
        "w": "save the model, the coefficients or a figure",
        "c": "the clkit solve command, the certificate, notes on the data",
    },
)

COMPARE = Explanation(
    "Methods race to the dashed line on one problem. Space picks one, and s runs.",
    "Each chosen method solves the problem of page 1 from zero, alone, for at most the time limit. "
    "It waits between steps, with its clock stopped, while the screen is drawn.",
    {
        "Certified gap": f"{_GAP} A method has converged when its line reaches the dashed one.",
        "Results": "What each method took, and where it ended. Those that converged have the same objective "
        "to within the tolerance. Their counts of clusters can still differ, since a first-order method "
        "may stop before two close values have met.",
        "Methods": "auto is clkit's own. ssnal and p-ssnal are the paper's Newton methods, and the others "
        "are the first-order methods that it compares with. Some fit no classes or counts, and say so.",
        "Believe it?": "Times of a few milliseconds are mostly overhead. Newton methods gain on large, badly "
        "conditioned problems and at tight tolerances: try a degree of 4 or more, under d.",
    },
    {
        "space": "choose a method, or leave it out",
        "s  x": "run the chosen methods; stop",
        "v": "plot against time or against steps",
        **_PENALTY_KEYS,
        "w": "save the table or a figure",
    },
)

PATH = Explanation(
    "Finds the penalties that predict unseen rows best. Enter opens the ◆ in Solve.",
    "This page runs the search of clkit cv. The rows are split into five folds. For each fusion and each α₁, "
    "a model is fitted to four folds and tested on the fifth, in turn.",
    {
        "Held-out error": "The mean squared error on the rows left out, or the mean deviance for a class or "
        "a count. It falls as real effects come in, and rises once noise does. The search then ends.",
        "Coefficients": "The fit to all the rows as α₁ falls, at one fusion. Lines that meet are a cluster.",
        "Points": "One line for each α₁. SE is the standard error of the held-out error over the folds.",
        "Rule": "min takes the least error. 1se takes a simpler model whose error is within one standard "
        "error of the least.",
        "Refit": "The penalty shrinks the values as well as joining them, so the least error comes at "
        "penalties too weak to join much. A refit finds each cluster's value again without the penalty. "
        "It applies to the squared error only.",
        "Believe it?": "Points whose errors differ by less than the SE predict equally well. Trust the "
        "clusters that they share. A note appears if some fits were not certified.",
    },
    {
        "← →  f F": "pick a point; look at a lower or a higher fusion",
        "b  enter": "go back to the chosen point; open the point in Solve",
        "u  m": "refit or not; the other rule",
        "s  x": "search again; stop, and choose among the points so far",
        "w": "save the model at this point, the whole path or a figure",
        "c": "the clkit cv command, and what it prints",
    },
)

LEARN = Explanation(
    "The paper's method by hand: a prox, its Jacobian, a Newton step. Press →.",
    "The prox of the penalty, one element M of its Jacobian, and the semismooth Newton step that uses both, "
    "as in §2 and §3 of the paper. Every number comes from clkit.reference, which is plain NumPy.",
    {
        "Prox": "The point that balances staying near y against a small penalty. It pools close entries, "
        "which is where clusters come from, and sets small ones to zero.",
        "Entries": "The vector before and after the step. The Cython kernels do several steps in one pass, "
        "so they have a result only for some.",
        "Jacobian": "How the prox moves when y moves a little. A dot in a matrix is a zero.",
        "Newton step": "The solver's inner problem is to minimise a function ψ, whose gradient holds the "
        "prox. M therefore gives its curvature V, and V gives a direction.",
        "Line search": "V is right only while the clusters stay the same, so a full step can overshoot. "
        "It is halved until ψ falls enough.",
    },
    {"← →": "the previous or the next step", "home  end": "the first or the last"},
)

GROUPS = Explanation(
    "↑↓ pick a column; enter changes its role. ← → try simpler or richer models.",
    "This page runs clkit fit. A penalty first pulls the levels of each factor together, and is let go step "
    "by step. Levels that stay close are then merged. Rows that the fit did not see decide where both stop.",
    {
        "Columns": "From the one that moves the prediction most to those with no effect, which dropped out.",
        "Levels": "Levels with one mark and colour are a group, and share an effect. It is measured from "
        "the base, the group with the most rows, with all else equal: as a difference, or as a ratio of "
        "odds or of rates. While the search runs, you see one fold's model, measured from its mean.",
        "Stable": "How well the folds, each fitted without some of the rows, found the same group. 100% is "
        "exactly, every time.",
        "Held-out error": "The error on rows that were left out of the fit, at each step of the penalty. It "
        "is the root mean squared error, the log loss for classes, or the mean deviance for counts.",
        "Models": "The best model found of each size, which is its number of parameters. The status line "
        "compares its error with that of the ungrouped model, in which every level has its own effect.",
        "Believe it?": "The groups are the result of a search, and have no proof. Trust those that are "
        "stable, and that last in the models nearby. A level with few rows joins a group on little "
        "evidence. An effect is an association, and need not be a cause.",
    },
    {
        "↑ ↓  enter": "pick a column; change its role, or make it the target or the exposure",
        "← →  b": "a simpler or a richer model; back to the chosen one",
        "r  s  x": "replay the search; fit again; stop",
        "w": "save the model on show, its report or its table of groups",
        "c": "the clkit fit command, what it prints, and the notes on the data",
    },
)
