"""The process that a command runs in: its signals, standard streams, memory and exit."""

import gc
import mmap
import os
import re
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn, TextIO

from tscli.artifacts import drafts
from tscli.faults import Fault

_STOPS = [known for known in signal.Signals if known.name in ("SIGINT", "SIGTERM", "SIGHUP")]
_LOADS_BLAS = {"numpy", "scipy.linalg", "scipy.sparse", "scipy.spatial", "scipy.special"}
_BLAS_BYTES = 100 * 2**20
_SPARE_BYTES = 4 * 2**20
_SIGNS = "failed to map segment|allocate memory|bad_alloc|can't start new thread|without exception"


def prepare() -> None:
    for number in _STOPS:
        # A shell has background jobs ignore Ctrl-C, and `nohup` a closed terminal.
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    _fill_closed_streams()
    # Nothing here needs BLAS's threads, and each takes time to start and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Libraries and records are many objects and few cycles.
    gc.set_threshold(100_000)


def leave(code: int | str | None) -> NoReturn:
    """Exit with `code`, even if what is left in a standard stream cannot be written."""
    flush(sys.stdout)
    flush(sys.stderr)
    gc.freeze()  # Python would search all that is loaded for garbage on the way out.
    sys.exit(code)


def flush(stream: TextIO) -> bool:
    """Whether what `stream` holds could be written. If not it is dropped, or Python would retry."""
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return False
    return True


def _stop(number: int, _: object) -> NoReturn:
    """End at once. An exception would not do: native code drops it, or turns it into another.

    Drafts are all there is to clear away, since solvers and workers end with their parent.
    """
    drafts.discard_all()
    if os.isatty(2):  # Leave the line of a progress bar.
        with suppress(OSError):
            os.write(2, b"\n")
    os._exit(128 + number)


def _fill_closed_streams() -> None:
    """Else the next file opened would become one. Writing a result still fails, as it should."""
    for name, access, mode in (
        ("stdin", os.O_RDONLY, "r"),
        ("stdout", os.O_RDONLY, "w"),
        ("stderr", os.O_WRONLY, "w"),
    ):
        if getattr(sys, name) is None:
            os.set_inheritable(descriptor := os.open(os.devnull, access), True)
            setattr(sys, name, os.fdopen(descriptor, mode))


class _RoomForBlas:
    """An import hook that finds nothing. BLAS hangs or exits if it loads without room."""

    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        if name in _LOADS_BLAS:
            try:
                mmap.mmap(-1, _BLAS_BYTES).close()
            except OSError:
                raise MemoryError from None


@contextmanager
def memory_guarded() -> Iterator[None]:
    """Load BLAS only if it has room, and hold back enough memory to say what went wrong."""
    sys.meta_path.insert(0, _RoomForBlas)
    with mmap.mmap(-1, _SPARE_BYTES):
        yield


def ran_out_of_memory(error: BaseException | None) -> bool:
    """Whether `error` comes of too little memory, which libraries report in many ways."""
    if error is None:
        return False
    if isinstance(error, MemoryError):
        return True
    if not isinstance(error, Fault) and re.search(_SIGNS, str(error)):
        return True
    return ran_out_of_memory(error.__cause__ or error.__context__)
