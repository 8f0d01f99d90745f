"""Small networks in which the right advice is known."""

from itertools import combinations

WORKLOAD = {
    "type": "workload",
    "slice_types": [{"id": "A", "bandwidth": [1, 1], "trust": "pact", "chain": []}],
    "sources": ["a"],
    "targets": ["b", "d"],
    "rate": 1,
    "holding": 5,
}


def network(pairs=("ab", "ac"), transitive=False):
    """From a to b there is room for 2, and for 3 more through c. Nothing leads to d."""
    links = (("a", "b", 2, 1), ("a", "c", 3, 2), ("c", "b", 3, 5))
    return [
        *({"type": "operator", "id": name} for name in "abcd"),
        *({"type": "node", "id": name, "operator": name} for name in "abcd"),
        *(
            {"type": "link", "id": s + t, "source": s, "target": t, "capacity": room, "cost": cost}
            | {"delay": 1}
            for s, t, room, cost in links
        ),
        {"type": "trust", "id": "unused", "pairs": []},
        {"type": "trust", "id": "pact", "pairs": [*map(list, pairs)], "transitive": transitive},
    ]


def requests(count=10):
    service = {"id": "g", "source": "a", "target": "b", "chain": [], "bandwidth": 1}
    request = {"type": "request", "trust": "pact", "services": [service]}
    return [{**request, "id": f"r{number}"} for number in range(count)]


def substrate(links, pairs, operators="abcdef"):
    """One node for each operator; each link is its two ends, its capacity and its cost."""
    return [
        *({"type": "operator", "id": name} for name in operators),
        *({"type": "node", "id": name, "operator": name} for name in operators),
        *(
            {"type": "link", "id": s + t, "source": s, "target": t, "capacity": room, "cost": cost}
            | {"delay": 1}
            for (s, t), room, cost in links
        ),
        {"type": "trust", "id": "pact", "pairs": [*map(list, pairs)]},
        WORKLOAD | {"targets": ["b"]},
    ]


def planted():
    """The detour from a to b crosses e and f. Only f's trusting a, b and e together opens it."""
    links = (("ab", 2, 1), ("ae", 9, 1), ("ef", 9, 1), ("fb", 9, 1))
    return substrate(links, [*combinations("abe", 2), "cd"])


def twins():
    """Traffic meets at m, whose link to b is the bottleneck. Trust only changes the way there."""
    links = (("ac", 9, 2), ("cm", 9, 2), ("ad", 1, 1), ("dm", 1, 1), ("mb", 3, 1))
    return substrate(links, [*combinations("abcm", 2), "ad"], "abcdm")
