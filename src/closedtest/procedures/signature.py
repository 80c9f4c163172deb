"""A user's implementation of a procedure, called with the inputs that its parameters name."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from inspect import Parameter
from typing import Any

from closedtest.model.errors import InputError, printable, quoted

# The input that a parameter of each name is given. The first parameter always gets the p-values.
ROLES = {
    "w": "weights",
    "weight": "weights",
    "weights": "weights",
    "alpha": "alpha",
    "transitions": "transitions",
}
_GATHERING = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


@dataclass(frozen=True)
class Fitted:
    """A function, and which input each of its parameters gets."""

    function: Callable[..., Any]
    name: str
    positional: tuple[str, ...]  # inputs passed by position
    keywords: Mapping[str, str]  # parameter -> input

    @property
    def takes(self) -> frozenset[str]:
        """Which of "p", "weights", "alpha" and "transitions" the function is given."""
        return frozenset((*self.positional, *self.keywords.values()))

    def __call__(self, p: Any, *, weights: Any, alpha: Any, transitions: Any = None) -> Any:
        """The function's own answer. Inputs that it has no parameter for are left out."""
        inputs = {"p": p, "weights": weights, "alpha": alpha, "transitions": transitions}
        by_name = {parameter: inputs[role] for parameter, role in self.keywords.items()}
        return self.function(*(inputs[role] for role in self.positional), **by_name)


def function_name(function: Callable[..., Any]) -> str:
    if isinstance(function, partial):
        return function_name(function.func)
    return str(getattr(function, "__name__", type(function).__name__))


def fit_signature(function: Callable[..., Any]) -> Fitted:
    """Match the parameters to the inputs, or refuse with a wrapper to copy."""
    if not callable(function):
        raise InputError(f"{quoted(function)} is not a function.")
    name = function_name(function)
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # compiled code may not tell
        return Fitted(function, name, ("p",), {})
    if not parameters or parameters[0].kind is Parameter.VAR_KEYWORD:
        raise _refusal(name, "it has no parameter for the p-values", ["p"])

    first, *others = parameters
    positional, keywords = ["p"], {}
    if first.kind is Parameter.KEYWORD_ONLY:
        positional, keywords = [], {first.name: "p"}
    fixed = function.keywords if isinstance(function, partial) else {}
    others = [x for x in others if x.kind not in _GATHERING and x.name not in fixed]
    unfilled = []
    for place, parameter in enumerate(others, start=1):
        role = ROLES.get(parameter.name.lower())
        if role and parameter.kind is not Parameter.POSITIONAL_ONLY:
            keywords[parameter.name] = role
        elif role and place == len(positional):
            positional.append(role)
        elif role or parameter.default is Parameter.empty:
            unfilled.append(parameter.name)
    if ROLES.get(first.name.lower()):
        problem = f"its first parameter gets the p-values, but is called {first.name}"
        raise _refusal(name, problem, _arguments(parameters, unfilled))
    if unfilled:
        problem = f"nothing is known to pass for {', '.join(unfilled)}"
        raise _refusal(name, problem, ["p", *_arguments(others, unfilled)])
    return Fitted(function, name, tuple(positional), keywords)


def _arguments(parameters: Iterable[Parameter], unfilled: list[str]) -> list[str]:
    arguments = []
    for parameter in parameters:
        role = ROLES.get(parameter.name.lower())
        if role or parameter.name in unfilled:
            label = "" if parameter.kind is Parameter.POSITIONAL_ONLY else f"{parameter.name}="
            arguments.append(label + (role or "..."))
    return arguments


def _refusal(name: str, problem: str, arguments: list[str]) -> InputError:
    name = name if name.isidentifier() else "your_function"
    return InputError(
        f"{printable(name)} cannot be called: {problem}.\n"
        "The first parameter gets the p-values. Others are filled by name: w or\n"
        "weights, alpha, transitions. Give a wrapper like this, with only the\n"
        "parameters that you need:\n\n"
        "    def wrapper(p, weights, alpha, transitions=None):\n"
        f"        return {name}({', '.join(arguments)})"
    )
