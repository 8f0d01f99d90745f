"""A fresh process that does one task at a time, and may die.

It loads tscli and any plug-in from disk, whatever its parent imported long ago, and it ends with
its parent. The pools of `multiprocessing`, loky and pebble cannot start within a Dask worker, and
cannot keep the tasks that share a network in one process.
"""

import gc
import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from queue import Empty, Queue
from typing import Any, NamedTuple

from tscli.faults import Fault, notice, one_line

GRACE = 2.0
"""Seconds that a worker gets to end before it is killed."""

IDLE = 60.0
"""Seconds after which a worker with nothing to do ends. Nobody may be left to stop it."""


class Failure(NamedTuple):
    """Stands for the result of a task that raised an exception or kept killing its worker."""

    message: str


def answer(result: Any, notices: Iterable[str] = ()) -> bytes:
    """A task's result, packed with the notices that it raised."""
    return pickle.dumps((result, list(notices)))


def opened(packed: bytes) -> Any:
    """The result in an `answer`. Its notices are given here, where all workers' can be compared."""
    result, notices = pickle.loads(packed)
    for text in notices:
        notice("%s", text)
    return result


def attempt(function: Callable[[Any], Any], task: Any) -> Any:
    """Do a task. An exception comes back as text, since it may not unpickle."""
    try:
        return function(task)
    except Fault as fault:
        return Failure(str(fault))
    except Exception as error:
        return Failure(one_line(f"{type(error).__name__}: {error}"))


class Worker:
    """The parent's side. One thread may wait in `do` while another calls `stop`."""

    def __init__(self) -> None:
        self._process: Any = None
        self._stopped = False
        self._changing = threading.Lock()

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def do(self, call: bytes) -> bytes:
        """The `answer` to a pickled `(function, task)`. A death is tried once more."""
        for last in (False, True):
            with self._changing:
                if self._stopped:
                    break
                if not self.running:
                    self._end()
                    self._process = _start()
            with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
                pickle.dump(call, self._process.stdin)
                self._process.stdin.flush()
                return pickle.load(self._process.stdout)
            code = self._process.wait()
            how = signal.strsignal(-code) if code < 0 else f"exit code {code}"
            if last:
                return answer(Failure(f"its worker died twice ({how})"))
            if not self._stopped:
                notice(f"a worker died ({how}); trying its task once more")
        return answer(Failure("it was stopped"))

    def stop(self) -> None:
        with self._changing:
            self._stopped = True
            self._end()

    def _end(self) -> None:
        if self._process is not None:
            with suppress(OSError):
                self._process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(GRACE)
            self._process.kill()
            self._process.wait()
            self._process.stdout.close()


def _start() -> subprocess.Popen[bytes]:
    settings = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    with ExitStack() as undo:
        if hasattr(signal, "pthread_sigmask"):
            # The child inherits the mask, so Ctrl-C reaches the parent alone.
            before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=settings
        )


class _Collector(logging.Handler):
    def __init__(self, notices: dict[str, None]) -> None:
        super().__init__()
        self._notices = notices

    def emit(self, record: logging.LogRecord) -> None:
        self._notices[record.getMessage()] = None


def serve() -> None:
    """The child's side."""
    calls: Queue[bytes | None] = Queue()
    incoming, results = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A plug-in may read and print as it likes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    logging.basicConfig(format="tscli: %(message)s")
    notices: dict[str, None] = {}
    logging.getLogger("tscli").addHandler(_Collector(notices))
    logging.getLogger("tscli").propagate = False
    gc.set_threshold(100_000)  # Libraries and records are many objects and few cycles.

    def listen() -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                calls.put(pickle.load(incoming))
        if calls.unfinished_tasks:
            os._exit(1)
        calls.put(None)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(Empty, BrokenPipeError), results:
        while call := calls.get(timeout=IDLE):
            result = answer(attempt(_called, call), notices)
            notices.clear()
            calls.task_done()
            pickle.dump(result, results)
            results.flush()
    gc.freeze()  # Python would search all that is loaded for garbage on the way out.


def _called(call: bytes) -> Any:
    function, task = pickle.loads(call)
    return function(task)
