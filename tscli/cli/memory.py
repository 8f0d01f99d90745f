"""Running out of memory, as under `ulimit -v`, with a message and not a hang or a crash."""

import mmap
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tscli.faults import Fault

_LOADS_BLAS = {"numpy", "scipy.linalg", "scipy.sparse", "scipy.spatial", "scipy.special"}
_BLAS_BYTES = 100 * 2**20
_SPARE_BYTES = 4 * 2**20
_SIGNS = "failed to map segment|allocate memory|bad_alloc|can't start new thread|without exception"


class _RoomForBlas:
    """An import hook that finds nothing. As it loads, BLAS asks for its buffer for ever."""

    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        if name in _LOADS_BLAS:
            try:
                mmap.mmap(-1, _BLAS_BYTES).close()
            except OSError:
                raise MemoryError from None


@contextmanager
def guarded() -> Iterator[None]:
    """Load BLAS only if it has room, and hold back enough memory to say what went wrong."""
    sys.meta_path.insert(0, _RoomForBlas)
    with mmap.mmap(-1, _SPARE_BYTES):
        yield


def ran_out(error: BaseException | None) -> bool:
    """Whether `error` comes of too little memory, which libraries report in many ways."""
    if error is None:
        return False
    if isinstance(error, MemoryError):
        return True
    if not isinstance(error, Fault) and re.search(_SIGNS, str(error)):
        return True
    return ran_out(error.__cause__ or error.__context__)
