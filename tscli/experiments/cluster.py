"""Run tasks on a Dask cluster."""

import logging
import re
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from tscli.experiments.executors import Failure, attempt
from tscli.faults import Exit, Fault, notice
from tscli.options import refuse

PATIENCE = 10
"""Seconds to wait for a scheduler to answer."""

_ONE_AT_A_TIME = threading.Lock()


def run(
    function: Callable[[Any], Any], batches: list[list[Any]], address: str
) -> Iterator[tuple[Any, Any]]:
    try:
        import distributed
    except ImportError:
        remedy = "install it with pip install '.[dask]' in tscli's folder"
        raise Fault("--scheduler needs Dask", remedy, Exit.USAGE) from None
    try:
        with _quiet(), _connect(distributed, address) as client:
            tasks = _submit(client, partial(_alone, function), batches)
            for future in distributed.as_completed(list(tasks), loop=client.loop):
                try:
                    result = future.result()
                except distributed.KilledWorker:
                    result = Failure("it was running on several workers as they died")
                except (CancelledError, OSError):
                    raise
                except Exception as error:
                    result = Failure(f"a worker could not start it: {error!r}")
                yield tasks.pop(future), result
    except (CancelledError, OSError):
        remedy = "start it again and repeat the command"
        raise Fault("the scheduler was lost", remedy, Exit.FAILED, address) from None


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a lost connection with tracebacks, under several names. One line is enough."""

    def not_dasks(record: logging.LogRecord) -> bool:
        return "distributed" not in Path(record.pathname).parts

    handlers = [*logging.getLogger().handlers, *logging.getLogger("distributed").handlers]
    for handler in handlers:
        handler.addFilter(not_dasks)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(not_dasks)


def _connect(distributed: Any, address: str) -> Any:
    # A client that fails for any reason but silence hangs as it is collected, so check first.
    parts = re.fullmatch(r"(tcp://|tls://)?([\w.-]+|\[[\w:.%]+\]):(\d{1,5})", address)
    if not parts or not 0 < int(parts[3]) < 2**16:
        remedy = "give an address such as tcp://HOST:8786"
        raise refuse("scheduler", f"cannot be {address!r}", remedy)
    if parts[1] == "tls://" and not distributed.Security().tls_ca_file:
        remedy = "set distributed.comm.tls in Dask's configuration"
        raise refuse("scheduler", "needs certificates for tls://", remedy)
    try:
        return distributed.Client(address, timeout=PATIENCE, set_as_default=False)
    except OSError:
        remedy = "start `dask scheduler`, and give the address that it prints"
        raise Fault("no Dask scheduler answers", remedy, Exit.FILE, address) from None


def _submit(
    client: Any, function: Callable[[Any], Any], batches: list[list[Any]]
) -> dict[Any, Any]:
    """Deal the batches out as a preference only: idle workers and late ones still take a share."""
    threads = client.nthreads()
    workers = sorted(threads)
    if not workers:
        notice("the scheduler has no workers yet; waiting for them")
    elif max(threads.values()) > 1:
        notice("a worker runs one task at a time; start them with --nthreads 1 --nworkers CORES")
    tasks: dict[Any, Any] = {}
    for number, batch in enumerate(batches):
        place = {"workers": [workers[number % len(workers)]]} if workers else {}
        futures = client.map(
            function,
            [_Sealed(task) for task in batch],
            key="tscli",
            pure=False,
            priority=-number,
            fifo_timeout="1 day",
            allow_other_workers=bool(workers),
            **place,
        )
        tasks.update(zip(futures, batch, strict=True))
    return tasks


class _Sealed:
    """Keeps Dask from reading a tuple or a list in a task as part of its own graph."""

    def __init__(self, task: Any) -> None:
        self.task = task


def _alone(function: Callable[[Any], Any], sealed: _Sealed) -> Any:
    # The solvers, and the buffers that searches keep with a network, are not made for threads.
    with _ONE_AT_A_TIME:
        return attempt(function, sealed.task)
