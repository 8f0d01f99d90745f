"""Small networks that a test writes out, and the plain tools that judge the searches."""

import math

import numpy as np

from tscli.model import types
from tscli.model.deadline import Deadline, Undecided
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.state import State


class Small:
    """A node is a letter, and a link's id begins with its two ends.

    A link is given by its cost or its fields, and a host by its CPU capacity and cost. Each of the
    VNFs f, g and h takes one CPU for a unit of traffic. Each node has an operator of its own, and
    all trust each other but the pairs in `distrust`.
    """

    def __init__(self, links, hosts=None, distrust=(), vnfs=None, **every_link):
        hosts, vnfs = hosts or {}, {name: {} for name in "fgh"} | (vnfs or {})
        names = sorted({*hosts, *(end for name in links for end in name[:2])})
        self.records = [{"type": "operator", "id": name} for name in names]
        pairs = [[a, b] for a in names for b in names if a < b and a + b not in distrust]
        self.records.append({"type": "trust", "id": "t", "pairs": pairs})
        for name, fields in vnfs.items():
            self.records.append({"type": "vnf", "id": name, "demand": {"cpu": 1}} | fields)
        for name in names:
            self.records.append({"type": "node", "id": name, "operator": name})
            if name in hosts:
                capacity, cost = ({"cpu": value} for value in hosts[name])
                self.records[-1] |= {"vnfs": [*vnfs], "capacity": capacity, "cost": cost}
        for name, fields in links.items():
            link = {"type": "link", "id": name, "source": name[0], "target": name[1], "delay": 1}
            fields = fields if isinstance(fields, dict) else {"cost": fields}
            self.records.append(link | {"capacity": 99} | every_link | fields)
        self.network = Network(self.records)
        self.state = State.empty(self.network)
        self.node, self.link = self.network.node_index, self.network.link_index

    def request(self, *services, **fields):
        """A service is its stops, as in "afgb", with a bandwidth and a delay bound if any.

        A capital letter is a function.
        """
        listed = []
        for number, service in enumerate(services):
            stops, *numbers = [service] if isinstance(service, str) else service
            source, target = ({"function": s} if s.isupper() else s for s in (stops[0], stops[-1]))
            listed.append(
                {"id": f"s{number}", "source": source, "target": target, "chain": [*stops[1:-1]]}
                | {"bandwidth": 1}
                | dict(zip(("bandwidth", "max_delay"), numbers, strict=False))
            )
        return Request.of({"id": "r", "trust": "t", "services": listed} | fields, self.network)

    def spell(self, route):
        """A route's links, and its hosts in capitals: "ab B bc"."""
        hosts, words = [self.network.nodes[host].upper() for host in route.hosts], []
        for layer, segment in enumerate(route.segments):
            words += [self.network.links[link] for link in segment] + hosts[layer : layer + 1]
        return " ".join(words)


class Looks(Deadline):
    """Counts the looks at the clock, and passes after so many."""

    def __init__(self, most=math.inf):
        super().__init__()
        self.looks, self.most = 0, most

    def passed(self):
        self.looks += 1
        return self.looks > self.most

    def left(self):
        if self.passed():
            raise Undecided
        return math.inf


def distances(network, weight, nodes=True, either_way=False):
    """Between all nodes, by Floyd and Warshall, over links whose ends are both among `nodes`."""
    size, (link, tail, head) = len(network.nodes), network.crossings
    nodes = np.broadcast_to(nodes, size)
    table = np.where(np.eye(size, dtype=bool) & nodes, 0.0, math.inf)
    weights = np.where(nodes[tail] & nodes[head], np.asarray(weight)[link], math.inf)
    np.minimum.at(table, (tail, head), weights)
    table = np.minimum(table, table.T) if either_way else table
    for via in range(size):
        table = np.minimum(table, table[:, [via]] + table[via])
    return table


def nodes_of(network, operators):
    """By node, whether its operator is in a set."""
    return np.array([bool(operators >> o & 1) for o in network.node_operator.tolist()])


def walks(network, start, end, seen=()):
    """The links of each simple path."""
    if start == end:
        yield ()
        return
    for link, tail, head in zip(*(column.tolist() for column in network.crossings), strict=True):
        if tail == start and head not in (*seen, start):
            for rest in walks(network, head, end, (*seen, start)):
                yield (link, *rest)


def allow_nothing(monkeypatch):
    """Without the allowance for rounding, whole numbers that just fit are on the very boundary."""
    monkeypatch.setattr(types, "TOLERANCE", 0.0)
    monkeypatch.setattr(types, "RELATIVE_TOLERANCE", 1e-300)  # 0 times no limit is no number.


def close(found, wanted, share=1e-9):
    return np.shape(found) == np.shape(wanted) and np.allclose(found, wanted, share, share)


def spy(monkeypatch, owner, name):
    """Let a function go on working, and return the list that gains each call's arguments."""
    calls, function = [], getattr(owner, name)

    def noting(*arguments, **keywords):
        calls.append((*arguments, *keywords.items()))
        return function(*arguments, **keywords)

    monkeypatch.setattr(owner, name, noting)
    return calls
