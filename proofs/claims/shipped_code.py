"""The all-m results, proved again of the code in src/ by running it on symbolic numbers."""

from collections.abc import Sequence
from typing import Any

from closedtest.model.numbers import Number
from closedtest.model.verdict import Verdict
from closedtest.procedures.shortcuts import raw_order, recursion, step_down, weighted_order
from closedtest.procedures.weightings import proportional
from closedtest.proving.api import prove
from proofs.ledger import HOLDS, REFUTED, Claim, Outcome, together

TIMEOUT_S = 60


def tie(
    label: str, statement: str, recorded: Verdict, name: str, *procedures: str, **options: Any
) -> Claim:
    """A line that is settled by `prove`, for each of the procedures."""

    def outcome(procedure: str) -> Outcome:
        check = prove(name, procedure=procedure, m=3, timeout=TIMEOUT_S, **options)[name]
        # The evidence depends on the solver's version, so it is shown only for a surprise.
        return Outcome(check.verdict, "" if check.verdict == recorded else check.evidence)

    weights = f"weights {options['weights']}" if "weights" in options else "all positive weights"
    return Claim(
        f"{label}, shipped code",
        statement,
        f"m = 3, all p, {weights}",
        f"`prove {name}`",
        recorded,
        lambda: together(*map(outcome, procedures)),
    )


def wap_if_same_order(p: Sequence[Number], weights: Sequence[Number], alpha: Number) -> list[bool]:
    """WAP's decisions where the two orders agree, and WHP's elsewhere."""
    same = raw_order(p, weights) == weighted_order(p, weights)
    return step_down(p, weights, alpha, raw_order if same else weighted_order)


def smaller_adjusted(p: Sequence[Number], weights: Sequence[Number]) -> list[Number]:
    """For each hypothesis, the smaller of WHP's and WAP's adjusted p-values."""
    whp, wap = (recursion(p, proportional(weights), order=by) for by in (weighted_order, raw_order))
    return list(map(min, whp, wap))


wap_is_closed = tie(
    "Proposition 3.1",
    "The step-down of `wap`, its graph algorithm (Proposition 4.1) and its adjusted p-values "
    "(section 5) all equal its closure.",
    HOLDS,
    "shortcut",
    "wap",
)
whp_is_closed = tie(
    "Proposition 3.2",
    "The step-down of `whp`, its graph algorithm (Proposition 4.1) and its adjusted p-values "
    "(section 5) all equal its closure.",
    HOLDS,
    "shortcut",
    "whp",
)
whp_ties = tie(
    "Procedure 2.1, ties",
    "The order of listing is immaterial to `whp`.",
    HOLDS,
    "order-free",
    "whp",
)
wap_ties = tie(
    "Procedure 2.2, ties",
    "The order of listing is immaterial to `wap`.",
    REFUTED,
    "order-free",
    "wap",
)
dominance = tie(
    "Theorem 3.1", "`whp` rejects all that `wap` rejects.", HOLDS, "dominates", "whp", against="wap"
)
same_order = tie(
    "Remark 3.1",
    "Where the two orders agree, the step-down of `wap` equals the closure of `whp`.",
    HOLDS,
    "shortcut",
    "whp",
    shortcut=wap_if_same_order,
)
consonance = tie(
    "Proposition 3.3", "`wap` and `whp` are consonant.", HOLDS, "consonance", "wap", "whp"
)
whp_p_monotone = tie(
    "Definition 3.1, WHP", "`whp` is p-value monotone.", HOLDS, "p-monotone", "whp"
)
wap_p_monotone = tie(
    "Definition 3.1, WAP",
    "`wap` is p-value monotone. (The paper says that it is not.)",
    REFUTED,
    "p-monotone",
    "wap",
)
levels = tie(
    "Definition 3.2",
    "The levels of `whp`, and those of `wap` on reading 1, meet the monotonicity condition.",
    HOLDS,
    "monotonicity-condition",
    "whp",
    "wap",
)
adjusted_p = tie(
    "Proposition 5.1",
    "The smaller of the two adjusted p-values is always that of `whp`.",
    HOLDS,
    "shortcut",
    "whp",
    shortcut=smaller_adjusted,
    weights=(1, 1, 2),
)
other_tests = tie(
    "Control, other local tests",
    "Not in the paper: the closures of Simes' and Hochberg's tests are Hommel's and Hochberg's "
    "procedures.",
    HOLDS,
    "shortcut",
    "hommel",
    "hochberg",
    weights=(1, 1, 1),
)
simes_consonance = tie(
    "Control, consonance",
    "Not in the paper: the closure of Simes' test is consonant. (It is known not to be.)",
    REFUTED,
    "consonance",
    "hommel",
    weights=(1, 1, 1),
)
