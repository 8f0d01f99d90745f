"""Ctrl-C and SIGTERM unwind the program, so that no draft file or solver is left behind.

Native code can drop the exception that a signal raises: Numba's compiler and the schema validator
both do. So an exception that is discarded while the command still runs sends its signal again.
"""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

_running = threading.Event()


class _Insistent:
    number: int

    def __del__(self) -> None:
        if _running.is_set():
            # From another thread, since an exception raised here would be dropped as well.
            timer = threading.Timer(0.01, _resend, (self.number,))
            timer.daemon = True
            timer.start()


class _Interrupted(_Insistent, KeyboardInterrupt):
    number = signal.SIGINT


class _Terminated(_Insistent, SystemExit):
    number = signal.SIGTERM


def _resend(number: int) -> None:
    if _running.is_set():
        os.kill(os.getpid(), number)


def _stop(number: int, _: object) -> NoReturn:
    raise _Interrupted if number == signal.SIGINT else _Terminated(128 + number)


def _unraisable(lost: "sys.UnraisableHookArgs") -> None:
    if not isinstance(lost.exc_value, _Insistent):
        sys.__unraisablehook__(lost)


@contextmanager
def stoppable() -> Iterator[None]:
    for number in (signal.SIGINT, signal.SIGTERM):
        # A shell has background jobs ignore Ctrl-C.
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    sys.unraisablehook = _unraisable
    _running.set()
    try:
        yield
    finally:
        _running.clear()
