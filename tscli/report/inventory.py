"""What a stream holds besides decisions: its network, trust, workload, changes and candidates."""

import math
from collections import Counter

import numpy as np

from tscli.artifacts.stream import Stream
from tscli.model.types import Record
from tscli.report.additions import additions, plan_check, summary


def inventory(
    stream: Stream, candidates: Counter[int], functions: Counter[int], types: Counter[str]
) -> Record:
    """`types` counts the events. The others count services and graphs by how many they have."""
    found = {"network": _network(stream), "operators": _operators(stream), "trust": _trust(stream)}
    if workload := stream.workload:
        found["workload"] = {
            "slice_types": len(workload["slice_types"]),
            "sources": len(workload.get("sources", ())),
            "targets": len(workload.get("targets", ())),
            "rate": workload["rate"],
        }
    if types["outage"] or types["trust_change"]:
        found["changes"] = {"outages": types["outage"], "trust_changes": types["trust_change"]}
    if added := additions(stream):
        found["additions"] = summary(added)
    if check := plan_check(stream):
        found["plan"] = check
    if functions:
        found["graphs"] = {
            "requests": functions.total(),
            "mean_functions": _mean(functions),
            "max_functions": max(functions),
        }
    if candidates:
        found["candidates"] = {
            "services": candidates.total(),
            "without": candidates[0],
            "mean": _mean(candidates),
            "max": max(candidates),
        }
    return found


def _mean(counts: Counter[int]) -> float:
    return sum(size * count for size, count in counts.items()) / counts.total()


def _network(stream: Stream) -> Record:
    network = stream.network
    owner, undirected = network.node_operator, int(network.link_undirected.sum())
    return {
        "operators": len(network.operators),
        "nodes": len(network.nodes),
        "function_nodes": len(network.function_nodes()),
        "links": len(network.links),
        **({"undirected_links": undirected} if undirected else {}),
        "inter_operator_links": int(
            (owner[network.link_source] != owner[network.link_target]).sum()
        ),
        "vnfs": len(network.vnfs),
    }


def _operators(stream: Stream) -> Record:
    network = stream.network
    owner, count = network.node_operator, len(network.operators)
    nodes = np.bincount(owner, minlength=count).tolist()
    links = np.bincount(owner[network.link_source], minlength=count).tolist()
    capacity = np.zeros((count, len(network.resource_types)))
    np.add.at(capacity, (owner[network.resource_node], network.resource_type), network.capacity)
    records = (record for record in stream.network_records if record["type"] == "operator")
    return {
        record["id"]: {
            "domain": record.get("domain"),
            "nodes": nodes[number],
            "links": links[number],
            "capacity": dict(zip(network.resource_types, capacity[number].tolist(), strict=True)),
        }
        for number, record in enumerate(records)
    }


def _trust(stream: Stream) -> Record:
    possible = math.comb(len(stream.network.operators), 2)
    found: Record = {}
    for name, relation in stream.network.trust.items():
        pairs = sum(group.bit_count() - 1 for group in relation.trusted) // 2
        found[name] = {
            "pairs": pairs,
            "density": pairs / possible if possible else None,
            "transitive": relation.is_transitive(),
        }
    for record in stream.network_records:
        if record["type"] == "coalitions" and record["trust"] in found:
            found[record["trust"]] |= {
                "coalitions": len(record["coalitions"]),
                "largest": max(map(len, record["coalitions"]), default=0),
            }
    return found
