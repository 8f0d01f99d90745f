"""A digest by which runs of the same traffic on the same network find each other."""

import hashlib
import math

import orjson

from tscli.model.events import Change, Outage
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.trust import members


class Fingerprint:
    """Takes a run's requests, outages and trust changes in order. Ids and decisions don't count."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._digest = hashlib.sha256(_substance(network))
        self._has_graphs = False

    def add(self, event: Request | Change) -> None:
        if isinstance(event, Request):
            if event.functions and not self._has_graphs:
                # A function may take any resource. Those that VNFs take are in the digest already.
                self._digest.update(repr(self._network.node_resources).encode())
                self._has_graphs = True
            self._digest.update(_demand(event, self._network))
        elif isinstance(event, Outage):
            down = map(sorted, (event.links, event.nodes, event.operators))
            self._digest.update(orjson.dumps([event.time, _bound(event.end), *down]))
        else:
            edits = map(sorted, (event.add, event.remove))
            self._digest.update(orjson.dumps([event.time, event.relation, *edits]))

    def __str__(self) -> str:
        return self._digest.hexdigest()[:24]


def _substance(network: Network) -> bytes:
    """All that decides what fits a network; prices, labels and coordinates do not."""
    arrays = (
        network.node_operator,
        network.link_source,
        network.link_target,
        network.link_delay,
        network.capacity,
    )
    named = repr((network.operators, network.nodes, network.vnfs, network.trust))
    # Saved runs pair by this digest, and those of format 1 knew no fixed demand.
    named = named.replace(", fixed={})", ")")
    if network.risks:
        named += repr(network.risks)
    if network.link_undirected.any():
        named += repr(network.link_undirected.tolist())
    return b"".join(array.tobytes() for array in arrays) + named.encode()


def _demand(request: Request, network: Network) -> bytes:
    """What a request asks for, in the spelling by which saved runs pair."""
    nodes, vnfs = network.nodes, network.vnfs
    services = [
        (
            nodes[s.source] if s.source >= 0 else s.source,
            nodes[s.target] if s.target >= 0 else s.target,
            [vnfs[vnf].id for vnf in s.chain],
            s.bandwidth,
            _bound(s.max_delay),
        )
        for s in request.services
    ]
    distrust = hosts = None
    if request.distrust or request.hosts:
        distrust = [network.operators[operator] for operator in members(request.distrust)] or None
        hosts = {
            vnfs[f].id: [nodes[n] for n in sorted(on)] for f, on in request.hosts.items()
        } or None
    rules = (request.relation, distrust, hosts, "shared" if request.shared else "per-service")
    times = (request.arrival, _bound(request.holding))
    asked: list[object] = [times, rules, services]
    if request.functions:
        functions = [
            (f.demand, f.hosts if f.hosts is None else sorted(f.hosts)) for f in request.functions
        ]
        asked += [functions, request.apart]
    if request.protect or request.activity < 1:
        asked += [request.protect, request.activity]
    return orjson.dumps(asked, option=orjson.OPT_SORT_KEYS)


def _bound(value: float) -> float:
    return value if value < math.inf else -1.0
