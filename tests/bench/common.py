"""Recording a run's states, timing methods on them, and printing tables."""

from functools import cache

import numpy as np
from tabulate import tabulate

from tscli.artifacts.stream import Stream
from tscli.embed.method import decide
from tscli.embed.policy import Policy
from tscli.embed.registry import method_for
from tscli.model.deadline import now
from tscli.model.request import Request
from tscli.simulation.engine import Engine
from tscli.topology.builder import build
from tscli.topology.scenario import Scenario
from tscli.workload.draw import draw
from tscli.workload.traffic_options import Traffic

LOADED = {"pricing": "kleinrock"}


@cache
def substrate(**options):
    return Stream.of(build(Scenario(**options)))


def moments(stream, *, independent=False, pricing="static", requests=None, **traffic):
    """Each request of a run of `exact`, with the state that it met."""
    network, met = stream.network, []
    engine = Engine(network, Policy(pricing=pricing))
    for record in requests or draw(stream.workload, network, Traffic(**traffic)):
        request = Request.of(record, network)
        engine.advance(request.arrival)
        state = engine.state
        met.append((request, state._replace(residual=state.residual + 0, price=state.price + 0)))
        engine.offer(request, independent=independent)
    return met


def timed(function, cases, warm=True):
    """The seconds that each call took, without the loading of code, and the results."""
    if warm:
        function(*cases[0])
    seconds, results = [], []
    for case in cases:
        started = now()
        results.append(function(*case))
        seconds.append(now() - started)
    return np.array(seconds), results


def timed_method(cases, warm=True, **options):
    """Whole decisions, the reasons for rejections included."""
    policy = Policy(**options)
    method = method_for(policy, cases[0][1].network)
    return timed(
        lambda request, state: decide(method, request, state, policy.time_limit), cases, warm
    )


def spread(seconds):
    """The count, then the mean, median and 99th percentile in ms."""
    figures = (seconds.mean(), np.median(seconds), np.percentile(seconds, 99))
    return [len(seconds), *(number(1e3 * figure) for figure in figures)]


SPREAD = ["Requests", "Mean ms", "Median ms", "99th ms"]


def number(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def table(title, headers, rows):
    print(f"\n### {title}\n")
    print(tabulate(rows, headers, "github", disable_numparse=True), flush=True)
