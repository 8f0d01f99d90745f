"""Place network slices across operators that trust each other.

The names in `__all__` are the public API, described in docs/api.md. Submodules are internal.
"""

from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"

__all__ = [
    "Fault",
    "Request",
    "Route",
    "State",
    "build",
    "candidates",
    "cost",
    "fits",
    "optimum",
    "read",
    "simulate",
    "write",
]

if TYPE_CHECKING:
    from tscli.api import build, candidates, cost, fits, optimum, read, simulate, write
    from tscli.faults import Fault
    from tscli.model.request import Request, Route
    from tscli.model.state import State


def __getattr__(name: str) -> Any:
    """Load the API on first use, since every command imports this package."""
    if name not in __all__:
        raise AttributeError(f"module 'tscli' has no attribute {name!r}")
    from tscli import api

    return getattr(api, name)
