"""One link of whole circuits, on which Erlang's formula gives the blocking."""

from tscli import simulate


def link(circuits):
    calls = {"slice_types": [{"id": "call", "bandwidth": [1, 1], "chain": []}], "rate": 1}
    return [
        {"type": "operator", "id": "north"},
        *({"type": "node", "id": name, "operator": "north"} for name in ("quay", "mill")),
        {
            "type": "link",
            "id": "l",
            "source": "quay",
            "target": "mill",
            "capacity": circuits,
            "delay": 1,
        },
        {"type": "workload", **calls, "sources": ["quay"], "targets": ["mill"], "holding": 10},
    ]


def simulated(records, **options):
    return simulate(records, arrivals="continuous", **options)
