"""Random runs of protected and overbooked slices on small, well-connected networks."""

import random
from itertools import combinations

from tscli.artifacts.stream import time_of

OPERATORS = "abcd"


def network(rng, unit):
    names = [f"n{number}" for number in range(7)]
    records = [{"type": "operator", "id": name} for name in OPERATORS]
    pairs = [list(pair) for pair in combinations(OPERATORS, 2) if rng.random() < 0.85]
    records.append({"type": "trust", "id": "some", "pairs": pairs})
    records.append({"type": "vnf", "id": "f", "delay": 0.1, "demand": {"cpu": 0.7}})
    records.append(
        {"type": "vnf", "id": "g", "demand": {"cpu": 0.3}, "fixed_demand": {"cpu": unit}}
    )
    for number, name in enumerate(names):
        node = {"type": "node", "id": name, "operator": OPERATORS[number % 4]}
        if number > 1:
            node |= {"vnfs": ["f", "g"], "capacity": {"cpu": rng.randint(4, 12) * unit}}
        records.append(node)
    links = []
    for ends in [*rng.sample([*combinations(names, 2)], 14), rng.sample(names, 2)]:
        link = {"type": "link", "capacity": rng.randint(3, 8) * unit, "cost": rng.randint(1, 4)}
        link |= {"delay": rng.randint(1, 9) / 10, "undirected": rng.random() < 0.3}
        for source, target in [ends] if link["undirected"] else [ends, ends[::-1]]:
            links.append(link | {"id": f"l{len(links)}", "source": source, "target": target})
    for number in range(2):
        members = {"links": [link["id"] for link in rng.sample(links, 3)]}
        members["nodes"] = rng.sample(names, number)
        records.append({"type": "risk", "id": f"k{number}", **members})
    return records + links


def request(rng, nodes, unit, graphs):
    def service(name, source, target, chain):
        record = {"id": name, "source": source, "target": target, "chain": chain}
        record["bandwidth"] = rng.choice([0.3, 0.7, 1, 1.1, 1.9]) * unit
        return record | ({"max_delay": 2.5} if rng.random() < 0.3 else {})

    source, target = rng.sample(nodes[:4], 2)
    record = {"services": [service("s", source, target, rng.choices("fg", k=rng.randint(0, 1)))]}
    if graphs and rng.random() < 0.5:
        u, v = {"function": "u"}, {"function": "v"}
        record["functions"] = {"u": {"demand": {"cpu": 0.9 * unit}}, "v": {}}
        record["apart"] = [["u", "v"]]
        record["services"] = [service("s", source, u, []), service("t", u, v, [])]
    elif rng.random() < 0.2:
        record["services"].append(service("t", target, source, ["g"]))
    for field, value, chance in (
        ("protect", rng.choice(["link", "link", "node", "node", "operator"]), 0.6),
        ("activity", rng.choice([0.01, 0.03, 0.1, 0.3]), 0.8),
        ("trust", "some", 0.4),
        ("placement", "per-service", 0.3),
    ):
        if rng.random() < chance:
            record[field] = value
    return record


def scenario(seed, requests=40, graphs=False, unit=1):
    """A network, then requests with outages of every kind and trust changes among them."""
    rng = random.Random(seed)
    records = network(rng, unit)

    def ids(kind):
        return [record["id"] for record in records if record["type"] == kind]

    events = [
        {"type": "request", "id": f"r{n}", "arrival": n / 4, "holding": rng.randint(2, 12)}
        | request(rng, ids("node"), unit, graphs)
        for n in range(requests)
    ]
    for number in range(requests // 5):
        change = {"id": f"x{number}", "time": rng.randint(4, requests) / 4}
        kind = rng.choice(["link", "link", "link", "node", "node", "operator", "trust"])
        if kind == "trust":
            add, remove = rng.sample([list(pair) for pair in combinations(OPERATORS, 2)], 2)
            change |= {"type": "trust_change", "trust": "some", "add": [add], "remove": [remove]}
        else:
            lost = rng.sample(ids(kind), rng.randint(1, 4) if kind == "link" else 1)
            change |= {"type": "outage", "duration": rng.randint(1, 4) / 3, f"{kind}s": lost}
        events.append(change)
    return records + sorted(events, key=time_of)
