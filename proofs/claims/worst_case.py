"""Section 6 by another route: `size` finds the worst dependence by a linear programme."""

from fractions import Fraction

from closedtest.proving.size.api import size
from proofs.ledger import HOLDS, UNDECIDED, Outcome, claim, equal, together
from proofs.shipped import ALPHA


def worst_is_alpha(procedure: str, weights: tuple[int, ...]) -> Outcome:
    outcomes = []
    for each in size(procedure=procedure, weights=weights, every_intersection=True).intersections:
        what = f"The worst size of {procedure} on {each.members}, at weights {weights}"
        worst = each.measurement.worst_case
        exact = isinstance(worst, Fraction)
        outcomes.append(
            equal(what, worst, ALPHA) if exact else Outcome(UNDECIDED, f"{what}: {worst}.")
        )
    return together(*outcomes)


@claim(
    "Section 6, shipped code",
    "Under its worst dependence, each local test of `whp` and `wap` has size exactly α: it is "
    "valid (section 3.1), and has nothing to spare.",
    scope="weights (1, 100) and (1000, 1, 30), every intersection",
    method="`size`",
    recorded=HOLDS,
)
def valid_and_sharp() -> Outcome:
    weights = ((1, 100), (1000, 1, 30))
    return together(*(worst_is_alpha(name, w) for name in ("whp", "wap") for w in weights))
