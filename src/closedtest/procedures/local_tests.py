"""Local tests. Each takes the members' p-values and positive shares, in listed order, and returns
the smallest alpha at which it rejects. They run unchanged on rationals and on symbolic values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from closedtest.model.numbers import Number


def weighted_bonferroni(p: Sequence[Number], w: Sequence[Number]) -> Number:
    """Smallest alpha at which some p_i <= w_i * alpha (Li and Guo, equation 4)."""
    return min(p_i / w_i for p_i, w_i in zip(p, w, strict=True))


def smallest_p(p: Sequence[Number], w: Sequence[Number], ties: str = "listed") -> int:
    """The member with the smallest p. Among ties: the first listed, heaviest or lightest."""
    first = 0
    for i in range(1, len(p)):
        if p[i] < p[first] or (ties != "listed" and p[i] == p[first] and _ahead(w, i, first, ties)):
            first = i
    return first


def _ahead(w: Sequence[Number], i: int, j: int, ties: str) -> bool:
    return bool(w[i] > w[j] if ties == "heavier-first" else w[i] < w[j])


def wap(p: Sequence[Number], w: Sequence[Number], *, ties: str = "listed") -> Number:
    """The smallest raw p against its own share (Li and Guo, equation 3)."""
    i = smallest_p(p, w, ties)
    return p[i] / w[i]


def simes(p: Sequence[Number], w: Sequence[Number]) -> Number:
    """Smallest alpha at which some p_(k) <= alpha * (w_(1) + ... + w_(k))."""
    order = sorted(range(len(p)), key=lambda i: p[i])
    totals = accumulate(w[i] for i in order)
    return min(p[i] / total for i, total in zip(order, totals, strict=True))


def hochberg(p: Sequence[Number], w: Sequence[Number]) -> Number:
    """Smallest alpha at which the k-th largest p is at most alpha * sum(w) / k, for some k."""
    return min(k * p_k for k, p_k in enumerate(sorted(p, reverse=True), start=1)) / sum(w)


def bonferroni_levels(p: Sequence[Number], w: Sequence[Number]) -> list[Number]:
    """Each member's level, as a fraction of alpha."""
    return list(w)


def wap_levels(p: Sequence[Number], w: Sequence[Number], *, ties: str = "listed") -> list[Number]:
    """The level goes to the member with the smallest p, and the others get 0."""
    first = smallest_p(p, w, ties)
    return [w_i if i == first else 0 for i, w_i in enumerate(w)]


@dataclass(frozen=True)
class LocalTest:
    """A local test, and what is known of it."""

    name: str
    function: Callable[..., Any]
    # For the monotonicity condition: the members' levels, where the test assigns any.
    levels: Callable[[Sequence[Number], Sequence[Number]], list[Number]] | None = None
    # Lowering a p-value never raises the local p-value, and the order of members is immaterial.
    regular: bool = False
    ties: str | None = None  # the tie rule, for a test that needs one
    builtin: bool = True
    decides: bool = False  # it takes alpha and answers yes or no, so it gives no p-value


BONFERRONI = LocalTest("bonferroni", weighted_bonferroni, bonferroni_levels, regular=True)
WAP = LocalTest("wap", wap, wap_levels, ties="listed")
SIMES = LocalTest("simes", simes, regular=True)
HOCHBERG = LocalTest("hochberg", hochberg, regular=True)
LOCAL_TESTS = {test.name: test for test in (BONFERRONI, WAP, SIMES, HOCHBERG)}
