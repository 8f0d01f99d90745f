"""Random networks too large to enumerate, on which every rule binds."""

import random
from itertools import combinations, pairwise

import numpy as np

from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.state import State


def crowded(seed, requests=4, undirected=False, edit=list):
    """Requests and a state, with costs that are whole, decimal or of any magnitude by turns.

    `edit` may rewrite the records.
    """
    rng = random.Random(seed)
    names, operators = [f"n{n}" for n in range(rng.randint(5, 9))], "abcde"
    records = [{"type": "operator", "id": name} for name in operators]
    pairs = [pair for pair in combinations(operators, 2) if rng.random() < 0.85]
    records.append({"type": "trust", "id": "t", "pairs": pairs})
    vnfs = [f"f{n}" for n in range(5)]
    for name in vnfs:
        demand = {"cpu": rng.choice([0, 1, 1, 2]), "ram": rng.choice([0, 0, 1])}
        fixed = {"fixed_demand": {"cpu": rng.randint(1, 2)}} if rng.random() < 0.3 else {}
        records.append({"type": "vnf", "id": name, "demand": demand, **fixed})
    for name in names:
        node = {"type": "node", "id": name, "operator": rng.choice(operators)}
        capacity = {"cpu": rng.randint(2, 6), "ram": rng.randint(1, 5)}
        records.append({**node, "vnfs": rng.sample(vnfs, rng.randint(3, 5)), "capacity": capacity})
    edges = [*pairwise([*names, names[0]]), *(rng.sample(names, 2) for _ in range(5))]
    for number, (a, b) in enumerate([*edges, *(edge[::-1] for edge in edges)]):
        sizes = {"capacity": rng.choice([1, 2, 3, 50]), "delay": rng.randint(0, 9) / 10}
        records.append({"type": "link", "id": f"l{number}", "source": a, "target": b, **sizes})
        if undirected and rng.random() < 0.6:
            records[-1]["undirected"] = True
            del records[len(records) - (number >= len(edges)) :]
    network = Network(edit(records))
    price = (
        lambda: rng.randint(0, 4),
        lambda: round(rng.uniform(0.1, 3), 1),
        lambda: rng.uniform(0.1, 3),
        lambda: rng.choice([0, 1, 1e-6, 1e9]) * rng.randint(1, 3),
    )[seed % 4]
    state = State(network, network.capacity, np.array([price() for _ in network.cost], float))
    asked = edit([_request(rng, names, vnfs) for _ in range(requests)])
    return [Request.of(record, network) for record in asked], state


def _request(rng, names, vnfs):
    services = []
    for number in range(count := rng.randint(1, 3)):
        service = {"id": f"g{number}", "source": rng.choice(names), "target": rng.choice(names)}
        service["chain"] = rng.choices(vnfs, k=rng.randint(0, 6 - count))
        service["bandwidth"] = rng.choice([0.5, 1, 1])
        services.append(
            service | ({"max_delay": rng.randint(8, 30) / 10} if rng.random() < 0.5 else {})
        )
    trust = {"trust": "t"} if rng.random() < 0.5 else {}
    return {
        "id": "r",
        "services": services,
        "placement": rng.choice(["shared", "per-service"]),
        **trust,
    }


def contended(seed, nodes=9, most=5, operators=5, edit=list):
    """Graphs that are mostly apart, on narrow links and among operators who may meet in transit."""
    rng = random.Random(seed)
    owners, names = [f"o{n}" for n in range(operators)], [f"n{n}" for n in range(nodes)]
    records = [{"type": "operator", "id": name} for name in owners]
    pairs = [[*pair] for pair in combinations(owners, 2) if rng.random() < 0.8]
    records.append({"type": "trust", "id": "some", "pairs": pairs})
    records.append({"type": "vnf", "id": "fw", "demand": {"cpu": 1}})
    for name in names:
        node = {"type": "node", "id": name, "operator": rng.choice(owners[-5:])}
        if rng.random() < 0.7:
            node |= {"capacity": {"cpu": rng.randint(3, 9)}, "cost": {"cpu": rng.randint(0, 2)}}
            node["vnfs"] = ["fw"] * rng.randint(0, 1)
        records.append(node)
    share = rng.choice([0.5, 1, 1])
    ends = [(name, rng.choice(names[:n])) for n, name in enumerate(names) if n]
    for number, (a, b) in enumerate(ends + [rng.sample(names, 2) for _ in range(nodes + 2)]):
        sizes = {
            "capacity": rng.randint(2, 7),
            "delay": rng.randint(1, 4),
            "cost": rng.randint(1, 5),
        }
        link = {"type": "link", "id": f"l{number}", "source": a, "target": b}
        records.append(link | sizes | {"undirected": rng.random() < share})
    functions = [f"f{n}" for n in range(rng.randint(3, most))]
    joined = [(name, rng.choice(functions[:n])) for n, name in enumerate(functions) if n]
    joined += [pair for pair in combinations(functions, 2) if rng.random() < seed % 3 / 5]
    stops = [[{"function": name} for name in rng.sample(pair, 2)] for pair in joined]
    stops += [[rng.choice(names), {"function": functions[-1]}]] * rng.randint(0, 1)
    services = [
        {"id": f"s{n}", "source": a, "target": b, "bandwidth": rng.randint(1, 4)}
        | {"chain": ["fw"] * (rng.random() < 0.15)}
        | ({"max_delay": rng.randint(3, 9)} if rng.random() < 0.3 else {})
        for n, (a, b) in enumerate(stops)
    ]
    request = {"type": "request", "id": "r", "trust": "some", "services": services}
    request["functions"] = {name: {"demand": {"cpu": rng.randint(0, 4)}} for name in functions}
    request["apart"] = [functions] if seed % 2 else [functions[:2], functions[1:]]
    *records, request = edit([*records, request])
    network = Network(records)
    return Request.of(request, network), State.empty(network)
