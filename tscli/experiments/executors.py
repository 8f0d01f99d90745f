"""Map a function over tasks, on this machine or on a cluster, yielding results as they finish."""

from collections.abc import Callable, Generator, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

from tscli.faults import Fault, one_line

Task = TypeVar("Task")
Result = TypeVar("Result")


class Failure(NamedTuple):
    """Stands for the result of a task that raised an exception or kept killing its worker."""

    message: str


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
    `scheduler`. Either way `function` must be importable, and a process runs one task at a time.
    Tasks of equal `affinity` go to one worker as far as balance allows, so that it can cache
    what they share.
    """
    batches: dict[Hashable, list[Task]] = {}
    for number, task in enumerate(tasks):
        batches.setdefault(affinity(task) if affinity else number, []).append(task)
    if not batches:
        return
    if scheduler is None:
        from tscli.experiments import pool

        yield from pool.run(function, list(batches.values()), workers)
    else:
        from tscli.experiments import cluster

        yield from cluster.run(function, list(batches.values()), scheduler)


def attempt(function: Callable[[Any], Any], task: Any) -> Any:
    """Run a task in a worker. An exception comes back as text, since it may not unpickle."""
    try:
        return function(task)
    except Fault as fault:
        return Failure(str(fault))
    except Exception as error:
        return Failure(one_line(f"{type(error).__name__}: {error}"))
