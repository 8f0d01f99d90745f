"""One run of a solver, in a process of its own.

A solver's native code prints to standard output when told not to, overruns its time limit and
holds up Ctrl-C. In a child process it can do none of these, nor take a run down when it crashes.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from tscli.embed.milp import Milp, Solution, failure
from tscli.faults import Fault
from tscli.model.deadline import Deadline, Undecided, off_the_clock

GRACE = 1.0
"""Seconds past its limit in which a solver may still hand in the best that it has."""

START_UP = 120.0


class _Process:
    def __init__(self) -> None:
        self.owner = os.getpid()
        self.loaded: set[str] = set()
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "tscli.embed.solver_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self._answers: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        atexit.register(self.stop)

    @property
    def usable(self) -> bool:
        return self.owner == os.getpid() and self._child.poll() is None

    def ask(self, seconds: float, *question: Any) -> Any:
        assert self._child.stdin is not None
        try:
            with suppress(BrokenPipeError):  # The listener reports a dead child.
                pickle.dump(question, self._child.stdin)
                self._child.stdin.flush()
            answer = self._answers.get(timeout=seconds)
        except BaseException as error:
            self.stop()
            raise (Undecided if isinstance(error, Empty) else error) from None
        if isinstance(answer, Fault):
            raise answer
        return answer

    def stop(self) -> None:
        atexit.unregister(self.stop)
        if self.owner == os.getpid():
            self._child.kill()
            self._child.wait()

    def _listen(self) -> None:
        assert self._child.stdout is not None
        with self._child.stdout as answers, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._answers.put(pickle.load(answers))
        self._answers.put(failure("the solver crashed"))


_local = threading.local()


def _process(solver: str) -> _Process:
    """This thread's child, with the solver loaded."""
    with off_the_clock():
        if not hasattr(_local, "process") or not _local.process.usable:
            _local.process = _Process()
        if solver not in _local.process.loaded:
            trivial = Milp()
            trivial.require([(trivial.binary("x", 1.0), 1.0)], "=", 1)
            try:
                _local.process.ask(START_UP, trivial, solver, START_UP)
            except Undecided:
                raise failure(f"{solver} did not start in {START_UP:g} s") from None
            _local.process.loaded.add(solver)
    return _local.process


def run(milp: Milp, solver: str, deadline: Deadline) -> Solution:
    """The solver's answer, right to within its tolerances. Raises Undecided if it has none."""
    if milp.contradictory or not milp.names:
        return Solution(None if milp.contradictory else frozenset(), True)
    seconds = min(deadline.left(), 1e6)
    solution: Solution = _process(solver).ask(seconds + GRACE, milp, solver, seconds)
    if solution.chosen is None and not solution.proven:
        raise Undecided
    return solution
