import random
from itertools import count

import pytest

from tests.analysis.plan.networks import CALL, added, call, link, nodes, one_link, planned, workload
from tests.erlang import erlang_b
from tscli.analysis.plan import runs
from tscli.analysis.plan.text import capacity_notices
from tscli.artifacts.reader import checked
from tscli.faults import Exit, Fault


def circuits_for(erlangs, blocking):
    return next(n for n in count() if erlang_b(n, erlangs) <= blocking)


def with_host(erlangs=5):
    """A link of operator a, and then a host of b that lists a VNF but has no cpu."""
    vnf = {"type": "vnf", "id": "fw", "demand": {"cpu": 2}}
    *others, host = nodes()
    host |= {"vnfs": ["fw"]}
    return [
        *others,
        host,
        vnf,
        link("l", "x", "y", 1),
        workload(erlangs, [CALL | {"chain": ["fw"]}]),
    ]


@pytest.mark.parametrize(("before", "erlangs"), [(0, 3), (5, 40)])
def test_erlangs_formula(before, erlangs):
    plan = planned(one_link(before, erlangs), blocking="0.05", effort=40_000)
    (addition,) = plan.additions
    circuits = before + addition["amount"]
    assert circuits - circuits_for(erlangs, 0.05) in (0, 1, 2)
    (check,) = plan.network[-1]["checks"]
    assert check["low"] <= erlang_b(int(circuits), erlangs) <= check["high"]
    assert check["before"] == pytest.approx(erlang_b(before, erlangs), abs=0.05)


def test_the_check_sees_other_traffic_than_the_search(monkeypatch):
    seen, perform = [], runs.perform

    def watched(run):
        outcome = perform(run)
        seen.append((run.name.split()[1] == "check", outcome.sample.arrival[0]))
        return outcome

    monkeypatch.setattr(runs, "perform", watched)
    planned(one_link(2, 5), blocking="0.1")
    checks = {first for is_check, first in seen if is_check}
    assert checks
    assert checks.isdisjoint(first for is_check, first in seen if not is_check)


def test_buys_the_cheaper_of_two_ways_and_pools():
    ways = [link(f"l{n}", "x", "y", 1, cost=cost) for n, cost in enumerate([5, 1, 5])]
    assert list(added([*nodes(), *ways, workload(10)], blocking="0.1")) == ["l1"]


def test_the_dear_resource_gets_the_smaller_margin():
    dear_cpu = added(with_host(20), blocking="0.1", unit_cost="cpu=100")
    dear_link = added(with_host(20), blocking="0.1", unit_cost="bandwidth=100")
    assert dear_cpu["y"] / 2 < dear_cpu["l"] + 1
    assert dear_link["y"] / 2 > dear_link["l"] + 1


def test_records_agree_with_the_network():
    plan = planned(with_host(), blocking="0.1", module="bandwidth=4,cpu=7", unit_cost="cpu=3")
    host, wire = plan.additions
    assert (host["node"], host["resource"], host["operator"], host["before"]) == (
        "y",
        "cpu",
        "b",
        0,
    )
    assert (wire["link"], wire["operator"], wire["before"]) == ("l", "a", 1)
    assert (host["amount"] % 7, wire["amount"] % 4) == (0, 0)
    assert (host["cost"], wire["cost"]) == (3 * host["amount"], wire["amount"])
    assert plan.network[-1]["cost"] == host["cost"] + wire["cost"]
    assert checked(plan.network).network.capacity.tolist() == [1 + wire["amount"], host["amount"]]


def test_one_large_module_is_enough():
    ways = [link(f"l{n}", "x", "y", 1) for n in range(4)]
    assert [*added([*nodes(), *ways, workload(10)], blocking="0.05", module="100").values()] == [
        100
    ]


@pytest.mark.parametrize("budget", [0, 0.5, 9, 20])
def test_a_budget_is_kept_and_well_spent(budget):
    """A circuit takes 1 of the link, of which there is one already, and 2 of cpu."""
    amounts = added(with_host(10), budget=budget)
    assert sum(amounts.values()) <= budget
    assert min(amounts.get("l", 0) + 1, amounts.get("y", 0) // 2) >= (budget + 1) // 3 - 1


def test_a_budget_is_not_spent_past_the_target():
    assert added(one_link(0, 3), blocking="0.05", budget=1000)["l"] <= 9


def test_a_target_that_is_met_adds_nothing():
    assert added(one_link(8, 3), blocking="0.05") == {}


def test_each_slice_type_gets_its_own_target():
    """Only a quick link serves `quick`, and the other type fits on the slow one."""
    kinds = [CALL, CALL | {"id": "quick", "max_delay": [2, 2]}]
    ways = [link("slow", "x", "y", 100, delay=5, cost=0.1), link("fast", "x", "y", 0)]
    loose, strict = (
        added([*nodes(), *ways, workload(10, kinds)], blocking=f"call=0.01,quick={share}")
        for share in (0.3, 0.03)
    )
    assert loose["fast"] - circuits_for(5, 0.3) in (0, 1, 2)
    assert strict["fast"] - circuits_for(5, 0.03) in (0, 1, 2)
    assert "slow" not in strict


@pytest.mark.parametrize("limit", [{"operator": "b"}, {"resource": "cpu"}])
def test_builds_only_where_it_may_and_says_how_far_that_goes(limit):
    plan = planned(with_host(), blocking="0.1", **limit)
    assert [each["node"] for each in plan.additions] == ["y"]
    assert plan.network[-1]["checks"][0]["floor"] == pytest.approx(erlang_b(1, 5), abs=0.04)
    assert "capacity that may not be added" in [*capacity_notices(plan, None)][-1]


@pytest.mark.parametrize("obstacle", ["delay", "trust"])
def test_an_unreachable_target_points_to_trust_advice(obstacle):
    bound = {"max_delay": [0.5, 0.5]} if obstacle == "delay" else {"trust": "pact"}
    third = [{"type": "operator", "id": "c"}, {"type": "node", "id": "m", "operator": "c"}]
    pact = {"type": "trust", "id": "pact", "pairs": [["a", "b"]]}
    ways = [link("in", "x", "m", 1), link("out", "m", "y", 1)]
    traffic = workload(8, [CALL | {"weight": 3}, CALL | {"id": "hard", **bound}])
    plan = planned([*nodes(), *third, pact, *ways, traffic], blocking="0.05", effort=20_000)
    (check,) = plan.network[-1]["checks"]
    assert check["floor"] == pytest.approx(0.25, abs=0.03)
    assert check["floor"] <= check["blocking"] < check["floor"] + 0.05
    assert "trust advise" in [*capacity_notices(plan, None)][-1]


@pytest.mark.parametrize(("blocking", "amount"), [("0", 8.5), ("0.25", 3.5)])
def test_a_list_of_requests_gets_just_what_it_needs(blocking, amount):
    calls = [call(n, size) for n, size in enumerate([1, 2, 1.5, 5])]
    assert added([*one_link(1, 1), *calls], blocking=blocking) == {"l": amount}


def test_an_outage_moves_the_addition_to_the_other_way():
    ways = [link("near", "x", "y", 5), link("far", "x", "y", 0, cost=3)]
    outage = {"type": "outage", "id": "cut", "time": 2, "links": ["near"]}
    events = [call(1, 4, arrival=0, holding=1), outage, call(2, 4, arrival=3, holding=1)]
    assert added([*nodes(), *ways, *events]) == {"far": 4}


def test_a_protected_slice_gets_room_for_its_backup():
    middle = {"type": "node", "id": "m", "operator": "a"}
    ways = [link("direct", "x", "y", 5), link("in", "x", "m", 1), link("out", "m", "y", 4)]
    assert added([*nodes(), middle, *ways, call(1, 4, protect="link")]) == {"in": 3}


def test_a_long_trace_is_planned_for_other_orders_too():
    chance, time, calls = random.Random(1), 0, []
    for number in range(600):
        time += chance.expovariate(5)
        calls.append(call(number, arrival=time, holding=chance.expovariate(1)))
    plan = planned([*one_link(1, 1)[:-1], *calls], blocking="0.05")
    (check,) = plan.network[-1]["checks"]
    assert check["own"] <= 0.05
    assert check["low"] <= 0.05
    assert check["own"] != check["blocking"]
    assert 1 + plan.additions[0]["amount"] == pytest.approx(circuits_for(5, 0.05), abs=2)


def test_graph_slices_on_undirected_links():
    hosts = [node | {"capacity": {"cpu": 1}} for node in nodes()[2:]]
    records = [*nodes()[:2], *hosts, link("l", "x", "y", 0, undirected=True)]
    graphs = {"graph": "star", "functions": "2", "function_demand": "2", "edge_bandwidth": "3"}
    amounts = added(
        records, blocking="0.1", method="beam", rate=3, holding=1, effort=1000, **graphs
    )
    slices = min(amounts["l"] // 3, (amounts["x"] + 1) // 2, (amounts["y"] + 1) // 2)
    assert slices == pytest.approx(circuits_for(3, 0.1), abs=2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"blocking": "1"}, "1%"),
        ({"blocking": "0"}, "random traffic"),
        ({"blocking": "nan"}, "cannot hold"),
        ({"blocking": "0.1,0.2"}, "two values"),
        ({"blocking": "cal=0.1"}, "did you mean 'call'"),
        ({"module": "0"}, "cannot be 0"),
        ({"module": "ram=4"}, "'ram'"),
        ({"unit_cost": "-1"}, "cannot hold"),
        ({"operator": "z"}, "'z'"),
        ({"operator": "b"}, "leaves no link or node"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(Fault, match=words) as raised:
        planned(one_link(1, 1), **options)
    assert raised.value.code is Exit.USAGE
