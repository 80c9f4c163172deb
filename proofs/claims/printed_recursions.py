"""The recursions of section 5 exactly as printed: only the first value is capped at 1."""

from fractions import Fraction

from proofs.ledger import REFUTED, Outcome, claim, counterexample
from proofs.shipped import Numbers, numbers, order, shown

P = numbers("0.6 0.7 0.8")


def as_printed(procedure: str, p: Numbers, w: Numbers) -> list[Fraction]:
    steps = order(procedure, p, w)
    adjusted = [Fraction(0)] * len(p)
    for k, i in enumerate(steps):
        value = p[i] / w[i] * sum(w[j] for j in steps[k:])
        adjusted[i] = min(value, Fraction(1)) if k == 0 else max(value, adjusted[steps[k - 1]])
    return adjusted


@claim(
    "Section 5, as printed",
    "The printed recursions never exceed 1.",
    scope="m = 3",
    method="counterexample, in exact arithmetic",
    recorded=REFUTED,
)
def never_above_one() -> Outcome:
    whp, wap = (as_printed(name, P, numbers("1 1 1")) for name in ("whp", "wap"))
    return counterexample(
        max(*whp, *wap) > 1,
        f"At p = {shown(P)} and equal weights, WHP gives {shown(whp)} and WAP {shown(wap)}.",
    )


@claim(
    "Proposition 5.1, as printed",
    "By the printed recursions, no adjusted p-value of WHP exceeds that of WAP.",
    scope="m = 3",
    method="counterexample, in exact arithmetic",
    recorded=REFUTED,
)
def whp_is_smaller() -> Outcome:
    w = numbers("1 1 2")
    whp, wap = as_printed("whp", P, w), as_printed("wap", P, w)
    return counterexample(
        any(by_whp > by_wap for by_whp, by_wap in zip(whp, wap, strict=True)),
        f"At p = {shown(P)} and weights {shown(w)}, WHP gives {shown(whp)} and WAP {shown(wap)}.",
    )
