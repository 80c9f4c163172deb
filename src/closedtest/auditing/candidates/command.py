"""Any program, over JSON Lines. Each batch is one run of it, so it need not flush its output."""

import json
import shlex
import time
from collections.abc import Sequence

from closedtest.auditing.answer import Reply, failed
from closedtest.auditing.candidates.base import Candidate
from closedtest.auditing.candidates.process import Process, ending
from closedtest.auditing.case import Case
from closedtest.auditing.kinds import Kind
from closedtest.model.errors import InputError, quoted


class Command(Candidate):
    language = "command"
    takes = frozenset(("p", "weights", "alpha", "transitions"))

    def __init__(self, command: str | Sequence[str], timeout: float) -> None:
        super().__init__(timeout)
        try:
            words = shlex.split(command) if isinstance(command, str) else command
        except ValueError as error:
            raise InputError(f"--command: {quoted(command, 200)}: {error}.") from None
        if not words:
            raise InputError("--command is empty. Name a program, such as 'python holm.py'.")
        self._arguments = [str(word) for word in words]
        self.name = shlex.join(self._arguments)
        program, *others = self._arguments
        # A bare name is looked up on the PATH, and is not the file of that name in this folder.
        self.paths = self._arguments if "/" in program else others
        self._has_answered = False

    def _replies(self, cases: Sequence[Case], deadline: float) -> list[Reply]:
        """A run that fails may have lost buffered answers, so a case is blamed only alone."""
        replies: list[Reply] = []
        unexplained: dict[int, Reply] = {}
        size, alone = len(cases), False
        while len(replies) < len(cases) and time.monotonic() <= deadline:
            batch = cases[len(replies) :][: 1 if alone else size]
            answered, failure = self._run(batch, deadline)
            replies += answered
            if failure and len(batch) == 1:
                replies.append(failure)
                unexplained.clear()
                if failure["failure"] == Kind.TIMEOUT:
                    break
            elif failure:
                size = size if answered else max(len(batch) // 2, 1)
                if failure["status"] and failure["failure"] == Kind.EXITS:
                    unexplained.setdefault(len(replies), failure)
            alone = failure is not None and len(batch) > 1
        if replies and not self._has_answered and replies[-1]["failure"] == Kind.EXITS:
            raise InputError(
                f"{self.name} answered no case: {replies[-1]['message']}. For each line of its "
                'input, it must print one line such as {"adjusted": [0.02, 0.04]}.'
            )
        # It crashed in company, though on no case alone.
        return [unexplained.get(k, reply) for k, reply in enumerate(replies)]

    def _run(self, cases: Sequence[Case], deadline: float) -> tuple[list[Reply], Reply | None]:
        process = Process()
        process.spawn(self._arguments, standard=True)
        replies: list[Reply] = []
        stray = ""
        try:
            process.send("".join(_request(case) + "\n" for case in cases), last=True)
            due = time.monotonic() + self.timeout
            while (line := process.line(due)) is not None:
                if reply := _reply(line):
                    self._has_answered = True
                    replies.append({**reply, "printed": stray})
                    stray, due = "", time.monotonic() + self.timeout
                    if len(replies) == len(cases) or time.monotonic() > deadline:
                        return replies, None
                else:
                    stray = line.strip()[:200] or stray
            process.wait(due)
        except TimeoutError:
            return replies, {**self._timed_out(), "status": 0}
        finally:
            status = process.stop()
        message = ending(status, process.printed() or stray)
        return replies, {**failed(Kind.EXITS, message), "status": status}

    def forget(self) -> None:
        """Every batch is a new run."""

    def close(self) -> None:
        """No run outlasts its batch."""

    def snippet(self, cases: Sequence[Case]) -> str:
        lines = shlex.join(map(_request, cases))
        return f"printf '%s\\n' {lines} | {self.name}"


def _request(case: Case) -> str:
    return json.dumps(case.inputs())


def _reply(line: str) -> Reply | None:
    try:
        content = json.loads(line.lstrip("\ufeff"))
    except (ValueError, RecursionError):
        return None
    if not isinstance(content, dict):
        return None
    if content.get("error") is not None:
        return failed(Kind.RAISES, str(content["error"])[:500])
    if not {"adjusted", "rejected"} & content.keys():
        return None
    parts = {key: content[key] for key in ("adjusted", "rejected") if content.get(key) is not None}
    return parts or failed(Kind.NOT_A_NUMBER, "the answer is null")
