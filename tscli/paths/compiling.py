"""Compiling a kernel with Numba, and caching the result.

Numba's own cache misses a change to a callee in another file, and a damaged or unwritable one
stops the program. This one keeps Numba's choice of folder and its serialised form, and nothing
that goes wrong with it costs more than compiling again.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from tscli.artifacts.drafts import replacing
from tscli.model import types

Kernel = Callable[..., Any]


# Counting references to arrays costs more than some inner loops, and is slow to compile.
_LEAN = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

helper: Callable[[Kernel], Kernel] = numba.njit(no_cpython_wrapper=True, **_LEAN)
"""Compile a function that only kernels call, and that makes no arrays."""

inlined: Callable[[Kernel], Kernel] = numba.njit(no_cpython_wrapper=True, forceinline=True, **_LEAN)
"""The same, for one that is called in an inner loop."""


def compiled(*signature: Any, allocates: bool = True) -> Callable[[Kernel], Kernel]:
    """Compile on import for a signature; without one, on the first call with each set of types.

    A kernel may use the functions and constants of its own package, of `paths` and of
    `model.types`. It is compiled again when any of those files changes.
    """

    def decorate(function: Kernel) -> Kernel:
        kernel = numba.njit(function, **_LEAN | {"_nrt": allocates})
        if kernel is function:  # NUMBA_DISABLE_JIT is set.
            return function
        with suppress(RuntimeError, OSError):  # There is no folder to write to.
            kernel._cache = _Cache(function)
        if signature:
            kernel.compile(*signature)
            kernel.disable_compile()
        return kernel

    return decorate


class _Cache(FunctionCache):
    """One file a kernel and signature: a digest of the sources and the code, then the code."""

    def __init__(self, function: Kernel) -> None:
        super().__init__(function)
        self._title = f"{function.__module__}.{function.__qualname__}"
        self._sources = _digest(Path(function.__code__.co_filename).parent)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            saved = self._file(signature, context.codegen()).read_bytes()
            if saved[:32] == self._seal(code := saved[32:]):
                # All that machine code needs. Numba would also load its whole compiler.
                rtsys.initialize(context)
                return self._impl.rebuild(context, pickle.loads(code))
        context.refresh()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not self._impl.check_cachable(result):
            return
        code = dumps(self._impl.reduce(result))
        with suppress(OSError), replacing(self._file(signature, result.codegen)) as file:
            file.write(self._seal(code) + code)

    def _file(self, signature: Any, codegen: Any) -> Path:
        settings = numba.config.BOUNDSCHECK, numba.config.OPT
        about = signature, codegen.magic_tuple(), numba.__version__, sys.version, *settings
        variant = hashlib.sha256(repr(about).encode()).hexdigest()[:16]
        return Path(self.cache_path, f"{self._title}-{variant}.kernel")

    def _seal(self, code: bytes) -> bytes:
        return hashlib.sha256(self._sources + code).digest()


@cache
def _digest(package: Path) -> bytes:
    files = {*package.glob("*.py"), *Path(__file__).parent.glob("*.py"), Path(types.__file__)}
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in sorted(files))).digest()
