"""Methods and price rules from outside, named as `package.module:name`. Nothing is trusted."""

import atexit
import gc
import importlib
import io
import operator
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

import numpy as np

from tscli.embed.exact import Exact
from tscli.embed.method import Decision, Method
from tscli.embed.policy import Policy
from tscli.embed.reasons import passed_over
from tscli.faults import Exit, Fault
from tscli.model.deadline import Deadline
from tscli.model.prices import PriceRule
from tscli.model.request import Request, Route, embedding_of, function_hosts
from tscli.model.rules import breach
from tscli.model.state import State
from tscli.model.types import Floats
from tscli.options import refuse


def named_in(policy: Policy) -> list[str]:
    """The plug-ins that a policy needs."""
    rules = [part.rpartition("=")[2].strip() for part in policy.pricing.split(",")]
    return [name for name in (policy.method, *rules) if ":" in name]


def load(name: str, folder: Path | None = None) -> Callable[..., Any]:
    """Import `module:name`, from `folder`, else the installed packages, else the current folder."""
    module, _, attribute = name.partition(":")
    atexit.unregister(_flush_files)
    atexit.register(_flush_files)
    first = [str(folder)] if folder else []
    sys.path += [place for place in (*first, os.getcwd()) if place not in sys.path]
    sys.path[:0] = ahead = first if PathFinder.find_spec(module.split(".")[0], first) else []
    try:
        found = operator.attrgetter(attribute)(importlib.import_module(module))
    except Exception as error:
        where = "the study's folder" if folder else "this folder"
        remedy = f"name a function or class in a module that is installed or in {where}"
        raise Fault(f"cannot load {name}: {error}", remedy, Exit.USAGE) from error
    finally:
        for place in ahead:
            sys.path.remove(place)
    if not callable(found):
        raise Fault(f"{name} is not callable", "name a function or a class", Exit.USAGE)
    return found


def check_method(policy: Policy) -> None:
    """Raise a Fault if the method cannot be loaded, or says that it needs other prices."""
    wanted = getattr(load(policy.method), "needs_pricing", policy.pricing)
    if wanted != policy.pricing:
        cause = f"is {policy.pricing}, but {policy.method} was made for {wanted}"
        raise refuse("pricing", cause, f"give --pricing {wanted}")


def files_of(name: str) -> list[Path]:
    """The files that a plug-in says it reads, such as a model's weights."""
    files = getattr(load(name), "reads_files", ())
    return [Path(file) for file in ([files] if isinstance(files, str | os.PathLike) else files)]


def _flush_files() -> None:
    """Python loses what is buffered for a file that a plug-in left open within a cycle."""
    gc.unfreeze()
    for thing in gc.get_objects():
        if type(thing) in (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom):
            with suppress(OSError, ValueError):
                thing.flush()


def _instance(name: str) -> Callable[..., Any]:
    """A function as it is; of a class, a new instance, so that no run inherits another's state."""
    found = load(name)
    return _call(name, found) if isinstance(found, type) else found


def _call(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Fault:
        raise
    except Exception as error:
        if os.environ.get("TSCLI_TRACEBACK"):
            raise
        frame = traceback.extract_tb(error.__traceback__)[-1]
        cause = f"{name} raised {error!r} at {frame.filename}:{frame.lineno}"
        raise Fault(cause, "set TSCLI_TRACEBACK=1 for the traceback", Exit.FAILED) from error


class OutsideMethod:
    """Checks each answer of a `function(request, state) -> routes or None` against the rules."""

    def __init__(self, policy: Policy) -> None:
        check_method(policy)
        self._name = policy.method
        self._function = _instance(policy.method)
        self._exact = Exact(policy)

    @property
    def again(self) -> Method:
        """The method for a slice that an event has hit, or that is to make room."""
        return self._exact if getattr(self._function, "arrivals_only", False) else self

    def __call__(self, request: Request, state: State, deadline: Deadline) -> Decision:
        # The function gets its own copy of the one mutable part of a request.
        answer = _call(self._name, self._function, request._replace(hosts={**request.hosts}), state)
        if answer is None:
            return passed_over(request, state, self._exact.fits, deadline, "declined")
        try:
            routes = [
                Route(_numbers(hosts), tuple(map(_numbers, segments))) for hosts, segments in answer
            ]
            embedding = embedding_of(routes, _numbers(function_hosts(answer)))
        except (TypeError, ValueError):
            fault: str | None = "it is not a list of Routes of node and link numbers"
        else:
            fault = breach(request, embedding, state)
        if fault:
            cause = f"{self._name} gave an invalid embedding for request {request.id!r}: {fault}"
            wanted = (
                "tscli.Placed(routes, functions)" if request.functions else "one Route per service"
            )
            raise Fault(cause, f"return {wanted} within the rules, or None", Exit.FAILED)
        return Decision("accepted", embedding)


def _numbers(values: Any) -> tuple[int, ...]:
    return tuple(map(operator.index, values))


def outside_rule(name: str) -> PriceRule:
    """Checks that a price rule gives each resource a finite price of at least 0."""
    function = _instance(name)

    def rule(utilisation: Floats, capacity: Floats, cost: Floats) -> Floats:
        answer = _call(name, function, utilisation, capacity, cost)
        try:
            price = np.broadcast_to(np.asarray(answer, dtype=np.float64), utilisation.shape)
            if np.all((price >= 0) & (price < np.inf)):
                return price
        except (TypeError, ValueError):
            pass
        remedy = "return one finite price of at least 0 per resource"
        raise Fault(f"{name} gave invalid prices", remedy, Exit.FAILED)

    return rule
