"""Why a hypothesis is not rejected, in plain words."""

from collections.abc import Sequence
from fractions import Fraction

from closedtest.model.display import brief, rounded, spelled
from closedtest.model.graph import Members
from closedtest.model.numbers import fraction
from closedtest.procedures.local_tests import BONFERRONI, smallest_p
from closedtest.verifying.inputs import Run


def blocking_reason(run: Run, p: Sequence[Fraction], witness: Members) -> str:
    """The intersection that is not rejected at these p-values, and the comparison that fails."""
    return f"blocked by {run.braced(witness)}: {_comparison(run, p, witness)}"


def _comparison(run: Run, p: Sequence[Fraction], witness: Members) -> str:
    design, alpha = run.design, run.alpha
    shares = design.weighting.shares(witness)
    parts = design.parts(witness, shares)
    if not parts:
        return "no member has any share of alpha."
    if design.decides:
        return "the local test does not reject it."
    test, own, w = parts[0]
    if len(parts) > 1 or not (test == BONFERRONI or test.ties):
        local_p = fraction(design.local_p(p, witness, shares))
        return f"its local p-value is {brief(local_p, alpha)} > {spelled(alpha)}."
    if test.ties:
        k, role = smallest_p([p[i] for i in own], w, test.ties), "has the smallest p,"
    else:
        k, role = min(range(len(own)), key=lambda k: p[own[k]] / w[k]), "comes closest,"
    i, level = own[k], fraction(w[k]) * alpha
    shown = brief(p[i], level)
    limit = spelled(alpha)
    if w[k] != 1:
        limit = f"{rounded(level, Fraction(shown))} ({_share(fraction(w[k]))} of alpha)"
    who = f"{run.family.names[i]} {role} " if len(witness) > 1 else "p = "
    return f"{who}{shown} > {limit}."


def _share(share: Fraction) -> str:
    return str(share) if share.denominator < 1000 else rounded(share, Fraction(1))
