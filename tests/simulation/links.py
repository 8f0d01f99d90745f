"""Networks of two nodes and a few parallel links, on which answers can be worked out by hand."""

from copy import deepcopy

import tscli


def parallel(**capacities):
    """Links from s to t, each dearer and 1 ms slower than the one before."""
    return [
        *({"type": "operator", "id": name} for name in "ab"),
        {"type": "trust", "id": "pact", "pairs": [["a", "b"]]},
        {"type": "node", "id": "s", "operator": "a"},
        {"type": "node", "id": "t", "operator": "b"},
        *(
            {"type": "link", "id": name, "source": "s", "target": "t", "capacity": capacity}
            | {"delay": number, "cost": number}
            for number, (name, capacity) in enumerate(capacities.items(), 1)
        ),
    ]


def ask(name, bandwidth=1, max_delay=99, on=None, **fields):
    """A request from s to t; `on` names the link that a stored decision gives it."""
    service = {"id": "g", "source": "s", "target": "t", "chain": [], "bandwidth": bandwidth}
    record = {"type": "request", "id": name, "services": [service | {"max_delay": max_delay}]}
    if on:
        record["decision"] = {"status": "accepted", "cost": 0, "services": routes(on)}
    return record | fields


def routes(link):
    return [{"id": "g", "hosts": [], "segments": [[link]]}]


def outage(*links, time=1, name="x", **fields):
    return {"type": "outage", "id": name, "time": time, "links": [*links], **fields}


def move(name, link, cause="x", time=1):
    return {"type": "move", "time": time, "request": name, "cause": cause, "services": routes(link)}


def scaled(records, unit):
    """The same links and requests in another unit of bandwidth."""
    records = deepcopy(records)
    for record in records:
        for part in (record, *record.get("services", ())):
            for field in part.keys() & {"capacity", "bandwidth"}:
                part[field] *= unit
    return records


def story(records):
    """What became of each slice, as in `a on l1`, `a to l2`, `b dropped delay`."""
    told = []
    for record in records:
        answer = record.get("decision", record)
        link = answer["services"][0]["segments"][0][0] if "services" in answer else None
        if record["type"] == "request":
            told.append(f"{record['id']} " + (f"on {link}" if link else answer["reason"]))
        elif record["type"] == "move":
            told.append(f"{record['request']} to {link}")
        elif record["type"] == "drop":
            told.append(f"{record['request']} dropped {record['reason']}")
        elif record["type"] == "error":
            told.append(f"error {record['line']} {record.get('id')}")
    return told


def run(records, **options):
    return story(tscli.simulate(records, **options))
