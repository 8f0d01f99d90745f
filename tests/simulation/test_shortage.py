"""Which resources a rejection is put down to, and how a run's rejections are sampled."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from tests.model import small
from tests.model.test_terms import on
from tests.paths.small import Small
from tests.simulation.links import ask, parallel
from tscli.embed.method import Decision
from tscli.embed.policy import Policy
from tscli.model.down import Down
from tscli.model.events import Outage
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.reserves import Reserves
from tscli.model.state import State
from tscli.simulation import bottlenecks
from tscli.simulation import shortage as shortages
from tscli.simulation.arrivals import Arrival
from tscli.simulation.bottlenecks import Rejections, ResourceFigures
from tscli.simulation.engine import Engine
from tscli.simulation.shortage import shortage


def network_of(capacities):
    """Each link is named for its ends."""
    records = [{"type": "operator", "id": "o"}]
    nodes = sorted({end for name in capacities for end in name[:2]})
    records += [{"type": "node", "id": name, "operator": "o"} for name in nodes]
    for name, capacity in capacities.items():
        ends = {"source": name[0], "target": name[1]}
        records.append({"type": "link", "id": name, **ends, "capacity": capacity, "delay": 1})
    return Network(records)


def lacking(residual, record, installed=(), down=(), reserves=None):
    """By link, what a request lacks. A link has a capacity of 99 unless `installed` says so."""
    network = network_of(dict.fromkeys(residual, 99) | dict(installed))
    state = State(network, np.array([*residual.values()], float), network.cost)
    closed = Down(resources=frozenset(network.link_index[name] for name in down))
    found = shortage(Request.of(record, network), state, closed, reserves and reserves(network))
    return {network.links[link]: amount for link, amount in found.items()}


def services(*sizes, **fields):
    (service,) = ask("r")["services"]
    each = [service | {"id": f"g{n}", "bandwidth": size} for n, size in enumerate(sizes)]
    return ask("r", services=each, **fields)


@pytest.mark.parametrize("unit", [1, 1e-4, 1e9])
@pytest.mark.parametrize(
    ("residual", "lack"),
    [
        ({"st": 1, "st2": 4}, {}),
        ({"st": 1, "st2": 3, "st3": 2}, {"st2": 1}),
        ({"st": 0, "sm": 3.9, "mt": 3.9}, {"st": 4}),
        ({"st": 3, "sm": 3.5, "mn": 9, "no": 9, "ot": 9}, {"sm": 0.5}),
        ({"sm": 1, "mt": 2}, {"sm": 3, "mt": 2}),
        ({"ts": 1}, {}),
    ],
)
def test_as_few_resources_as_may_be_and_then_those_that_lack_least(residual, lack, unit):
    scaled = {name: amount * unit for name, amount in residual.items()}
    found = lacking(scaled, ask("r", 4 * unit), dict.fromkeys(scaled, 99 * unit))
    assert found == approx({name: amount * unit for name, amount in lack.items()})


@pytest.mark.parametrize("unit", [1e-4, 1, 1e4])
def test_one_full_host_is_fewer_than_two_full_links_in_any_unit_of_cpu(unit):
    links = {"sa": 1, "at": 1, "sb": 1, "bt": 1}
    two = Small(links, dict.fromkeys("ab", (9 * unit, 1)), vnfs={"f": {"demand": {"cpu": unit}}})
    (cpu,) = two.network.vnfs[0].load(two.node["a"], 1)
    residual = two.state.residual.copy()
    residual[[cpu, two.link["sb"], two.link["bt"]]] = 0
    found = shortage(two.request("sft"), two.state._replace(residual=residual))
    assert found == {cpu: approx(unit)}


def test_a_link_that_could_hold_the_request_when_empty_goes_first_and_one_that_is_down_never():
    residual = {"st": 3, "st2": 1}
    assert lacking(residual, ask("r", 4), {"st": 3}) == {"st2": 3}
    assert lacking(residual, ask("r", 4), {"st": 3}, down=["st2"]) == {"st": 1}
    assert lacking(residual, ask("r", 4), down=["st", "st2"]) == {}


def test_no_capacity_helps_where_an_end_is_down():
    network = Network(parallel(l=1))
    request, state = Request.of(ask("r", 4), network), State.empty(network)
    assert (
        shortage(request, state) == {0: 3} and shortage(request, state, Down(frozenset([1]))) == {}
    )


@pytest.mark.parametrize(
    ("residual", "lack"),
    [
        ({"st": 6}, {"st": 2}),
        ({"st": 4, "sm": 4, "mt": 4}, {}),
        ({"st": 7, "st2": 1}, {"st": 1}),
        ({"st": 4, "st2": 3}, {"st2": 1}),
        ({"st": 4, "sm": 3.9, "mt": 3.9}, {"st": 4}),
    ],
)
def test_two_services_that_each_have_room_but_not_together(residual, lack):
    assert lacking(residual, services(4, 4)) == approx(lack)


@pytest.mark.parametrize(("links", "fits"), [(4, True), (5, False)])
def test_four_embeddings_are_tried(links, fits):
    """Each shows one more link to have room for a single service, and the last has room for all."""
    residual = {"st": 1}
    for number in range(1, links):
        stops = ["s", *(chr(0x100 + 9 * number + step) for step in range(number)), "t"]
        room = 1 if number < links - 1 else 9
        residual |= {a + b: room if a == "s" else 9 for a, b in pairwise(stops)}
    assert (lacking(residual, services(*[1] * 6)) == {}) == fits


def test_the_beam_takes_over_where_the_branches_run_out(monkeypatch):
    monkeypatch.setattr(shortages, "BRANCHES", 0)
    assert lacking({"st": 4, "st2": 3}, services(4, 4), {"st": 4}) == {"st2": 1}


@pytest.mark.parametrize(
    ("residual", "lack"),
    [
        ({"st": 4, "st2": 4}, {}),
        ({"st": 4, "st2": 1, "st3": 3}, {"st3": 1}),
        ({"st": 2, "st2": 3}, {"st": 2, "st2": 1}),
        ({"st": 2}, {}),
        ({"sa": 4, "ab": 4, "bt": 4, "sb": 3, "at": 2}, {"sb": 1, "at": 2}),
    ],
)
def test_a_protected_request_lacks_room_for_its_backup_too(residual, lack):
    """In the last case the route that has room leaves no way for a backup."""
    for unit in (1, 0.25):
        scaled = {name: amount * unit for name, amount in residual.items()}
        found = lacking(scaled, ask("r", 4 * unit, protect="link"))
        assert found == {name: amount * unit for name, amount in lack.items()}


@pytest.mark.parametrize(("reserve", "lack"), [(4, {}), (3.5, {"st3": 0.5}), (2, {"st2": 1})])
def test_a_shared_reserve_counts_as_room_for_the_backup(reserve, lack):
    def reserves(network):
        held = Reserves(network)
        held.change(on(3, reserve, 2, "other", network), True)
        return held

    residual = {"st": 4, "st2": 3, "st3": 0, "st4": 0}
    assert lacking(residual, ask("r", 4, protect="link"), reserves=reserves) == lack


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("graph", [False, True])
def test_a_host_lacks_room_as_a_link_does_and_what_the_request_does_not_need_plays_no_part(graph):
    request = small.request(small.service("f", 2))
    if graph:
        request = small.request(functions={"U": {"demand": {"cpu": 4}}})
    state = State.empty(small.NETWORK).after({small.H_CPU: 19, small.H_RAM: 30, small.I_CPU: 37})
    assert shortage(request, state) == {small.I_CPU: 1}
    assert shortage(request, state, Down.of(Outage("x", 0, nodes=(small.I,)), small.NETWORK)) == {
        small.H_CPU: 3
    }


NETWORK = Network(parallel(l1=4, l2=1))


def noted(records, engine=None, reason="link_capacity", fits_empty=None):
    engine = engine or Engine(NETWORK)
    network, rejections = engine.network, Rejections(engine.network)
    rejection = Decision("rejected", reason=reason, fits_empty=fits_empty)
    for record in records:
        rejections.add(Arrival(Request.of(record, network), rejection), engine)
    return rejections.figures(0 * network.capacity, 0 * network.capacity)


@pytest.mark.parametrize(
    ("reason", "fits_empty", "count"),
    [
        *((reason, False, 1) for reason in ("link_capacity", "node_capacity")),
        *(("no_backup", fits, count) for fits, count in ((True, 1), (None, 1), (False, 0))),
        *((reason, True, 0) for reason in ("delay", "declined", "outage")),
    ],
)
def test_the_rejections_that_count_as_short_of_room(reason, fits_empty, count):
    found = noted([ask("r", 5)], reason=reason, fits_empty=fits_empty)
    assert (found.short_of_room, found.examined, found.rejections.tolist()) == (
        count,
        count,
        [count, 0],
    )


def test_a_rejection_is_judged_with_the_reserves_of_its_moment():
    engine = Engine(Network(parallel(l1=4, l2=1, l3=1)), Policy(share_backups=True))
    other = on(1, 1, 2, "other", engine.network)
    engine.commit(other.request, other.embedding, other.backup.embedding)
    assert noted([ask("r", 1, protect="link")], engine).shortages == {"r": {}}
    assert noted([ask("r", 4.5)], engine).shortages == {"r": {0: 0.5}}


def test_every_rejection_is_as_likely_to_be_examined(monkeypatch):
    """A first part of the sample is even too. Its counts are scaled up to all rejections."""
    monkeypatch.setattr(bottlenecks, "shortage", lambda request, *_: {int(request.id) % 2: 1})
    monkeypatch.setattr(bottlenecks, "SAMPLE", 200)
    records = [ask(str(number)) for number in range(600)]
    found = noted(records)
    assert found.examined == 200 and found.shortages == noted(records).shortages
    for names in ([*found.shortages], [*found.shortages][:90]):
        thirds = Counter(int(name) // 200 for name in names)
        assert [thirds[n] / len(names) for n in range(3)] == approx([1 / 3] * 3, abs=0.12)
    odd = sum(int(name) % 2 for name in found.shortages)
    assert found.rejections.tolist() == [3 * (200 - odd), 3 * odd]


@pytest.mark.parametrize(
    ("record", "effort", "examined"),
    [(services(9), 0, 100), (services(9, 9), 440, 110), (services(9, protect="link"), 2100, 105)],
)
def test_past_a_hundred_the_sample_ends_once_the_effort_is_spent(
    monkeypatch, record, effort, examined
):
    """That is services times resources, and ten times as much for a protected slice."""
    monkeypatch.setattr(bottlenecks, "shortage", lambda *_: {})
    monkeypatch.setattr(bottlenecks, "EFFORT", effort)
    found = noted([record | {"id": f"r{number}"} for number in range(120)])
    assert (found.examined, found.short_of_room) == (examined, 120)


def test_the_worst_resources_have_most_rejections_then_the_highest_mean_then_the_highest_peak():
    rows = [(0, 0, 0), (0.1, 0.2, 0), (0.1, 0.3, 0), (0.2, 0.2, 0), (0, 0, 1), (0.1, 0.1, 2)]
    figures = ResourceFigures(NETWORK, *np.array(rows).T, 3, {})
    assert figures.worst(9) == [5, 4, 3, 2, 1] and figures.worst(2) == [5, 4]


def test_a_batch_is_examined_once_it_is_over():
    engine, rejections = Engine(NETWORK), Rejections(NETWORK)
    request, full = Request.of(ask("r", 3), NETWORK), Decision("rejected", reason="link_capacity")
    rejections.add(Arrival(request, full, batch="r"), engine)
    rejections.flush(engine, "r")
    engine.ledger.add({0: 2})
    rejections.flush(engine, "next")
    engine.ledger.add({0: 2})
    rejections.flush(engine)
    found = rejections.figures(np.zeros(2), np.zeros(2))
    assert (found.short_of_room, found.shortages) == (1, {"r": {0: 1}})


def test_the_figures_of_links_and_of_nodes_in_a_report():
    numbers = np.arange(8)
    record = ResourceFigures(
        small.NETWORK, numbers / 10, numbers / 8, numbers, 9, {"r": {}}, numbers / 100
    ).record()
    assert (record["short_of_room"], record["examined"], len(record["links"])) == (9, 1, 5)
    assert record["links"]["hs"] == {
        "capacity": 10,
        "mean": 0.2,
        "peak": 0.25,
        "risk": 0.02,
        "rejections": 2,
    }
    nodes = {
        n: {kind: row["rejections"] for kind, row in kinds.items()}
        for n, kinds in record["nodes"].items()
    }
    assert nodes == {"h": {"cpu": 5, "ram": 6}, "i": {"cpu": 7}}
