"""Methods and price rules from outside, named as `package.module:name`. Nothing is trusted."""

import importlib
import operator
import os
import sys
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from tscli.embed.method import Decision
from tscli.embed.reasons import passed_over
from tscli.embed.settings import Policy
from tscli.faults import Exit, Fault
from tscli.model.deadline import Deadline
from tscli.model.prices import PriceRule
from tscli.model.request import Request, Route
from tscli.model.rules import breach
from tscli.model.state import State
from tscli.model.types import Floats


def load(name: str) -> Callable[..., Any]:
    """Import `module:name`, from the installed packages or else the current folder."""
    module, _, attribute = name.partition(":")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        found = operator.attrgetter(attribute)(importlib.import_module(module))
    except Exception as error:
        remedy = "name a function or class in a module that is installed or in this folder"
        raise Fault(f"cannot load {name}: {error}", remedy, Exit.USAGE) from error
    if not callable(found):
        raise Fault(f"{name} is not callable", "name a function or a class", Exit.USAGE)
    return found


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
        from tscli.embed.exact import Exact

        self._name = policy.method
        self._function = _instance(policy.method)
        self._exact = Exact(policy)

    def __call__(self, request: Request, state: State, deadline: Deadline) -> Decision:
        # The function gets its own copy of the one mutable part of a request.
        answer = _call(self._name, self._function, request._replace(hosts={**request.hosts}), state)
        if answer is None:
            return passed_over(request, state, self._exact.fits, deadline, "declined")
        try:
            embedding = tuple(
                Route(_numbers(hosts), tuple(map(_numbers, segments))) for hosts, segments in answer
            )
        except (TypeError, ValueError):
            fault: str | None = "it is not a list of Routes of node and link numbers"
        else:
            fault = breach(request, embedding, state)
        if fault:
            cause = f"{self._name} gave an invalid embedding for request {request.id!r}: {fault}"
            raise Fault(cause, "return one valid Route per service, or None", Exit.FAILED)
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
