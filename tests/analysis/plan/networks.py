"""Small networks whose right plans are known, and the two commands as functions."""

from tscli.analysis.plan.capacity import plan_capacity
from tscli.analysis.plan.load import plan_load
from tscli.analysis.plan.plan_options import Aim, Building, LoadAim
from tscli.artifacts.reader import checked
from tscli.embed.policy import Policy
from tscli.workload.traffic_options import Traffic

CALL = {"id": "call", "bandwidth": [1, 1], "chain": []}


def link(name, source, target, capacity, **fields):
    ends = {"source": source, "target": target}
    return {"type": "link", "id": name, **ends, "capacity": capacity, "delay": 1, **fields}


def workload(rate, kinds=(CALL,), target="y"):
    ends = {"sources": ["x"], "targets": [target]}
    return {"type": "workload", "slice_types": [*kinds], **ends, "rate": rate, "holding": 1}


def nodes():
    return [
        {"type": "operator", "id": "a"},
        {"type": "operator", "id": "b"},
        {"type": "node", "id": "x", "operator": "a"},
        {"type": "node", "id": "y", "operator": "b"},
    ]


def one_link(circuits, erlangs, kinds=(CALL,)):
    return [*nodes(), link("l", "x", "y", circuits), workload(erlangs, kinds)]


def call(number, bandwidth=1, **fields):
    service = {"id": "g", "source": "x", "target": "y", "chain": [], "bandwidth": bandwidth}
    return {"type": "request", "id": f"r{number}", "services": [service], **fields}


def _settings(options, *kinds):
    options = {"arrivals": "continuous", **options}
    return [kind(**{k: v for k, v in options.items() if k in kind.names()}) for kind in kinds]


def planned(records, **options):
    settings = _settings({"effort": 10_000, **options}, Aim, Building, Policy, Traffic)
    return plan_capacity(checked(records), *settings, workers=1)


def added(records, **options):
    """The amounts, by link or node."""
    additions = planned(records, **options).additions
    return {each.get("link") or each["node"]: each["amount"] for each in additions}


def carried(records, **options):
    return plan_load(checked(records), *_settings(options, LoadAim, Policy, Traffic), workers=1)
