"""Findings (i) to (iii) of section 7, on the corners of its grid. This is evidence, not proof.

A difference is clear when it is more than 4 standard errors. A finding holds when every comparison
is clearly as it says, and is refuted when one is clearly the reverse.
"""

from collections.abc import Callable, Iterable
from functools import cache
from itertools import product
from math import hypot
from typing import NamedTuple

from closedtest.model.verdict import Verdict, overall
from closedtest.simulating import result
from closedtest.simulating.api import simulate
from closedtest.simulating.result import Estimate
from proofs.ledger import HOLDS, REFUTED, UNDECIDED, Claim, Outcome, claim
from proofs.shipped import ALPHA

CLEAR = 4
REPLICATES = 40_000
PROCEDURES = ("holm", "whp", "wap")
AXES = {"m": (5, 15), "pi0": (0.2, 0.8), "rho": (0.0, 0.9), "setting": (1, 2, 3, 4)}
INFORMATIVE = (1, 2, 3)


class Point(NamedTuple):
    m: float
    pi0: float
    rho: float | None
    setting: float | None

    def __str__(self) -> str:
        return f"m = {self.m}, π0 = {self.pi0}, ρ = {self.rho:g}, setting {self.setting}"


def points(**only: tuple[float, ...]) -> list[Point]:
    return [Point(*values) for values in product(*(AXES | only).values())]


@cache
def study() -> dict[Point, result.Outcome]:
    run = simulate(
        "0.7",
        procedure=PROCEDURES,
        m=AXES["m"],
        pi0=AXES["pi0"],
        correlation=AXES["rho"],
        weight_setting=AXES["setting"],
        n=15,
        replicates=REPLICATES,
        seed=1,
        spot_checks=8,
    )
    if run.verdict != HOLDS:
        raise RuntimeError("the simulation failed its spot check against the exact closure")
    scenarios = (outcome.scenario for outcome in run.outcomes)
    where = (Point(s.m, s.pi0, s.rho, s.weight_setting) for s in scenarios)
    return dict(zip(where, run.outcomes, strict=True))


def power(name: str, at: Point) -> Estimate:
    return study()[at].power[name]


def lead(a: str, b: str, at: Point) -> Estimate:
    """The power of a less that of b, on the same replicates."""
    return study()[at].power_difference[a, b]


def less(a: Estimate, b: Estimate) -> Estimate:
    """The difference between two scenarios, taken as independent."""
    return Estimate(a.value - b.value, hypot(a.error, b.error))


def positive(differences: Iterable[Estimate], found: str = "") -> Outcome:
    verdicts = [
        HOLDS if d.value > CLEAR * d.error else REFUTED if d.value < -CLEAR * d.error else UNDECIDED
        for d in differences
    ]
    tally = (
        f"Clearly so in {verdicts.count(HOLDS)} of {len(verdicts)} comparisons, and clearly the "
        f"reverse in {verdicts.count(REFUTED)}."
    )
    return Outcome(overall(verdicts), f"{tally} {found}".strip())


def powers(at: Point) -> str:
    values = ", ".join(f"{power(name, at).value:.3f}" for name in PROCEDURES)
    return f"At {at}, Holm, WHP and WAP have power {values}."


def finding(
    number: str, statement: str, among: str, recorded: Verdict
) -> Callable[[Callable[[], Outcome]], Claim]:
    return claim(
        f"Finding {number}",
        statement,
        scope=f"statistical evidence, not proof: {among}",
        method=f"`simulate`, {REPLICATES:,} replicates",
        recorded=recorded,
    )


@finding("(i), FWER", "Holm, WHP and WAP keep the FWER at α.", "all 32 scenarios", HOLDS)
def fwer_is_kept() -> Outcome:
    rates = [study()[at].fwer[name] for at in points() for name in PROCEDURES]
    above = sum(rate.value - ALPHA > CLEAR * rate.error for rate in rates)
    largest = max(rate.value for rate in rates)
    found = f"Of {len(rates)} estimates, {above} are clearly above α. The largest is {largest:.3f}."
    return Outcome(REFUTED if above else HOLDS, found)


@finding("(i), WHP and WAP", "WHP's FWER and power are at least WAP's.", "all 32 scenarios", HOLDS)
def whp_is_ahead() -> Outcome:
    gains = [lead("whp", "wap", at) for at in points()]
    errors = [study()[at].fwer_difference["whp", "wap"] for at in points()]
    clear = sum(gain.value > CLEAR * gain.error for gain in gains)
    return Outcome(
        HOLDS if min(each.value for each in gains + errors) >= 0 else REFUTED,
        f"Its power is clearly higher in {clear}. {powers(Point(5, 0.2, 0, 1))}",
    )


@finding(
    "(i), non-informative weights",
    "With non-informative weights, Holm has more power than WHP, and WHP more than WAP.",
    "setting 4, ρ = 0",
    HOLDS,
)
def holm_is_ahead() -> Outcome:
    where = points(setting=(4,), rho=(0,))
    close = max(abs(lead("holm", "whp", Point(m, 0.2, 0.9, 4)).value) for m in AXES["m"])
    return positive(
        (lead(a, b, at) for at in where for a, b in (("holm", "whp"), ("whp", "wap"))),
        f"{powers(Point(15, 0.2, 0, 4))} At ρ = 0.9 and π0 = 0.2, Holm and WHP differ by "
        f"{close:.4f} at most.",
    )


def falls_with_rho(where: list[Point]) -> list[Estimate]:
    return [less(power(n, at), power(n, at._replace(rho=0.9))) for at in where for n in PROCEDURES]


@finding(
    "(i) and (ii), correlation at small m",
    "Power is lower at ρ = 0.9 than at ρ = 0, with few hypotheses of which most are false.",
    "m = 5, π0 = 0.2",
    HOLDS,
)
def falls_at_small_m() -> Outcome:
    return positive(falls_with_rho(points(m=(5,), pi0=(0.2,), rho=(0,))))


@finding(
    "(i) and (ii), correlation",
    "Power falls as ρ rises, in general. (The paper stresses small m.)",
    "all 32 scenarios",
    REFUTED,
)
def falls_in_general() -> Outcome:
    return positive(falls_with_rho(points(rho=(0,))), powers(Point(15, 0.2, 0.9, 4)))


@finding(
    "(ii), WHP", "With informative weights, WHP has more power than Holm.", "settings 1 to 3", HOLDS
)
def whp_beats_holm() -> Outcome:
    return positive(lead("whp", "holm", at) for at in points(setting=INFORMATIVE))


@finding(
    "(ii), WAP",
    "With informative weights, WAP always has more power than Holm.",
    "settings 1 to 3",
    REFUTED,
)
def wap_beats_holm() -> Outcome:
    where = points(setting=INFORMATIVE)
    worst = min(where, key=lambda at: lead("wap", "holm", at).value)
    return positive((lead("wap", "holm", at) for at in where), powers(worst))


def whp_leads(a: Point, b: Point) -> str:
    first, second = (lead("whp", "wap", at).value for at in (a, b))
    return f"The lead is {first:.3f} at {a}, and {second:.3f} at {b}."


@finding(
    "(ii), separation",
    "WHP's lead over WAP is larger where true and false nulls' weights are further apart.",
    "setting 1 against settings 2 and 3",
    REFUTED,
)
def lead_grows_with_separation() -> Outcome:
    pairs = [(at._replace(setting=1), at) for at in points(setting=(2, 3))]
    return positive(
        (less(lead("whp", "wap", a), lead("whp", "wap", b)) for a, b in pairs),
        whp_leads(Point(15, 0.2, 0, 1), Point(15, 0.2, 0, 2)),
    )


@finding(
    "(ii), false nulls",
    "WHP's lead over WAP is always larger where more of the nulls are false.",
    "settings 1 to 3",
    REFUTED,
)
def lead_grows_with_false_nulls() -> Outcome:
    pairs = [(at, at._replace(pi0=0.8)) for at in points(setting=INFORMATIVE, pi0=(0.2,))]
    return positive(
        (less(lead("whp", "wap", a), lead("whp", "wap", b)) for a, b in pairs),
        whp_leads(Point(5, 0.2, 0, 1), Point(5, 0.8, 0, 1)),
    )


@finding(
    "(iii), weights",
    "Informative weights give WHP and WAP more power than Holm even when few nulls are false.",
    "settings 1 to 3, π0 = 0.8",
    HOLDS,
)
def gain_with_few_false_nulls() -> Outcome:
    where = points(setting=INFORMATIVE, pi0=(0.8,))
    gains = [lead(name, "holm", at) for at in where for name in ("whp", "wap")]
    return positive(gains, f"The smallest gain is {min(gain.value for gain in gains):.3f}.")


@finding(
    "(iii), Holm",
    "Holm has more power where more of the nulls are false.",
    "π0 = 0.2 against π0 = 0.8",
    HOLDS,
)
def holm_gains_from_false_nulls() -> Outcome:
    where = points(setting=(1,), pi0=(0.2,))  # Holm ignores the setting
    return positive(less(power("holm", at), power("holm", at._replace(pi0=0.8))) for at in where)
