"""Run tasks on this machine's cores."""

import os
import pickle
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import Any

from tscli.experiments.worker import Worker


def run(
    function: Callable[[Any], Any], batches: list[list[Any]], size: int | None
) -> Iterator[tuple[Any, Any]]:
    waiting = deque(batches)
    size = min(size or cores(), sum(map(len, batches)))
    shares: dict[Worker, deque[Any]] = {Worker(): deque() for _ in range(size)}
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

    with ThreadPoolExecutor(size) as threads, ExitStack() as stops:
        for worker in shares:
            stops.callback(worker.stop)
            employ(worker)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                worker, task = running.pop(future)
                employ(worker)
                yield task, pickle.loads(future.result())


def cores() -> int:
    """The cores that this process may use, which under Slurm is not all that there are."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
