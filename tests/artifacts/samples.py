"""A small valid stream, and ways to read it, for the tests of the reader."""

import pytest

from tscli.artifacts import reader
from tscli.faults import Fault


def network():
    return [
        {"type": "operator", "id": "a"},
        {"type": "operator", "id": "b"},
        {"type": "vnf", "id": "fw", "demand": {"cpu": 1}},
        {"type": "node", "id": "a1", "operator": "a", "label": "Besançon"},
        {"type": "node", "id": "b1", "operator": "b", "vnfs": ["fw"], "capacity": {"cpu": 9}},
        {"type": "link", "id": "l1", "source": "a1", "target": "b1", "capacity": 5, "delay": 0.5},
        {"type": "trust", "id": "pact", "pairs": [["a", "b"]]},
    ]


def service(**fields):
    return {"id": "g", "source": "a1", "target": "b1", "chain": ["fw"], "bandwidth": 2, **fields}


def request(**fields):
    return {"type": "request", "id": "r", "services": [service()], **fields}


def route(**fields):
    return {"hosts": ["b1"], "segments": [["l1"], []], **fields}


def accepted(*routes):
    return {"status": "accepted", "cost": 4, "services": list(routes)}


def workload(slice_type=None, **fields):
    slice_types = [{"id": "A", "bandwidth": [1, 2], **(slice_type or {})}]
    ends = {"sources": ["a1"], "targets": ["b1"]}
    return {"type": "workload", "slice_types": slice_types, **ends, "rate": 2, **fields}


def records_of(stream):
    return [*stream.network_records, *stream.events()]


def read_bytes(folder, data, **options):
    path = folder / "in.jsonl"
    path.write_bytes(data)
    return records_of(reader.read([path], **options))


def fault_in(folder, data, **options):
    with pytest.raises(Fault) as raised:
        read_bytes(folder, data, **options)
    return raised.value
