"""Traces small enough to work out on paper.

Traffic goes s -l1-> h -l2-> t. Operator a owns s, and b owns the host h and t. l3 stays idle.
"""

import orjson

from tests.support import dumps
from tscli.report.findings import report
from tscli.report.formats import render


def network(operator="b"):
    links = [("l1", "s", "h", 10, 1), ("l2", "h", "t", 20, 2), ("l3", "t", "s", 10, 4)]
    fields = ("id", "source", "target", "capacity", "delay")
    return [
        {"type": "operator", "id": "a", "domain": "edge"},
        {"type": "operator", "id": operator},
        {"type": "vnf", "id": "fw", "delay": 0.5, "demand": {"cpu": 2}},
        {"type": "node", "id": "s", "operator": "a"},
        {"type": "node", "id": "h", "operator": operator, "vnfs": ["fw"], "capacity": {"cpu": 40}},
        {"type": "node", "id": "t", "operator": operator},
        *({"type": "link", **dict(zip(fields, link, strict=True))} for link in links),
        {"type": "trust", "id": "all", "pairs": [["a", operator]]},
    ]


def request(name, bandwidth=1, decision=None, **fields):
    service = {"id": "g", "source": "s", "target": "t", "chain": ["fw"], "bandwidth": bandwidth}
    record = {"type": "request", "id": name, "services": [service], **fields}
    return record | ({"decision": decision} if decision else {})


def accepted(cost=1.0, **fields):
    route = {"id": "g", "hosts": ["h"], "segments": [["l1"], ["l2"]]}
    return {"status": "accepted", "cost": cost, "services": [route], **fields}


def rejected(reason="link_capacity", fits_empty=True, **fields):
    return {"status": "rejected", "reason": reason, "fits_empty": fits_empty, **fields}


def framed(records, **options):
    """As `simulate` would have written them, having drawn the traffic."""
    stage = {"stage": "simulate", "seed": options.pop("seed", 0), "options": options}
    return [{"type": "header", "format": 1, "stages": [stage]}, *records, {"type": "end"}]


def mixed():
    return framed(
        [
            *network(),
            request("r1", 4, accepted(16, seconds=0.001), arrival=0, holding=5, slice_type="A"),
            request("r2", 2, accepted(8, seconds=0.003), arrival=2, slice_type="B"),
            request("r3", 8, rejected(handover=True), arrival=3, slice_type="B"),
            request("r4", 1, rejected("delay", False), arrival=6, slice_type="A"),
            request("r5", 5, {"status": "undecided"}, arrival=7, slice_type="B"),
            request("r6", 9, arrival=8),
        ],
        horizon=10,
    )


def blocking(blocked, method="exact", pricing="static", **options):
    """Ten requests of type A, of which the first `blocked` are rejected."""
    by = {"method": method, "pricing": pricing}
    decisions = [rejected(**by)] * blocked + [accepted(**by)] * (10 - blocked)
    requests = [
        request(f"r{n}", 1, decision, arrival=n, holding=1, slice_type="A")
        for n, decision in enumerate(decisions)
    ]
    return framed([*network(), *requests], horizon=10, **by, **options)


def saved(folder, *streams):
    paths = [folder / f"{number}.jsonl" for number in range(len(streams))]
    for path, records in zip(paths, streams, strict=True):
        path.write_bytes(dumps(records))
    return paths


def figures(folder, *streams, **options):
    """The JSON report of some streams."""
    return orjson.loads(render(report(saved(folder, *streams), **options), "json"))


def detour():
    """The network with a second way from s to h: over the node d, by l4 and l5."""
    links = [("l4", "s", "d"), ("l5", "d", "h")]
    return [
        *network(),
        {"type": "node", "id": "d", "operator": "a"},
        *(
            {"type": "link", "id": i, "source": a, "target": b, "capacity": 10, "delay": 1}
            for i, a, b in links
        ),
    ]


def move(name, time, cause, first=("l4", "l5")):
    route = {"id": "g", "hosts": ["h"], "segments": [[*first], ["l2"]]}
    return {"type": "move", "time": time, "request": name, "cause": cause, "services": [route]}


def disrupted():
    """r1 takes the detour at 2 and is dropped at 6. r2 is moved at 4, and then dropped too."""
    return framed(
        [
            *detour(),
            request("r1", 4, accepted(), arrival=0, holding=8, slice_type="A"),
            {"type": "outage", "id": "x1", "time": 2, "duration": 1, "links": ["l1"]},
            move("r1", 2, "x1"),
            request("r2", 2, accepted(), arrival=3, slice_type="B"),
            move("r2", 4, "r3"),
            request("r3", 9, accepted(), arrival=4, holding=1, slice_type="B"),
            request("r4", 9, rejected(), arrival=4, holding=1, slice_type="B"),
            {"type": "outage", "id": "x2", "time": 6, "nodes": ["h"]},
            *(
                {"type": "drop", "time": 6, "request": name, "cause": "x2", "reason": "no_host"}
                for name in ("r1", "r2")
            ),
        ],
        horizon=10,
    )


def protected_diamond():
    """An open request r, which gets the way from s over m to t, and that over n as its backup."""
    service = {"id": "g", "source": "s", "target": "t", "chain": [], "bandwidth": 1}
    return [
        {"type": "operator", "id": "a"},
        *({"type": "node", "id": name, "operator": "a"} for name in "smnt"),
        *(
            {"type": "link", "id": name, "source": name[0], "target": name[1], "capacity": 10}
            | {"delay": 1, "cost": cost}
            for name, cost in {"sm": 1, "mt": 1, "sn": 2, "nt": 2}.items()
        ),
        {"type": "request", "id": "r", "protect": "node", "services": [service]},
    ]
