"""Each search against every choice of hosts, on rings where only hosts and trust are scarce."""

import math
import random
from collections import Counter
from itertools import pairwise, product

import pytest

from tests.embed.test_choices import with_hosts
from tests.embed.test_edges import line
from tests.embed.test_edges import request as request_for
from tests.paths.test_joint import starve
from tests.support import ROOT
from tests.tiny import decide
from tscli import read
from tscli.model.deadline import Deadline
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.paths.branching import Brancher
from tscli.paths.conflicts import Conflicts
from tscli.paths.joint import tree

NODES, VNFS, KINDS = 4, "fgh", ("cpu", "ram")
HOP = 0.001


@pytest.fixture(params=["conflicts", "labels", "tree"])
def search(request, monkeypatch):
    """Leave all the work to one of the searches."""
    patience = 10_000 if request.param == "conflicts" else 1
    monkeypatch.setattr(Brancher, "_patience", lambda self: patience)
    if request.param == "conflicts":
        monkeypatch.setattr(Brancher, "_jointly", None)
    if request.param == "tree":
        starve(monkeypatch)


def ring(seed):
    """Amounts and costs are well below 1, and hosts are often filled exactly."""
    rng = random.Random(seed)
    records = [{"type": "operator", "id": "o"}]
    for name in VNFS:
        demand = {"cpu": rng.choice([0.25, 0.25, 0.5]), "ram": rng.choice([0, 0.25])}
        records.append({"type": "vnf", "id": name, "demand": demand})
    for n in range(NODES):
        node = {"type": "node", "id": str(n), "operator": "o", "vnfs": list(VNFS)}
        node["capacity"] = {kind: rng.choice([0.25, 0.5, 0.75]) for kind in KINDS}
        records.append(node | {"cost": {kind: rng.randint(1, 30) * HOP for kind in KINDS}})
        for a, b in ((n, (n + 1) % NODES), ((n + 1) % NODES, n)):
            link = {"type": "link", "id": f"{a}{b}", "source": str(a), "target": str(b)}
            records.append(link | {"capacity": 99, "delay": 1, "cost": HOP})
    services = [
        {"id": f"g{number}", "bandwidth": 1, "chain": rng.choices(VNFS, k=length)}
        | {end: str(rng.randrange(NODES)) for end in ("source", "target")}
        for number, length in enumerate(rng.choice([[2], [4], [2, 2], [3, 1]]))
    ]
    request = {"type": "request", "id": "r", "placement": rng.choice(["shared", "per-service"])}
    pinned = {"hosts": {"f": [str(rng.randrange(NODES))]}} if seed % 2 else {}
    return [*records, request | pinned | {"services": services}]


def least_cost(records):
    by, request = {(r["type"], r["id"]): r for r in records}, records[-1]
    chain = [vnf for service in request["services"] for vnf in service["chain"]]
    everywhere, best = [str(n) for n in range(NODES)], math.inf
    for hosts in product(*(request.get("hosts", {}).get(vnf, everywhere) for vnf in chain)):
        placed = list(zip(chain, hosts, strict=True))
        if request["placement"] == "shared" and len(set(placed)) > len(set(chain)):
            continue
        load, cost, rest = Counter(), 0, iter(hosts)
        for vnf, host in placed:
            load.update({(host, kind): by["vnf", vnf]["demand"][kind] for kind in KINDS})
        for service in request["services"]:
            stops = [service["source"], *(next(rest) for _ in service["chain"]), service["target"]]
            apart = (abs(int(a) - int(b)) for a, b in pairwise(stops))
            cost += HOP * sum(min(hops, NODES - hops) for hops in apart)
        if all(n <= by["node", host]["capacity"][kind] for (host, kind), n in load.items()):
            cost += sum(n * by["node", host]["cost"][kind] for (host, kind), n in load.items())
            best = min(best, cost)
    return best


@pytest.mark.parametrize("first", range(0, 60, 15))
def test_optimum(search, first):
    for seed in range(first, first + 15):
        decision = decide(records := ring(seed))[0]["decision"]
        assert decision.get("cost", math.inf) == pytest.approx(least_cost(records)), seed
        assert "handover" not in decision


def test_services_that_would_rather_not_share(search):
    """Each begins and ends at a host with ample room. One of them must go there and back."""
    records = with_hosts(
        [*line((0, 1, 9, 0, 1), (1, 0, 9, 0, 1)), request_for("r", 0, 1, 2)], "n0", "n1"
    )
    records[-1]["services"][1] |= {"source": "n1", "target": "n1"}
    decision = decide(records)[0]["decision"]
    assert (decision["cost"], [route["hosts"] for route in decision["services"]]) == (
        5,
        [["n1"]] * 2,
    )


def test_the_tree_branches_on_operators(monkeypatch):
    """Each service's lightest way breaks trust, and one link on the valid way holds only one."""
    records = read(ROOT / "tests/faults/numbers/dominance-needs-operators/in.jsonl")
    narrow = next(record for record in records if record.get("id") == "3")
    records.insert(0, narrow | {"id": "wide", "cost": 5})
    narrow["capacity"] = 1
    records[-1]["services"].append(records[-1]["services"][0] | {"id": "h"})
    monkeypatch.setattr(Brancher, "_patience", lambda self: 1)
    monkeypatch.setattr(tree, "HASTY_LABELS", 2)
    monkeypatch.setattr(tree, "AT_ROOT", (tree.Effort(0, 0),))
    monkeypatch.setattr(tree, "AT_BRANCH", (tree.Effort(0, 0),))
    decision = decide(records)[0]["decision"]
    assert (decision["cost"], decision["optimal"], "handover" in decision) == (6 + 9, True, False)


@pytest.mark.parametrize("direct", [False, True], ids=["made second", "made first"])
def test_joint_dominance_needs_operators(monkeypatch, direct):
    """The dearer label at the middle node stays, whichever of the two is made first."""
    records = read(ROOT / "tests/faults/numbers/dominance-needs-operators/in.jsonl")
    if direct:
        next(record for record in records if record.get("id") == "3").update(target="m", cost=4)
    services = records[-1]["services"]
    services.append(services[0] | {"id": "h", "target": "s"})
    monkeypatch.setattr(Conflicts, "explore", lambda *_, **__: Deadline(0).left())
    decision = decide(records)[0]["decision"]
    assert (decision.get("cost"), "handover" in decision) == (6, False)


@pytest.mark.parametrize("end", ["o0", "o1"])
def test_a_distrusted_end_admits_no_operator(end):
    network = Network(line((0, 1, 9, 0, 1), operators=2))
    asked = Request.of(request_for("r", 1, 1, distrust=[end]), network)
    assert asked.admissible(asked.services[0], network) == 0
