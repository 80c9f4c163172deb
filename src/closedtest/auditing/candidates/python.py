"""A Python function."""

import json
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from closedtest.auditing.answer import Reader, Reply
from closedtest.auditing.candidates.base import Resident
from closedtest.auditing.candidates.process import Process
from closedtest.auditing.candidates.python_worker import serve
from closedtest.auditing.case import Case
from closedtest.auditing.kinds import Kind
from closedtest.procedures.signature import function_name


class PythonFunction(Resident):
    language = "python"

    def __init__(self, function: Callable[..., Any] | str, timeout: float) -> None:
        super().__init__(timeout)
        self._function = function
        self.name = function if isinstance(function, str) else function_name(function)
        self.arrays = self.returns_arrays = False
        greeting = self._start()
        self._positional: list[str] = greeting["positional"]
        self._keywords: dict[str, str] = greeting["keywords"]
        self.needs_graph = greeting["graph"]
        self._has_neighbours: bool = greeting["neighbours"]
        self.paths = greeting["paths"]
        self.takes = frozenset((*self._positional, *self._keywords.values()))

    def use_arrays(self, arrays: bool) -> None:
        """Pass NumPy arrays or lists from now on."""
        self.arrays, self.reader = arrays, Reader()
        self.forget()

    def described(self) -> dict[str, Any]:
        return super().described() | {"arguments": "arrays" if self.arrays else "lists"}

    def _launch(self, process: Process) -> None:
        process.fork(partial(serve, self._function))

    def _replies(self, cases: Sequence[Case], deadline: float) -> list[Reply]:
        replies: list[Reply] = []
        for case in cases:
            if time.monotonic() > deadline:
                break
            process = self._running()
            process.send(json.dumps(case.inputs() | {"arrays": self.arrays}) + "\n")
            replies.append({**self._receive(self.timeout), "printed": process.printed()})
            self.returns_arrays |= replies[-1].get("arrays", False)
            if replies[-1].get("failure") == Kind.TIMEOUT:
                break
        return replies

    def snippet(self, cases: Sequence[Case]) -> str:
        calls = [f"print({self._call(self._literals(case))})" for case in cases]
        return "\n".join([*self._preamble(), *calls])

    def change_snippet(self, case: Case, changed: str) -> str:
        texts, roles = self._literals(case), changed.split(", ")
        kept = [f"{role} = {texts[role]}" for role in roles]
        call = self._call(texts | {role: role for role in roles})
        return "\n".join([*self._preamble(), *kept, call, f"print({changed})"])

    def _preamble(self) -> list[str]:
        return ["import numpy as np"] * self.arrays + self._import()[0]

    def _call(self, texts: dict[str, str]) -> str:
        arguments = [texts[role] for role in self._positional]
        arguments += [f"{key}={texts.get(role)}" for key, role in self._keywords.items()]
        return f"{self._import()[1]}({', '.join(arguments)})"

    def _literals(self, case: Case) -> dict[str, str]:
        return {role: self._literal(value) for role, value in case.inputs().items()}

    def _literal(self, value: Any) -> str:
        return f"np.array({value})" if self.arrays and isinstance(value, list) else str(value)

    def _import(self) -> tuple[list[str], str]:
        if not isinstance(self._function, str):
            plain = self.name.isidentifier() and not isinstance(self._function, partial)
            return [], self.name if plain else "your_function"
        source, _, name = self._function.rpartition(":")
        owner = name.partition(".")[0]
        if source.endswith(".py"):
            lines = ["import runpy", f"{owner} = runpy.run_path({source!r})[{owner!r}]"]
            if self._has_neighbours:
                lines[:1] = ["import runpy, sys", f"sys.path.append({str(Path(source).parent)!r})"]
            return lines, name
        return [f"from {source} import {owner}"], name
