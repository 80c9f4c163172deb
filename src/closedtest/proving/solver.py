"""z3, behind a wrapper that cannot read "unknown" as "there is none"."""

from collections.abc import Iterable, Sequence
from typing import Any

import z3
from gmpy2 import mpq

from closedtest.model.numbers import Number
from closedtest.proving.budget import Budget, Undecided
from closedtest.proving.terms import Formula, Space

_DIGITS = 40  # of a model's irrational value
_LONGEST_SECONDS = 10**6


def _array(formulas: Sequence[Formula]) -> Any:
    # z3's Python layer checks the sort of each argument, which costs more than most queries do.
    return (z3.Ast * len(formulas))(*(formula.ast for formula in formulas))


def all_of(space: Space, formulas: Iterable[Formula]) -> Formula:
    return _joined(space, list(formulas), z3.Z3_mk_and, empty=True)


def any_of(space: Space, formulas: Iterable[Formula]) -> Formula:
    return _joined(space, list(formulas), z3.Z3_mk_or, empty=False)


def _joined(space: Space, formulas: list[Formula], join: Any, *, empty: bool) -> Formula:
    if len(formulas) < 2:
        return formulas[0] if formulas else z3.BoolVal(empty, space.context)
    return z3.BoolRef(join(space.context.ref(), len(formulas), _array(formulas)), space.context)


class Solver:
    """Answers whether formulas can hold together, somewhere in the space."""

    def __init__(self, space: Space, budget: Budget) -> None:
        self.space = space
        self.budget = budget
        self._linear = z3.SimpleSolver(ctx=space.context)
        self._linear.add(space.domain)
        self._limit(self._linear)
        self._last = self._linear

    def satisfiable(self, formulas: Sequence[Formula]) -> bool:
        """Yes or no. Anything else raises Undecided."""
        self.budget.check()
        if self.space.is_linear:
            if self._limited_at - self.budget.left > 0.5:
                self._limit(self._linear)
            self._last = self._linear
            context, solver = self.space.context.ref(), self._linear.solver
            answer = z3.Z3_solver_check_assumptions(
                context, solver, len(formulas), _array(formulas)
            )
        else:
            self._last = z3.Tactic("qfnra-nlsat", self.space.context).solver()
            self._limit(self._last)
            self._last.add(all_of(self.space, [*self.space.domain, *formulas]))
            answer = self._last.check().r
        if answer not in (z3.Z3_L_TRUE, z3.Z3_L_FALSE):
            self.budget.check()
            raise Undecided(f"z3 answered unknown ({self._last.reason_unknown()}).")
        return bool(answer == z3.Z3_L_TRUE)

    def values(self, unknowns: Sequence[Formula]) -> tuple[list[Number], bool]:
        """The model that was just found, and whether it is exact: an irrational is rounded."""
        model, context = self._last.model(), self.space.context.ref()
        values, is_exact = [], True
        for unknown in unknowns:
            value = model.eval(unknown, model_completion=True)
            if isinstance(value, z3.AlgebraicNumRef):
                value, is_exact = value.approx(_DIGITS), False
            values.append(mpq(z3.Z3_get_numeral_string(context, value.ast)))
        return values, is_exact

    def _limit(self, solver: Any) -> None:
        self._limited_at = self.budget.left
        seconds = min(max(self._limited_at, 0), _LONGEST_SECONDS)
        solver.set(timeout=int(1000 * seconds) + 20, ctrl_c=False)
