"""Proposition 4.1: the graph algorithms are WHP and WAP.

By induction, with weight R remaining, α_l = α w_l / R and g_lk = w_k / (R - w_l). So each step
makes the very test of Procedure 2.1 or 2.2.
"""

from itertools import permutations

from sympy import cancel, factor, symbols

from closedtest.procedures.weightings import proportional_graph
from proofs.ledger import HOLDS, Outcome, claim, equal, together
from proofs.solvers import Term

alpha, w_j, w_k, w_l = symbols("alpha w_j w_k w_l", positive=True)
R = symbols("R", positive=True)


def level(w: Term, remaining: Term) -> Term:
    return alpha * w / remaining


def edge(source: Term, target: Term, remaining: Term) -> Term:
    return target / (remaining - source)


@claim(
    "Proposition 4.1",
    "Rejecting a node leaves the initial graph of the other hypotheses, so the graph algorithms "
    "make the tests of WHP and WAP.",
    scope="all m",
    method="SymPy identities for the induction step, with the remaining weight as a symbol",
    recorded=HOLDS,
)
def induction_step() -> Outcome:
    new_level = level(w_l, R) + level(w_j, R) * edge(w_j, w_l, R)
    divisor = 1 - edge(w_l, w_j, R) * edge(w_j, w_l, R)
    new_edge = (edge(w_l, w_k, R) + edge(w_l, w_j, R) * edge(w_j, w_k, R)) / divisor
    # An edge is updated only while three nodes remain, and then the divisor is not 0.
    others = symbols("others", nonnegative=True)
    with_three = factor(divisor.subs(R, w_j + w_k + w_l + others))
    return together(
        equal("The new level, less its target", cancel(new_level - level(w_l, R - w_j)), 0),
        equal("The new edge, less its target", cancel(new_edge - edge(w_l, w_k, R - w_j)), 0),
        equal("The divisor is positive", with_three.is_positive, True),
    )


@claim(
    "Proposition 4.1, shipped code",
    "The shipped graph update, on the shipped initial graph, gives those levels and edges.",
    scope="all positive weights, m = 2 to 4, any one node rejected",
    method="the shipped functions, run on SymPy symbols",
    recorded=HOLDS,
)
def shipped_update() -> Outcome:
    differences = []
    for m in (2, 3, 4):
        w = symbols(f"w:{m}", positive=True)
        for j in range(m):
            graph, remaining = proportional_graph(w).without(j), sum(w) - w[j]
            kept = [k for k in range(m) if k != j]
            differences += [alpha * graph.weights[k] - level(w[k], remaining) for k in kept]
            differences += [
                graph.transitions[a][b] - edge(w[a], w[b], remaining)
                for a, b in permutations(kept, 2)
            ]
    return together(*(equal("An entry, less its target", cancel(d), 0) for d in differences))
