"""The crowded families again, with further rules to keep."""

import random
from itertools import combinations

import networkx as nx

from tests import families

CROWDED = [
    *("tight-4", "tight-6", "tight-8-two", "tight-12-two", "grid-8", "mixed-8"),
    *("fattree-4", "fattree-6", "pigeonhole"),
]


def of_type(records, kind):
    return [record for record in records if record["type"] == kind]


def delay(records, family, seed):
    """The least delay between the ends, plus 0.7 mean links for each VNF (2.5 in a fat-tree)."""
    links, graph = of_type(records, "link"), nx.DiGraph()
    graph.add_edges_from((link["source"], link["target"], link) for link in links)
    step = sum(link["delay"] for link in links) / len(links) * (2.5 if "fat" in family else 0.7)
    for request in of_type(records, "request"):
        for service in request["services"]:
            least = nx.shortest_path_length(graph, service["source"], service["target"], "delay")
            service["max_delay"] = round(least + step * len(service["chain"]), 3)


def trust(records, family, seed):
    """Eight operators, four fifths of whose pairs trust each other."""
    rng, names, nodes = random.Random(seed), [f"o{n}" for n in range(8)], of_type(records, "node")
    records[:0] = [{"type": "operator", "id": name} for name in names[1:]]
    for number, node in enumerate(nodes):
        node["operator"] = names[number * len(names) // len(nodes)]
    pairs = [list(pair) for pair in combinations(names, 2) if rng.random() < 0.8]
    of_type(records, "trust")[0]["pairs"] = pairs


def thin(records, family, seed):
    """A link carries from one segment to as many as the slice has services."""
    rng, services = random.Random(seed), len(records[-1]["services"])
    for link in of_type(records, "link"):
        link["capacity"] = rng.randint(1, services)


def doubled(records, family, seed):
    """A second service with as long a chain. A VNF that both use needs room for both."""
    others = of_type(families.generate(family, seed + 1000), "request")
    for request, other in zip(of_type(records, "request"), others, strict=True):
        request["services"].append({**other["services"][0], "id": "g1"})


def two(records, family, seed):
    """Two services with half the chain each. Demands are fixed, so a shared VNF fits as before."""
    doubled(records, family, seed)
    for request in of_type(records, "request"):
        for service in request["services"]:
            service["chain"] = service["chain"][: len(service["chain"]) // 2]
    for vnf in of_type(records, "vnf"):
        vnf["fixed_demand"] = vnf.pop("demand")


VARIANTS = {
    "as generated": (),
    "delay bounds": (delay,),
    "trust": (trust,),
    "thin links": (thin,),
    "two services": (two,),
    "all four": (two, delay, trust, thin),
    "two whole chains": (doubled,),
}


def generate(family, seed, variant="as generated"):
    records = families.generate(family, seed)
    for change in VARIANTS[variant]:
        change(records, family, seed)
    return records
