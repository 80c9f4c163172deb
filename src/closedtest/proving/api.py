"""`prove`: settle claims about a procedure for every p-value."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from closedtest.model.errors import InputError
from closedtest.model.numbers import DEFAULT_ALPHA
from closedtest.model.verdict import Check, Progress, Verdict
from closedtest.proving.attempt import Attempt
from closedtest.proving.budget import Budget, OutOfTime, check_timeout
from closedtest.proving.claims import shortcut as shortcut_claim
from closedtest.proving.claims.table import (
    CLAIMS,
    DOMINATES,
    LEVELS,
    SHORTCUT,
    Claim,
    find_claim,
    narrowed,
    obstacle,
)
from closedtest.proving.question import Code, Question, make_question
from closedtest.proving.replay import Case, closure_of
from closedtest.proving.result import Proof
from closedtest.proving.watch import KEEPS_STATE, state

DEFAULT_TIMEOUT = 300.0
_TRIAL_SHARE = 0.1  # of the time, for trying the user's code on one ordinary input
_SHORTCUT_TRIAL_SHARE = 0.5  # a shortcut cannot be judged without its trial


def prove(
    *claims: str | Iterable[str],
    procedure: str | None = None,
    local_test: Code | None = None,
    m: int | None = None,
    weights: Any = None,
    transitions: Any = None,
    names: Sequence[str] | None = None,
    epsilon: object = None,
    shortcut: Code | None = None,
    against: Code | None = None,
    alpha: object = DEFAULT_ALPHA,
    ties: str = "listed",
    timeout: float = DEFAULT_TIMEOUT,
    smt: bool = False,
    progress: Progress | None = None,
) -> Proof:
    """Prove or refute each claim, in real arithmetic. With no claim, all that apply.

    The claims are shortcut, consonance, p-monotone, monotonicity-condition, dominates and
    order-free. With `weights` or `transitions` the scope is all p; with `m` alone, it is all p
    and all positive weights. `timeout` is in seconds, for all the claims together.

    >>> prove("dominates", procedure="whp", against="wap", m=2).verdict
    'holds'
    """
    check_timeout(timeout)
    named = _named(claims)
    question = make_question(
        procedure=procedure,
        local_test=local_test,
        against=against,
        shortcut=shortcut,
        m=m,
        weights=weights,
        transitions=transitions,
        names=names,
        epsilon=epsilon,
        alpha=alpha,
        ties=ties,
    )
    obstacles = {c: why for c in named or CLAIMS.values() if (why := obstacle(c, question))}
    if named:
        _check_options(named, obstacles, question)
    chosen = named or [claim for claim in CLAIMS.values() if claim not in obstacles]

    budget = Budget(float(timeout))
    states = {claim: state(narrowed(claim, question).code) for claim in chosen}
    share = _TRIAL_SHARE if question.shortcut is None else _SHORTCUT_TRIAL_SHARE
    try:
        question = Budget(share * budget.left).run(partial(_tried_out, question))
    except OutOfTime as stop:
        if question.shortcut is not None:  # its answers could be misread, and so refute it
            obstacles[SHORTCUT] = f"The time ran out on a first input{stop.where}: see --timeout."
    checks, scripts = _settle(chosen, obstacles, question, budget, smt, progress)
    for claim, check in checks.items():
        if (
            check.verdict == Verdict.HOLDS
            and state(narrowed(claim, question).code) != states[claim]
        ):
            checks[claim] = replace(check, verdict=Verdict.UNDECIDED, evidence=KEEPS_STATE)
    left_out = {claim.name: why for claim, why in obstacles.items() if claim not in chosen}
    return Proof(
        tuple(checks[claim] for claim in chosen), left_out, scripts, question, float(timeout)
    )


def _named(claims: Sequence[Any]) -> list[Claim]:
    lists = (c if isinstance(c, Iterable) and not isinstance(c, str) else [c] for c in claims)
    return list(dict.fromkeys(find_claim(name) for names in lists for name in names))


def _check_options(named: list[Claim], obstacles: dict[Claim, str], question: Question) -> None:
    for claim, option, given in (
        (SHORTCUT, "--shortcut", question.shortcut),
        (DOMINATES, "--against", question.against),
    ):
        if claim in obstacles:
            raise InputError(f"{claim.name}: {obstacles[claim]}")
        if given is not None and claim not in named:
            raise InputError(f"{option} is for the claim {claim.name}. Name it, or name no claim.")


def _tried_out(question: Question) -> Question:
    """Code that answers in the wrong form is unusable input, and no evidence against a claim."""
    p = tuple(question.alpha / (i + 3) for i in range(question.m))
    case = Case(p, question.weights or (Fraction(1),) * question.m)
    for procedure in filter(None, (question.procedure, question.against)):
        try:
            closure_of(procedure, case, question.graph)
        except InputError as error:
            if error.__cause__ is None:  # otherwise it raised, which is a finding
                raise
    return shortcut_claim.tried_out(question, case)


def _settle(
    claims: list[Claim],
    obstacles: dict[Claim, str],
    question: Question,
    budget: Budget,
    smt: bool,
    progress: Progress | None,
) -> tuple[dict[Claim, Check], dict[str, str]]:
    checks: dict[Claim, Check] = {}
    scripts: dict[str, str] = {}
    paths = 0

    def advance(count: int) -> None:
        if progress:
            progress(paths + count, 0)

    # No claim may starve the others, and the slowest goes last, with all the time that is left.
    queue = sorted(claims, key=lambda claim: (claim is SHORTCUT, claim is not LEVELS))
    for claim in queue:
        own = narrowed(claim, question)
        if claim in obstacles:
            checks[claim] = Check(claim.name, Verdict.UNDECIDED, own.scope, None, obstacles[claim])
            continue
        attempt = Attempt(claim, own, smt=smt, progress=advance)
        checks[claim] = attempt.settle(budget.left / (1 if claim is queue[-1] else 2))
        scripts |= attempt.scripts
        paths += attempt.path_count
        advance(0)
    return checks, scripts
