"""Which backup a slice gets, what is said where it gets none, and who gives way to a switch.

Link n costs n and has the delay n, so a slice with the bound n may use the first n links.
"""

import pytest

import tscli
from tests.simulation.links import ask, outage, parallel, routes
from tscli.embed.method import Pair
from tscli.embed.policy import Policy
from tscli.model.deadline import Undecided
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.simulation.engine import Engine

SHARING = {"type": "terms", "share_backups": True}


def safe(name, bandwidth=1, on=None, backup=None, **fields):
    record = ask(name, bandwidth, on=on, protect="link", **fields)
    if backup:
        record["decision"]["backup"] = {"services": routes(backup)}
    return record


def link_of(answer):
    return answer["services"][0]["segments"][0][0] if "services" in answer else None


def last(records, **options):
    """The decision on the last request."""
    return [r["decision"] for r in tscli.simulate(records, **options) if "decision" in r][-1]


def pair(records, **options):
    decision = last(records, **options)
    return link_of(decision), link_of(decision["backup"]), decision["cost"]


def answers(records, **options):
    """As in `move a l2`, `backup a l3`, or `backup a None` for one that is given up."""
    trace = tscli.simulate(records, **options)
    return [f"{r['type']} {r['request']} {link_of(r)}" for r in trace if "cause" in r]


@pytest.mark.parametrize(
    ("options", "optimal"),
    [({}, True), ({"method": "first-fit"}, False), ({"share_backups": True}, False)],
    ids=str,
)
def test_the_two_cheapest_links_and_whether_that_is_proven(options, optimal):
    records = [*parallel(l1=2, l2=2, l3=2), safe("a", 2)]
    assert pair(records, **options) == ("l1", "l2", 6)
    assert last(records, **options)["optimal"] is optimal


@pytest.mark.parametrize("options", [{}, {"method": "first-fit"}, {"share_backups": True}], ids=str)
@pytest.mark.parametrize(
    ("records", "reason", "fits_empty"),
    [
        (parallel(l1=1), "no_backup", False),
        ([*parallel(l1=2), ask("b")], "no_backup", False),
        ([*parallel(l1=1, l2=1), ask("b")], "no_backup", True),
        ([*parallel(l1=1), ask("b")], "link_capacity", False),
        ([*parallel(l1=1, l2=1), ask("b"), ask("c")], "link_capacity", True),
        (parallel(l1=0.5, l2=0.5), "link_capacity", False),
        ([*parallel(l1=1, l2=1), outage(time=0, nodes=["t"])], "endpoint_down", True),
        ([*parallel(l1=1), outage(time=0, nodes=["t"])], "endpoint_down", False),
    ],
)
def test_a_protected_request_fits_the_empty_network_only_with_its_backup(
    records, reason, fits_empty, options
):
    decision = last([*records, safe("a")], **options)
    assert (decision["reason"], decision["fits_empty"]) == (reason, fits_empty)
    assert "handover" not in decision


@pytest.mark.parametrize("method", ["exact", "first-fit"])
def test_a_shared_backup_fits_into_a_reserve_that_fills_its_link(method):
    records = [*parallel(l1=2, l2=2, l3=2), SHARING, safe("b", 2, "l2", "l3"), safe("a", 2)]
    assert pair(records, method=method) == ("l1", "l3", 2)


@pytest.mark.parametrize(
    ("reserve", "backup", "cost"), [(1.9, "l2", 12), (2.1, "l4", 11.6), (9, "l4", 4)]
)
def test_a_shared_backup_goes_where_it_adds_least_cost(reserve, backup, cost):
    """On l4 it pays 4 for what the reserve lacks of its 4 units, and on l2 it pays 2 for each."""
    network = [*parallel(l1=4, l2=9, l3=reserve, l4=9), SHARING, safe("b", reserve, "l3", "l4")]
    assert pair([*network, safe("a", 4)]) == ("l1", backup, pytest.approx(cost))


def test_the_dearer_route_carries_the_traffic_if_the_backup_is_then_free():
    records = [*parallel(l1=2, l2=1, l3=1), SHARING, safe("b", 1, "l3", "l1"), safe("a")]
    assert pair(records) == ("l2", "l1", 2)


def test_a_pair_is_found_in_the_reserves_though_the_cheapest_route_has_no_backup():
    """The link l1 shares a risk with each other link that has room, or a reserve."""
    risks = [{"type": "risk", "id": link, "links": ["l1", link]} for link in ("l2", "l4")]
    network = [*parallel(l1=1, l2=1, l3=1, l4=1), *risks, SHARING]
    assert pair([*network, safe("b", 1, "l3", "l4"), safe("a")]) == ("l2", "l4", 2)


def giving_up(*arguments):
    raise Undecided


def never(*arguments):
    raise AssertionError


def offered(links, searches, **policy):
    """The decision on a protected request, where some of the method's searches are replaced."""
    network = Network(parallel(**{f"l{number}": 1 for number in range(links)}))
    engine = Engine(network, Policy(**policy))
    vars(engine.decider).update(searches)
    return engine.offer(Request.of(safe("a"), network))[-1].decision


@pytest.mark.parametrize("search", [giving_up, lambda *_: Pair((), (), False)])
def test_where_the_joint_search_gives_up_the_routes_are_sought_in_turn(search):
    found = offered(2, {"pair": search})
    assert (found.status, found.optimal, bool(found.backup)) == ("accepted", False, True)
    assert offered(1, {"pair": search}).status == "undecided"


def test_with_no_time_left_the_request_is_undecided():
    unproven = {"pair": lambda *_: Pair((), (), False, True), "first": never}
    found = offered(2, unproven, time_limit=1e-9)
    assert (found.status, found.handover) == ("undecided", True)
    assert offered(2, {"routes": giving_up}, method="first-fit").status == "undecided"


def test_a_pair_that_was_found_stands_though_the_search_for_a_better_one_gives_up():
    assert offered(2, {"routes": giving_up}, share_backups=True).backup


def test_a_proof_that_the_empty_network_has_no_pair_is_not_sought_twice():
    refuted = {"pair": lambda *_: Pair((), (), True, True), "routes": never, "has_pair": never}
    found = offered(1, refuted)
    assert (found.reason, found.fits_empty, found.handover) == ("no_backup", False, True)


@pytest.mark.parametrize("step", [1, -1])
def test_new_backups_go_to_the_narrowest_and_then_to_those_that_stay_longest(step):
    sizes = {"wide": (2, 9), "brief": (1, 5), "long": (1, 7)}
    live = [safe(name, size, "l1", "l2", holding=stay) for name, (size, stay) in sizes.items()]
    records = [*parallel(l1=9, l2=9, l3=1, l4=1, l5=2), *live[::step], outage("l2")]
    assert answers(records) == ["backup long l3", "backup brief l4", "backup wide l5"]


def test_a_slice_gets_a_backup_again_after_a_repair_which_is_then_its_cause():
    events = [safe("a"), ask("plain"), outage("l2", duration=1), outage(name="y", time=1.5)]
    trace = tscli.simulate(
        [*parallel(l1=2, l2=1), *events, ask("b", arrival=3), ask("c", arrival=4)]
    )
    (backup,) = (record for record in trace if record["type"] == "backup")
    assert (backup["time"], backup["cause"], link_of(backup)) == (3, "x", "l2")
    assert tscli.simulate(trace) == trace


def test_the_largest_backups_give_way_to_a_switch_until_it_has_room():
    live = [safe("a", 3, "l1", "spare")]
    live += [safe(name, size, "l2", "spare") for name, size in (("b", 1), ("c", 2), ("d", 1.5))]
    told = answers([*parallel(l1=3, l2=4.5, spare=4.5), SHARING, *live, outage("l1")])
    assert told[:3] == ["backup c None", "backup d None", "move a spare"]


def test_no_backup_gives_way_to_a_switch_that_would_still_lack_room():
    live = [safe(name, 2, link, "spare") for name, link in (("a", "l1"), ("b", "l2"))]
    records = [*parallel(l1=2, l2=2, l3=1, spare=3), SHARING, *live, safe("c", 1, "l3", "spare")]
    assert answers([*records, outage("l1", "l2")]) == ["move a spare", "drop b None"]


def test_a_change_that_is_decided_again_keeps_nothing_of_its_old_answer():
    stale = outage("l3", hit=["a"], exposed=["a"])
    trace = tscli.simulate([*parallel(l1=1, l2=1, l3=1), safe("a"), stale], redo=True)
    assert [r for r in trace if r["type"] == "outage"] == [outage("l3", hit=[])]
