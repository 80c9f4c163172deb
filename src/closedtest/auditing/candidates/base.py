"""What the audit needs from the code under audit."""

import json
import math
import os
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from closedtest.auditing.answer import Answer, Reader, Reply, failed
from closedtest.auditing.candidates.process import Process, ending
from closedtest.auditing.case import Case
from closedtest.auditing.kinds import Kind
from closedtest.model.errors import InputError, quoted
from closedtest.model.recorded_file import recorded_file

LOADING_SECONDS = 30.0


class Candidate(ABC):
    language: str
    name: str
    takes: frozenset[str]  # which of "weights", "alpha" and "transitions" it is given
    needs_graph = False
    paths: Sequence[str] = ()  # what may name a file of its code

    def __init__(self, timeout: float) -> None:
        self.timeout = timeout
        self.reader = Reader()

    def ask(self, cases: Sequence[Case], deadline: float = math.inf) -> list[Answer]:
        """The answers, in order. They stop short at the deadline, and after a time-out."""
        return self.reader.read(self._replies(cases, deadline), [case.m for case in cases])

    def ask_afresh(self, cases: Sequence[Case], deadline: float = math.inf) -> list[Answer]:
        """As `ask`, with no trace of earlier calls."""
        self.forget()
        return self.ask(cases, deadline)

    def described(self) -> dict[str, Any]:
        return {"language": self.language, "name": self.name, "given": sorted(self.takes)}

    def files(self) -> tuple[dict[str, str], ...]:
        """The files that hold the code. What they load in turn is not followed."""
        return tuple(
            recorded_file("code", path)
            for path in dict.fromkeys(self.paths)
            if os.path.isfile(path) and os.access(path, os.R_OK)
        )

    def change_snippet(self, case: Case, changed: str) -> str:
        """Code that shows the `changed` arguments after a call. Only Python can change any."""
        return self.snippet([case])

    def _timed_out(self) -> Reply:
        return failed(Kind.TIMEOUT, f"no answer within {self.timeout:g} s")

    @abstractmethod
    def _replies(self, cases: Sequence[Case], deadline: float) -> list[Reply]: ...

    @abstractmethod
    def forget(self) -> None:
        """Drop whatever state the code keeps between calls."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def snippet(self, cases: Sequence[Case]) -> str:
        """Code in the candidate's own language that makes these calls."""


class Resident(Candidate):
    """A function that stays loaded in one process, which is replaced if it hangs or dies."""

    _process: Process | None = None

    @abstractmethod
    def _launch(self, process: Process) -> None: ...

    def _start(self) -> Any:
        """Load the function, and return the process's greeting."""
        process = Process()
        self._launch(process)
        self._process = process
        seconds = max(self.timeout, LOADING_SECONDS)
        greeting, name = self._receive(seconds), quoted(self.name, 200)
        if greeting.get("failure") == Kind.TIMEOUT:
            raise InputError(f"{name} did not load within {seconds:g} s (see --timeout).")
        if "failure" in greeting or "refusal" in greeting:
            self.close()
            reason = greeting.get("refusal") or f"{name} did not load: {greeting['message']}."
            raise InputError(reason)
        process.printed()
        return greeting

    def _running(self) -> Process:
        if self._process is None:
            self._start()
        assert self._process is not None
        return self._process

    def _receive(self, seconds: float) -> Reply:
        process = self._running()
        try:
            line = process.line(time.monotonic() + seconds)
        except TimeoutError:
            self.close()
            return self._timed_out()
        if line is None:
            self._process = None
            return failed(Kind.EXITS, ending(process.stop(), process.printed()))
        try:
            return dict(json.loads(line))
        except (ValueError, TypeError):
            self.close()
            return failed(Kind.UNREADABLE, "the code wrote into the audit's own pipe")

    def forget(self) -> None:
        if self._process is not None:
            self._process.send("forget\n")
            self._receive(max(self.timeout, LOADING_SECONDS))

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.stop()
