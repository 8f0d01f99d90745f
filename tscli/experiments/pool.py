"""Local worker processes that may die.

The standard library's pools either hang or fail every task in flight when a worker is killed, and
cannot say which task it held. Here each worker has a pipe of its own and one task at a time.
"""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import connection, resource_tracker
from typing import Any

from tscli.experiments.executors import Failure, attempt
from tscli.faults import notice

GRACE = 2.0
"""Seconds that a worker gets to unwind before it is killed."""


class _Worker:
    """A process, and the tasks set aside for it. It is working on the first."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function
        self.tasks: deque[Any] = deque()
        self.retrying = False

    def start(self) -> None:
        # A forked child would inherit the threads and solver state of whoever called.
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,))
        with _interrupts_held():
            process.start()
            self.process = process
        theirs.close()

    def send(self) -> None:
        # If it has died, the next read says so.
        with suppress(ConnectionError):
            self.pipe.send((self.function, self.tasks[0]))

    def receive(self) -> tuple[Any, Any] | None:
        """The current task and its result, or None if it is to be tried again."""
        try:
            result = self.pipe.recv()
        except (EOFError, OSError):
            self.stop()
            code = self.process.exitcode or 0
            how = signal.strsignal(-code) if code < 0 else f"exit code {code}"
            self.start()
            if not self.retrying:
                notice(f"a worker died ({how}); trying its task once more")
                self.retrying = True
                return None
            result = Failure(f"its worker died twice ({how})")
        self.retrying = False
        return self.tasks.popleft(), result

    def stop(self) -> None:
        self.pipe.close()
        self.process.join(GRACE)
        self.process.kill()
        self.process.join()


def run(
    function: Callable[[Any], Any], batches: list[list[Any]], size: int | None
) -> Iterator[tuple[Any, Any]]:
    waiting = deque(batches)
    workers = [_Worker(function) for _ in range(min(size or cores(), sum(map(len, batches))))]

    def employ(worker: _Worker) -> None:
        if not worker.tasks and waiting:
            worker.tasks.extend(waiting.popleft())
        elif not worker.tasks:
            # Rather than idle at the end, take over half of the longest queue.
            longest = max((other.tasks for other in workers), key=len)
            worker.tasks.extendleft([longest.pop() for _ in range(len(longest) // 2)])
        if worker.tasks:
            worker.send()

    try:
        for worker in workers:
            worker.start()
        for worker in workers:
            employ(worker)
        while busy := {worker.pipe: worker for worker in workers if worker.tasks}:
            ready = connection.wait(busy)
            for worker in [worker for pipe, worker in busy.items() if pipe in ready]:
                finished = worker.receive()
                employ(worker)
                if finished:
                    yield finished
    finally:
        started = [worker for worker in workers if hasattr(worker, "process")]
        with _interrupts_held():
            for worker in started:
                worker.process.terminate()
            for worker in started:
                worker.stop()


def cores() -> int:
    """The cores that this process may use, which under Slurm is not all that there are."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Put Ctrl-C off. Children inherit the mask, so it reaches only the parent, who stops them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # Starting it later would lift the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: connection.Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _unwind)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    logging.basicConfig(format="tscli: %(message)s")
    os.dup2(2, 1)  # What a plug-in prints is no part of the result.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The workers already fill the cores.
    try:
        while True:
            pipe.send(attempt(*pipe.recv()))
    except (EOFError, ConnectionError):
        signal.signal(signal.SIGTERM, signal.SIG_IGN)


def _unwind(number: int, _: object) -> None:
    """Leave by an exception, so that no solver or temporary file stays behind."""
    signal.signal(number, signal.SIG_IGN)
    sys.exit(128 + number)


def _end_with_parent() -> None:
    """A parent that is killed outright cannot stop its workers."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(GRACE)
        os._exit(1)
