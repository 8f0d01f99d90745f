"""The public Python API. `tscli` exports it, and docs/tasks/python.md describes it."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from tscli.artifacts import reader, writer
from tscli.embed.exact import Exact
from tscli.embed.method import cost_of
from tscli.embed.policy import Policy
from tscli.faults import Exit, Fault
from tscli.model.deadline import Deadline
from tscli.model.request import Placed as Placed
from tscli.model.request import Request, Route, embedding_of, function_hosts
from tscli.model.rules import breach, function_breach
from tscli.model.state import State
from tscli.model.types import Record
from tscli.paths.candidate_options import Candidates
from tscli.paths.candidates import Generator
from tscli.simulation import simulate as simulation
from tscli.simulation.run_options import run_settings
from tscli.topology import builder
from tscli.topology.scenario import Scenario


def build(**options: Any) -> list[Record]:
    """The records of a substrate. Takes the options of `topo build`."""
    return builder.build(Scenario.of(options))


def read(*files: str | PathLike[str]) -> list[Record]:
    """The checked records of streams, or of standard input, without header and end."""
    stream = reader.read([Path(file) for file in files])
    return [*stream.network_records, *stream.events()]


def write(records: Iterable[Record], file: str | PathLike[str] | None = None) -> None:
    """Check records and write them as a stream: atomically to `file`, or to standard output."""
    stream = reader.checked(records)
    with writer.output(None if file is None else Path(file)) as output:
        writer.write(output, stream, writer.stage("python", {}), stream.events())


def simulate(records: Iterable[Record], **options: Any) -> list[Record]:
    """The network and the trace. Takes the options of `simulate`."""
    settings = run_settings(options)
    stream = reader.checked(records)
    trace = simulation.simulate(stream, *settings)  # It adds its terms to the network.
    return [*stream.network_records, *trace]


def summary(records: Iterable[Record]) -> Record:
    """The figures that `report --format json` gives for one network or trace."""
    from tscli.report.findings import Report
    from tscli.report.sources import runs_of, share_bounds

    runs = list(runs_of(reader.checked(records)))
    if len(runs) != 1 or not runs[0].inventory:
        raise Fault("these records are not one network or trace", code=Exit.EMPTY)
    share_bounds(runs, None)
    return Report(runs, [], []).record()


def optimum(request: Request, state: State) -> Sequence[Route] | None:
    """The cheapest valid routes at the state's prices; None if there are none."""
    result = Exact(Policy()).solve(request, _checked(state), Deadline())
    if not result.proven:
        raise Fault(f"the solver gave up on request {request.id!r}", code=Exit.SOLVER)
    return result.embedding


def candidates(request: Request, state: State, **options: Any) -> list[list[Route]]:
    """Each service's candidates among what has room. Takes the options of `paths gen`."""
    settings, state = Candidates.of(options), _checked(state)
    generate = _generator(state.network, settings)
    return generate(request, state.residual, Deadline(settings.time_limit), state.price)[0]


def fits(request: Request, routes: Sequence[Route], state: State) -> bool:
    """Whether these routes, one a service, keep all five rules."""
    return breach(request, embedding_of(routes, function_hosts(routes)), state) is None


def cost(request: Request, routes: Sequence[Route], state: State) -> float:
    """The load of these routes, one a service, times the state's prices."""
    embedding = embedding_of(routes, function_hosts(routes))
    if request.functions and (fault := function_breach(request, embedding, state.network)):
        raise Fault(f"these routes have no cost: {fault}", "give tscli.Placed(routes, functions)")
    return cost_of(request, embedding, state)


_generator = lru_cache(maxsize=4)(Generator)


def _checked(state: State) -> State:
    """A caller may have replaced the arrays, by lists or by other types of number."""
    residual, price = (np.ascontiguousarray(a, np.float64) for a in (state.residual, state.price))
    if not residual.shape == price.shape == state.network.capacity.shape:
        raise Fault("a state needs one residual capacity and one price per resource")
    if not (price >= 0).all() or not (price < np.inf).all():
        raise Fault("prices must be finite and at least 0", "to shun a resource, zero its residual")
    return State(state.network, residual, price)
