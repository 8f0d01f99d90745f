"""Map a function over tasks, on this machine or on a cluster, yielding results as they finish."""

from collections.abc import Callable, Generator, Hashable, Sequence
from typing import TypeVar

from tscli.experiments import cluster, pool
from tscli.experiments.worker import Failure, attempt

__all__ = ["Failure", "attempt", "execute"]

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
    what they share.
    """
    batches: dict[Hashable, list[Task]] = {}
    for number, task in enumerate(tasks):
        batches.setdefault(affinity(task) if affinity else number, []).append(task)
    if not batches:
        return
    if scheduler is None:
        yield from pool.run(function, list(batches.values()), workers)
    else:
        yield from cluster.run(function, list(batches.values()), scheduler)
