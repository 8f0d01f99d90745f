"""Place network slices across operators that trust each other.

The names in `__all__` are the public API, described in docs/tasks/python.md. Submodules are
internal, except `tscli.gym`.
"""

from typing import TYPE_CHECKING, Any

from tscli.version import __version__ as __version__

__all__ = [
    "Fault",
    "Placed",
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
    "summary",
    "write",
]

if TYPE_CHECKING:
    from tscli.api import build, candidates, cost, fits, optimum, read, simulate, summary, write
    from tscli.faults import Fault
    from tscli.model.request import Placed, Request, Route
    from tscli.model.state import State


def __getattr__(name: str) -> Any:
    """Load the API on first use, since every command imports this package."""
    if name not in __all__:
        raise AttributeError(f"module 'tscli' has no attribute {name!r}")
    from tscli.model.deadline import off_the_clock

    with off_the_clock():  # A plug-in's first call may come in the middle of a decision.
        from tscli import api
    globals()[name] = getattr(api, name)
    return globals()[name]
