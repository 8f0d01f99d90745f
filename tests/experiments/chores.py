"""Work for the executors' tests, in a module that their workers can import."""

import os
import signal
import time
from pathlib import Path

from tscli.experiments import worker
from tscli.faults import notice


def chore(task):
    """Return the worker's process id, unless the task says to fail."""
    kind, value = task
    if kind == "raise":
        raise ValueError(value)
    if kind == "die" or (kind == "die once" and not Path(value).exists()):
        Path(value).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    if kind == "hang":
        Path(value).write_text(str(os.getpid()))
        time.sleep(600)
    if kind.startswith("notice"):
        notice(value)
    if kind == "impatient":
        worker.IDLE = value
    return os.getpid()


def until(condition):
    """Wait for something that another process does."""
    for _ in range(6000):
        if found := condition():
            return found
        time.sleep(0.02)
    raise TimeoutError
