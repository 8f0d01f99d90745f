"""Random networks too large to enumerate, on which every rule binds."""

import random
from itertools import combinations, pairwise

import numpy as np

from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.state import State


def crowded(seed, requests=4, undirected=False):
    """Requests and a state, with costs that are whole, decimal or of any magnitude by turns."""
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
    network = Network(records)
    price = (
        lambda: rng.randint(0, 4),
        lambda: round(rng.uniform(0.1, 3), 1),
        lambda: rng.uniform(0.1, 3),
        lambda: rng.choice([0, 1, 1e-6, 1e9]) * rng.randint(1, 3),
    )[seed % 4]
    state = State(network, network.capacity, np.array([price() for _ in network.cost], float))
    return [Request.of(_request(rng, names, vnfs), network) for _ in range(requests)], state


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
