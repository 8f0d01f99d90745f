"""Compiling a kernel with Numba, and caching the result."""

from collections.abc import Callable
from typing import Any

from numba import njit


def compiled(*signature: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        try:
            return njit(*signature, cache=True)(function)
        except (RuntimeError, OSError):
            # Neither the package's folder nor the user's cache can be written.
            return njit(*signature)(function)

    return decorate
