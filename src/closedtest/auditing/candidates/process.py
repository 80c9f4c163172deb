"""A process that can hang, crash or print without harm to the audit, and cannot outlive it."""

import os
import select
import signal
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from closedtest.model.errors import InputError, quoted

_KEPT_OUTPUT = 2000
_LONGEST_LINE = 2**20
# Waits for the audit's end of a pipe to close, as it does even when the audit is killed.
_GUARD = 'read _; kill -s KILL -- "-$0"'


class Process:
    """A process group with three pipes: requests in, replies out, and whatever it prints."""

    def __init__(self) -> None:
        if not hasattr(os, "fork"):
            raise InputError(
                "Running code under audit needs Linux, macOS or WSL. On Windows, use "
                "`closedtest cases` and `closedtest audit --results`."
            )
        self.its_requests, requests = os.pipe()
        self._replies, self.its_replies = os.pipe()
        self._output, self._its_output = os.pipe()
        self._requests = os.fdopen(requests, "wb", buffering=0)
        for descriptor in (requests, self._output):
            os.set_blocking(descriptor, False)
        self._unsent = self._unread = self._printed = b""
        self._last = False
        self._open = [self._replies, self._output]
        self._popen: subprocess.Popen[bytes] | None = None

    def fork(self, serve: Callable[[int, int], None]) -> None:
        """Run `serve(requests, replies)` in a copy of this process, so nothing is pickled."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about other threads
            pid = os.fork()
        if pid:
            return self._started(pid)
        try:
            os.setsid()
            self._close_ours()
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
            os.dup2(self._its_output, 1)
            os.dup2(self._its_output, 2)
            with open(0) as sys.stdin, open(1, "w", errors="backslashreplace") as sys.stdout:
                sys.stderr = sys.stdout
                serve(self.its_requests, self.its_replies)
        finally:
            os._exit(1)

    def spawn(
        self, arguments: Sequence[str], *, standard: bool, env: Mapping[str, str] | None = None
    ) -> None:
        """Start a program. With `standard`, requests and replies are its input and output."""
        try:
            self._popen = subprocess.Popen(
                arguments,
                stdin=self.its_requests if standard else subprocess.DEVNULL,
                stdout=self.its_replies if standard else self._its_output,
                stderr=self._its_output,
                pass_fds=() if standard else (self.its_requests, self.its_replies),
                env={**os.environ, **(env or {})},
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            self._close_ours()
            self._close_its()
            reason = getattr(error, "strerror", error)
            raise InputError(f"{quoted(arguments[0], 200)} could not be run: {reason}.") from None
        self._started(self._popen.pid)

    def _started(self, pid: int) -> None:
        self._pid = pid
        self._close_its()
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", _GUARD, str(pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def send(self, text: str, *, last: bool = False) -> None:
        """Queue text. It is written while a reply is awaited, so a full pipe blocks nothing."""
        self._unsent += text.encode()
        self._last = last

    def line(self, deadline: float) -> str | None:
        """The next line of reply, or None once there can be no more. Raises TimeoutError."""
        while b"\n" not in self._unread and self._replies in self._open:
            left = deadline - time.monotonic()
            if left <= 0:
                raise TimeoutError
            self._exchange(min(left, 60))
        if not self._unread:
            return None
        line, _, self._unread = self._unread.partition(b"\n")
        return line.decode(errors="replace")

    def _exchange(self, seconds: float) -> None:
        poll = select.poll()
        for descriptor in self._open:
            poll.register(descriptor, select.POLLIN)
        if self._unsent:
            poll.register(self._requests, select.POLLOUT)
        for descriptor, _ in poll.poll(seconds * 1000):
            if descriptor == self._output:
                self._drain()
            elif descriptor != self._replies:
                self._write()
            elif data := os.read(descriptor, 2**16):
                self._unread = self._unread[-_LONGEST_LINE:] + data
            else:
                self._open.remove(descriptor)

    def _write(self) -> None:
        try:
            self._unsent = self._unsent[self._requests.write(self._unsent) or 0 :]
        except BrokenPipeError:
            self._unsent = b""
        if self._last and not self._unsent:
            self._requests.close()

    def _drain(self) -> None:
        with suppress(BlockingIOError):
            if data := os.read(self._output, 2**20):
                self._printed = (self._printed + data)[-_KEPT_OUTPUT:]
            else:
                self._open.remove(self._output)

    def printed(self) -> str:
        """The end of what it has printed since this was last asked."""
        if self._output in self._open:
            self._drain()
        text, self._printed = self._printed.decode(errors="replace").strip(), b""
        return text

    def wait(self, deadline: float) -> None:
        """Let a program end by itself, so that its exit status is its own."""
        with suppress(subprocess.TimeoutExpired):
            if self._popen:
                self._popen.wait(min(deadline - time.monotonic(), 1))

    def stop(self) -> int:
        """End the whole group, and return the exit status."""
        if self._popen is None:  # it may not have its own group yet
            os.kill(self._pid, signal.SIGKILL)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._pid, signal.SIGKILL)
        with self._guard:
            self._guard.kill()
        if self._output in self._open:
            self._drain()
        self._close_ours()
        if self._popen:
            return self._popen.wait()
        return os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])

    def _close_ours(self) -> None:
        self._open = []
        self._requests.close()
        os.close(self._replies)
        os.close(self._output)

    def _close_its(self) -> None:
        for descriptor in (self.its_requests, self.its_replies, self._its_output):
            os.close(descriptor)


def ending(status: int, printed: str = "") -> str:
    """How a process ended, with the last line that it printed."""
    how = f"signal {-status} ({signal.strsignal(-status)})" if status < 0 else f"status {status}"
    last = f" after printing {quoted(printed.splitlines()[-1], 200)}" if printed else ""
    return f"the process ended with {how}{last}"
