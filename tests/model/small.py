"""A network with one of everything, whose numbers can be read off.

s --0--> h --1--> t      s is of the operator a, h and i of b, and t of c.
s <-2--- h               Link 3 is undirected.
s ---3-- i --4--> t      The resources 5 to 7 are cpu and ram on h, and cpu on i.
"""

from tscli.model.events import Slice
from tscli.model.network import Network
from tscli.model.request import Placed, Request, Route

S, H, I, T = range(4)  # noqa: E741
SH, HT, HS, SI, IT, H_CPU, H_RAM, I_CPU = range(8)


def link(name, capacity=10, **fields):
    ends = {"source": name[0], "target": name[1]}
    return {"type": "link", "id": name, **ends, "capacity": capacity, **fields}


RECORDS = [
    *({"type": "operator", "id": name} for name in "abc"),
    {"type": "vnf", "id": "f", "delay": 0.5, "demand": {"cpu": 2, "gpu": 0}},
    {"type": "vnf", "id": "g", "demand": {"cpu": 0.5}, "fixed_demand": {"ram": 6, "cpu": 3}},
    {"type": "node", "id": "s", "operator": "a"},
    {"type": "node", "id": "h", "operator": "b", "vnfs": ["f", "g"], "cost": {"cpu": 3}}
    | {"capacity": {"ram": 30, "cpu": 20}},
    {"type": "node", "id": "i", "operator": "b", "vnfs": ["f"], "capacity": {"cpu": 40}},
    {"type": "node", "id": "t", "operator": "c"},
    link("sh", delay=1, cost=2),
    link("ht", 20, delay=2),
    link("hs"),
    link("si", 30, delay=4, undirected=True),
    link("it", delay=8),
    {"type": "trust", "id": "chain", "pairs": [["b", "a"], ["b", "c"]]},
    {"type": "trust", "id": "bloc", "pairs": [["b", "a"], ["b", "c"]], "transitive": True},
    {"type": "risk", "id": "duct", "links": ["ht", "it", "ht"]},
    {"type": "risk", "id": "hut", "nodes": ["i", "i"]},
]
NETWORK = Network(RECORDS)
OVER_H, OVER_I = Route((), ((SH, HT),)), Route((), ((SI, IT),))
AT_H, AT_I = Route((H,), ((SH,), (HT,))), Route((I,), ((SI,), (IT,)))


def service(chain="", bandwidth=1, source="s", target="t", **fields):
    """An end in capitals is a function."""
    ends = {"source": source, "target": target}
    ends = {end: {"function": at} if at.isupper() else at for end, at in ends.items()}
    return {"chain": [*chain], "bandwidth": bandwidth, **ends, **fields}


def request(*services, **fields):
    numbered = [{"id": f"g{number}", **each} for number, each in enumerate(services)]
    return Request.of({"id": "r", "services": numbered, **fields}, NETWORK)


def held(route=OVER_H, bandwidth=1, backup=None, chain=None, **fields):
    """A slice of one service from s to t."""
    asked = request(service(chain or "f" * len(route.hosts), bandwidth), **fields)
    return Slice.of(asked, (route,), NETWORK, (backup,) if backup else ())


def lone(node, **fields):
    """A slice that is one function with no demand."""
    return Slice.of(request(functions={"U": {}}, **fields), Placed((), [node]), NETWORK)
