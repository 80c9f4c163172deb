"""Independent tasks, in this process, on local cores or on a Dask cluster."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from itertools import islice
from queue import SimpleQueue
from typing import Any, TypeVar

from closedtest.model.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")

_IN_FLIGHT = 512
_CONNECT_SECONDS = 10


@contextmanager
def open_executor(jobs: int = 1, scheduler: str | None = None) -> Iterator[Executor | None]:
    """The executor that the options ask for. None means this process."""
    if jobs < 1:
        raise InputError(f"--jobs: {jobs} is not a number of processes (expected 1 or more).")
    if scheduler is not None:
        if jobs != 1:
            raise InputError("Give --jobs or --scheduler, not both.")
        with _dask(scheduler) as executor:
            yield executor
    elif jobs == 1:
        yield None
    else:
        with _processes(min(jobs, 4 * (os.cpu_count() or 1))) as executor:
            yield executor


class _OwnPool(ProcessPoolExecutor):
    """A pool that is stopped by ending its processes."""

    def submit(self, *arguments: Any, **options: Any) -> Future[Any]:
        if not hasattr(signal, "pthread_sigmask"):
            return super().submit(*arguments, **options)
        # A worker inherits the mask, so Ctrl-C cannot reach it while it is still starting.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return super().submit(*arguments, **options)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    # Ctrl-C reaches the whole process group; only the parent should answer it.
    pool = _OwnPool(jobs, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _dask(address: str) -> Iterator[Executor]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install closedtest with [dask].") from None
    connect: Callable[..., distributed.Client] = distributed.Client
    try:
        client = connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answered at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)  # type: ignore[no-untyped-call]


def run_tasks(
    function: Callable[[Task], Result], tasks: Sequence[Task], executor: Executor | None
) -> Iterator[tuple[int, Result]]:
    """Each task's position and result, exactly once, in the order that they finish."""
    if executor is None:
        yield from enumerate(map(function, tasks))
        return
    waiting = enumerate(tasks)
    running: dict[Future[Result], int] = {}
    # Not concurrent.futures.wait: Ctrl-C inside it leaves futures locked, and shutdown hangs.
    finished: SimpleQueue[Future[Result]] = SimpleQueue()
    try:
        while True:
            for position, task in islice(waiting, _IN_FLIGHT - len(running)):
                future = executor.submit(function, task)
                running[future] = position
                future.add_done_callback(finished.put)
            if not running:
                return
            future = finished.get()
            yield running.pop(future), future.result()
    except BrokenExecutor as error:
        raise InputError(f"A worker process died, so there is no result: {error}") from error
    finally:
        if not isinstance(executor, _OwnPool):  # whose end would trip over a cancelled future
            for future in running:
                future.cancel()
