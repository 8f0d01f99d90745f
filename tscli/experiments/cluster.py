"""Run tasks on a Dask cluster."""

import logging
import pickle
import re
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from tscli.experiments.worker import Failure, Worker, opened
from tscli.faults import Exit, Fault, notice
from tscli.options import refuse

PATIENCE = 10
"""Seconds to wait for a scheduler to answer."""

_idle: list[tuple[bytes, Worker]] = []
"""On a Dask worker: its processes that are between tasks, each with the pool that it serves."""
_choosing = threading.Lock()


def run(
    function: Callable[[Any], Any], batches: list[list[Any]], address: str, owner: bytes
) -> Iterator[tuple[Any, Any]]:
    """Calls with the same `owner` may be served by the same processes."""
    try:
        import distributed
    except ImportError:
        remedy = "install it with pip install '.[dask]' in tscli's folder"
        raise Fault("--scheduler needs Dask", remedy, Exit.USAGE) from None
    try:
        with _quiet(), _connect(distributed, address) as client:
            tasks = _submit(client, function, batches, owner)
            for future in distributed.as_completed(list(tasks), loop=client.loop):
                try:
                    result = opened(future.result())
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
    client: Any, function: Callable[[Any], Any], batches: list[list[Any]], owner: bytes
) -> dict[Any, Any]:
    """Deal the batches out as a preference only: idle workers and late ones still take a share."""
    relay = partial(_relay, owner)
    threads = client.nthreads()
    workers = [worker for worker in sorted(threads) for _ in range(threads[worker])]
    if not workers:
        notice("the scheduler has no workers yet; waiting for them")
    tasks: dict[Any, Any] = {}
    for number, batch in enumerate(batches):
        place = {"workers": [workers[number % len(workers)]]} if workers else {}
        futures = client.map(
            relay,
            [pickle.dumps((function, task)) for task in batch],
            key="tscli",
            pure=False,
            priority=-number,
            fifo_timeout="1 day",
            allow_other_workers=bool(workers),
            **place,
        )
        tasks.update(zip(futures, batch, strict=True))
    return tasks


def _relay(owner: bytes, call: bytes) -> bytes:
    """Pass a task on to a process that this pool started: a Dask worker's own code may be old."""
    with _choosing:
        _idle[:] = [entry for entry in _idle if entry[1].running]
        entry = next((entry for entry in _idle if entry[0] == owner), (owner, Worker()))
        if entry in _idle:
            _idle.remove(entry)
    result = entry[1].do(call)
    with _choosing:
        _idle.append(entry)
    return result
