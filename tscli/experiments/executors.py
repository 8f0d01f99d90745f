"""Map a function over tasks, on this machine or on a cluster, yielding results as they finish."""

import os
import pickle
from collections import deque
from collections.abc import Callable, Generator, Hashable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import Any, TypeVar

from tscli.experiments import cluster
from tscli.experiments.worker import Failure, Worker, opened
from tscli.faults import each_notice_once

Task = TypeVar("Task")
Result = TypeVar("Result")


def execute(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    affinity: Callable[[Task], Hashable] | None = None,
) -> Generator[tuple[Task, Result | Failure], None, None]:
    """Yield each task with its result, in no fixed order. Closing the generator stops the work.

    The tasks run in `workers` local processes, one per core by default, or on the Dask cluster at
    `scheduler`. Either way `function` must be importable, and tasks run in fresh processes.
    Tasks of equal `affinity` go to one worker as far as balance allows, so that it can cache
    what they share. A notice is given once, however many tasks raise it.
    """
    with Pool(workers, scheduler) as pool:
        yield from pool.execute(function, tasks, affinity)


class Pool(ExitStack):
    """Workers that stay from one round of tasks to the next, until the `with` block ends."""

    def __init__(self, workers: int | None = None, scheduler: str | None = None) -> None:
        super().__init__()
        self._size, self._scheduler = workers or _cores(), scheduler
        self._workers: list[Worker] = []
        self._name = os.urandom(16)
        self.enter_context(each_notice_once())
        self.callback(self._stop)

    def execute(
        self,
        function: Callable[[Task], Result],
        tasks: Sequence[Task],
        affinity: Callable[[Task], Hashable] | None = None,
    ) -> Generator[tuple[Task, Result | Failure], None, None]:
        """As the function `execute`."""
        grouped: dict[Hashable, list[Task]] = {}
        for number, task in enumerate(tasks):
            grouped.setdefault(affinity(task) if affinity else number, []).append(task)
        if not (batches := list(grouped.values())):
            return
        if self._scheduler is not None:
            yield from cluster.run(function, batches, self._scheduler, self._name)
            return
        size = min(self._size, len(tasks))
        self._workers += [Worker() for _ in range(size - len(self._workers))]
        with ThreadPoolExecutor(size) as threads:
            try:
                yield from _run_here(function, batches, self._workers[:size], threads)
            except BaseException:
                self._stop()  # The threads wait for their workers.
                raise

    def _stop(self) -> None:
        while self._workers:
            self._workers.pop().stop()


def _run_here(
    function: Callable[[Any], Any],
    batches: list[list[Any]],
    workers: list[Worker],
    threads: ThreadPoolExecutor,
) -> Iterator[tuple[Any, Any]]:
    waiting = deque(batches)
    shares: dict[Worker, deque[Any]] = {worker: deque() for worker in workers}
    running: dict[Future[bytes], tuple[Worker, Any]] = {}

    def employ(worker: Worker) -> None:
        share = shares[worker]
        if not share and waiting:
            share.extend(waiting.popleft())
        elif not share:
            # Rather than idle at the end, take over half of the longest share.
            longest = max(shares.values(), key=len)
            share.extendleft([longest.pop() for _ in range((len(longest) + 1) // 2)])
        if share:
            task = share.popleft()
            running[threads.submit(worker.do, pickle.dumps((function, task)))] = worker, task

    for worker in shares:
        employ(worker)
    while running:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            worker, task = running.pop(future)
            employ(worker)
            yield task, opened(future.result())


def _cores() -> int:
    """The cores that this process may use, which under Slurm is not all that there are."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
