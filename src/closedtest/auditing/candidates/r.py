"""An R function, in one Rscript process."""

import re
import shutil
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from closedtest.auditing.answer import Reply, named_role, unnamed_table
from closedtest.auditing.candidates.base import Resident
from closedtest.auditing.candidates.process import Process
from closedtest.auditing.case import Case
from closedtest.auditing.kinds import Kind
from closedtest.model.errors import InputError, printable
from closedtest.procedures.signature import ROLES

_DRIVER = Path(__file__).with_name("driver.R")


class RFunction(Resident):
    language = "r"

    def __init__(self, expression: str, source: Path | None, timeout: float) -> None:
        super().__init__(timeout)
        if source is not None and not source.is_file():
            raise InputError(f"{source}: no such file.")
        if re.fullmatch(r"\S+\.[Rr]:[\w.]+", expression):
            file, _, name = expression.rpartition(":")
            raise InputError(printable(f"For a function in a file: --r-source {file} --r {name}"))
        if shutil.which("Rscript") is None:
            raise InputError("Rscript is not on the PATH. Install R, or use `closedtest cases`.")
        self.name, self._source = expression, source
        self.paths = [str(source)] if source else []
        greeting = self._start()
        others = greeting["parameters"][1:]
        self._keywords = {name: ROLES[name.lower()] for name in others if name.lower() in ROLES}
        self.takes = frozenset(("p", *self._keywords.values()))
        self.needs_graph = "transitions" in greeting["required"]
        known = ("...", *self._keywords)
        unfilled = [name for name in others if name in greeting["required"] and name not in known]
        if unfilled or not greeting["parameters"]:
            self.close()
            raise _refusal(unfilled)

    def described(self) -> dict[str, Any]:
        return super().described() | {"source": self._source and str(self._source)}

    def _launch(self, process: Process) -> None:
        # The environment carries any text as it is, and R's command line does not.
        env = {
            "CLOSEDTEST_FUNCTION": self.name,
            "CLOSEDTEST_SOURCE": str(self._source or ""),
            "CLOSEDTEST_REQUESTS": f"/dev/fd/{process.its_requests}",
            "CLOSEDTEST_REPLIES": f"/dev/fd/{process.its_replies}",
        }
        process.spawn(["Rscript", str(_DRIVER)], standard=False, env=env)

    def _replies(self, cases: Sequence[Case], deadline: float) -> list[Reply]:
        replies: list[Reply] = []
        while len(replies) < len(cases):
            process = self._running()
            process.send("".join(map(self._request, cases[len(replies) :])))
            while self._process is process and len(replies) < len(cases):
                if time.monotonic() > deadline:
                    self.close()  # it still has cases to answer
                    return replies
                replies.append(_with_roles(self._receive(self.timeout)))
                if replies[-1].get("failure") == Kind.TIMEOUT:
                    return replies
        return replies

    def _arguments(self, case: Case) -> list[tuple[str, Any]]:
        inputs = case.inputs()
        named = [(key, inputs[role]) for key, role in self._keywords.items() if role in inputs]
        return [("", inputs["p"]), *named]

    def _request(self, case: Case) -> str:
        # In hexadecimal, because R can misread the last bit of a decimal.
        parts = []
        for name, value in self._arguments(case):
            shape, numbers = _flat(value)
            parts.append(" ".join([name, shape, *map(float.hex, numbers)]))
        return ";".join(parts) + "\n"

    def snippet(self, cases: Sequence[Case]) -> str:
        lines = [f"source({r_string(str(self._source))})"] if self._source else []
        lines.append(f"f <- {{\n{self.name}\n}}" if "\n" in self.name else f"f <- {self.name}")
        for case in cases:
            arguments = (
                f"{name} = {_literal(value)}" if name else _literal(value)
                for name, value in self._arguments(case)
            )
            lines.append(f"print(f({', '.join(arguments)}), digits = 17)")
        return "\n".join(lines)


def r_string(text: str) -> str:
    """Text as an R string."""
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in escaped) + '"'


def _flat(value: Any) -> tuple[str, list[float]]:
    if not isinstance(value, list):
        return "number", [value]
    if isinstance(value[0], list):
        return "matrix", [edge for row in value for edge in row]
    return "vector", value


def _literal(value: Any) -> str:
    shape, numbers = _flat(value)
    text = ", ".join(map(repr, numbers))
    if shape == "matrix":
        return f"matrix(c({text}), {len(value)}, byrow = TRUE)"
    return text if shape == "number" else f"c({text})"


def _with_roles(reply: Reply) -> Reply:
    """A list or data frame is read by its names, where they tell."""
    pairs = zip(reply.get("names", ()), reply.get("columns", ()), strict=False)
    named: dict[str, Any] = {}
    for name, cells in sorted(pairs, key=lambda pair: len(pair[0])):
        if role := named_role(name):
            named.setdefault(role, cells)
    if not named and len(reply.get("names", ())) > 2:  # more than values and decisions
        return unnamed_table(reply["names"])
    return {"printed": reply["printed"], **named} if named else reply


def _refusal(unfilled: list[str]) -> InputError:
    problem = f"nothing is known to pass for {', '.join(unfilled)}"
    arguments = "".join(f", {name} = ..." for name in unfilled)
    return InputError(
        "The R function cannot be called: "
        f"{printable(problem) if unfilled else 'it has no parameter for the p-values'}.\n"
        "The first parameter gets the p-values. Others are filled by name: w or\n"
        "weights, alpha, transitions. Give a wrapper like this, with only the\n"
        "parameters that you need:\n\n"
        "    --r 'function(p, weights, alpha, transitions = NULL) "
        f"your_function(p{printable(arguments)})'"
    )
