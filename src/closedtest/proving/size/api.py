"""`size`: the probability that a local test rejects when every hypothesis in it is true."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any

from closedtest.model.errors import InputError, quoted
from closedtest.model.numbers import DEFAULT_ALPHA, fraction
from closedtest.model.verdict import Progress
from closedtest.procedures.procedure import Design
from closedtest.procedures.weightings import intersections
from closedtest.proving.budget import Budget, OutOfTime, check_timeout
from closedtest.proving.question import Code, make_question
from closedtest.proving.size.checks import DEPENDENCES, Judge
from closedtest.proving.size.measure import measure
from closedtest.proving.size.region import Subject
from closedtest.proving.size.result import Intersection, Measurement, Size

DEFAULT_TIMEOUT = 60.0


def size(
    *,
    procedure: str | None = None,
    local_test: Code | None = None,
    m: int | None = None,
    weights: Any = None,
    transitions: Any = None,
    names: Sequence[str] | None = None,
    epsilon: object = None,
    alpha: object = DEFAULT_ALPHA,
    ties: str = "listed",
    dependence: str = "any",
    every_intersection: bool = False,
    timeout: float = DEFAULT_TIMEOUT,
    progress: Progress | None = None,
) -> Size:
    """The size of the global local test for uniform p-values: independent, and at their worst.

    `m` alone means equal weights. A size is a Fraction where it is exact, and otherwise `Bounds`
    or a Monte Carlo `Interval`. The verdict says whether the test is valid under `dependence`:
    "any" or "independent". Strong control of the FWER needs `every_intersection`.

    >>> size(procedure="hommel", m=3).worst_case
    Fraction(11, 120)
    """
    check_timeout(timeout)
    if str(dependence) not in DEPENDENCES:
        raise InputError(
            f"dependence: {quoted(dependence)} is not one of {', '.join(DEPENDENCES)}."
        )
    if m is None and weights is None and transitions is None:
        raise InputError("Give --m M (equal weights), --weights W or --graph FILE.")
    question = make_question(
        procedure=procedure,
        local_test=local_test,
        against=None,
        shortcut=None,
        m=m,
        weights=weights,
        transitions=transitions,
        names=names,
        epsilon=epsilon,
        alpha=alpha,
        ties=ties,
    )
    fixed = question.weights or (Fraction(1),) * question.m
    question = replace(question, weights=fixed)
    design = question.procedure.design(fixed, question.graph, question.names)
    count = 2**question.m - 1 if every_intersection else 1
    budget, report = Budget(float(timeout)), progress or (lambda done, total: None)
    found = list(_measured(design, question.alpha, count, budget, report))
    late = Measurement(notes=(str(OutOfTime()),))
    left_over = islice(intersections(question.m), len(found), count)
    found += [Intersection(members, (), (), late) for members in left_over]
    checks = Judge(question, design, found).checks(dependence)
    return Size(
        question, tuple(found), tuple(checks), dependence, bool(every_intersection), float(timeout)
    )


def _measured(
    design: Design, alpha: Fraction, count: int, budget: Budget, progress: Progress
) -> Iterator[Intersection]:
    """The first `count` intersections, supersets first, or as many as the time allows."""
    (test,) = design.tests
    known: dict[tuple[Fraction, ...], Measurement] = {}

    def report(done: int, paths: int) -> None:
        progress(*((done, count) if count > 1 else (paths, 0)))

    for done, (members, shares) in enumerate(islice(design.weighting.table(), count)):
        own = {i: fraction(share) for i, share in zip(members, shares, strict=True) if share > 0}
        positive = tuple(own.values())
        report(done, 0)
        if positive not in known:
            # No intersection may starve those that follow.
            allowed = Budget(budget.left / min(count - done, 2))
            subject = Subject(test, positive, alpha)
            known[positive] = measure(subject, allowed, partial(report, done))
        yield Intersection(members, tuple(own), positive, known[positive])
        if budget.left <= 0:
            return
