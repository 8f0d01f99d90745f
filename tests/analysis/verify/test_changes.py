"""`verify` on outages, trust changes, moves and drops, and on the edges of amounts and times."""

import pytest

from tests.analysis.verify.test_decisions import NETWORK, TWICE, VIA_H, VIA_I, decided
from tscli.analysis.verify import Verification, audit
from tscli.analysis.verify import verification as verify
from tscli.analysis.verify.accounts import Accounts, Claim, Resource
from tscli.artifacts.reader import checked


def slice_(name, *routes, **fields):
    return decided(*routes, id=name, **fields)


def outage(time=1, name="x", **fields):
    return {"type": "outage", "id": name, "time": time, **fields}


def change(time=1, name="x", trust="bloc", **fields):
    return {"type": "trust_change", "id": name, "time": time, "trust": trust, **fields}


def move(name="a", route=VIA_I, time=1, cause="x"):
    routes = [{"id": "g0", **route}]
    return {"type": "move", "time": time, "request": name, "cause": cause, "services": routes}


def drop(name="a", time=1, cause="x", reason="time_limit"):
    return {"type": "drop", "time": time, "request": name, "cause": cause, "reason": reason}


def breaches(events, network=NETWORK):
    return list(Verification(checked([*network, *events])).breaches())


A, CUT = slice_("a"), outage(links=["sh"])
WIDE = slice_("b", bandwidth=10, arrival=1)
AT_HOME = slice_("a", {"hosts": [], "segments": [[]]}, cost=0, service={"target": "s"})
LEAVE = change(remove=[["c", "b"]])
REJECTED = {**WIDE, "decision": {"status": "rejected", "reason": "link_capacity"}}

VALID = {
    "restored": [A, {**CUT, "hit": ["a"]}, move()],
    "a drop frees its load": [A, outage(links=["sh"], duration=1), drop(), WIDE | {"arrival": 2}],
    "the other direction": [A, outage(links=["hs"])],
    "an outage of no time": [A, outage(links=["sh"], duration=0)],
    "gone as it begins": [slice_("a", arrival=0.1, holding=0.2), outage(0.3, nodes=["h"])],
    "repaired on the dot": [outage(0.1, duration=0.2, nodes=["h"]), slice_("a", arrival=0.3)],
    "trust withdrawn": [slice_("a", trust="bloc"), LEAVE, drop()],
    "another relation": [slice_("a", trust="bloc"), LEAVE | {"trust": "chain"}],
    "closed again": [slice_("a", trust="bloc"), LEAVE | {"add": [["a", "c"]]}],
    "an implied pair stays": [slice_("a", trust="bloc"), change(remove=[["a", "c"]])],
    "trust granted": [change(0, trust="chain", add=[["c", "a"]]), slice_("a", trust="chain")],
    "room made": [A, move(cause="b"), WIDE],
    "its own load is freed": [
        slice_("a", bandwidth=9),
        move(route=VIA_H, cause="b"),
        slice_("b", arrival=1),
    ],
    "hit, though unmovable": [A | {"movable": False}, CUT, move()],
    "it keeps its departure": [
        slice_("a", bandwidth=2, holding=2),
        CUT,
        move(),
        slice_("b", VIA_I, cost=4, arrival=2),
    ],
}


@pytest.mark.parametrize("name", VALID)
def test_valid(name):
    assert breaches(VALID[name]) == []


PLANTED = [
    ([outage(0, links=["ht"]), A], audit.OUTAGE, "link 'ht', which is down in 'x'"),
    ([outage(0, nodes=["h"]), A], audit.OUTAGE, "node 'h'"),
    ([outage(0, operators=["c"]), A], audit.OUTAGE, "operator 'c'"),
    ([outage(0, nodes=["s"]), AT_HOME], audit.OUTAGE, "node 's'"),
    (
        [outage(0, nodes=["h"]), outage(0, "y", nodes=["h"], duration=1), A | {"arrival": 2}],
        audit.OUTAGE,
        "down in 'x'",
    ),
    ([A, CUT], verify.LEFT_IN_PLACE, "'x' hits it"),
    ([A, outage(operators=["b"]), REJECTED], verify.LEFT_IN_PLACE, "'x' hits it"),
    ([AT_HOME, outage(nodes=["s"])], verify.LEFT_IN_PLACE, "'x' hits it"),
    ([slice_("a", trust="bloc"), LEAVE], verify.LEFT_IN_PLACE, "'x' hits it"),
    ([A, CUT, move(), outage(2, "y", nodes=["i"])], verify.LEFT_IN_PLACE, "'y' hits it"),
    (
        [change(0, trust="chain", add=[["c", "a"]], remove=[["a", "b"]]), A | {"trust": "chain"}],
        audit.TRUST,
        "'a' and 'b'",
    ),
    ([A, {**CUT, "hit": []}, drop()], verify.STATED_HIT, "does not say so"),
    ([A, outage(links=["hs"], hit=["a"])], verify.STATED_HIT, "does not hit it"),
    ([A, CUT, move(route=VIA_H)], audit.OUTAGE, "once moved"),
    ([slice_("a", hosts={"fw": ["h"]}), CUT, move()], audit.HOSTING, "once moved"),
    ([slice_("a", bandwidth=3), CUT, move()], verify.CAPACITY, "6 cpu on node 'i'"),
    ([A, CUT, move(route=VIA_I | {"delay": 1})], audit.STATED_DELAY, "2.5 ms, not 1"),
    ([A, CUT, move(route=TWICE)], audit.CONTINUITY, "through its chain"),
    ([A, CUT, move(time=2)], verify.MOVE, "hit by 'x' at 1, not 'x' at 2"),
    ([A, CUT, move(cause="y")], verify.MOVE, "hit by 'x' at 1, not 'y' at 1"),
    ([A, CUT, move(), move()], verify.MOVE, "not among the slices"),
    ([A, outage(links=["hs"]), move()], verify.MOVE, "not among the slices"),
    ([A, CUT, drop(), move()], verify.MOVE, "not a live slice"),
    ([slice_("a", holding=1), move(cause="b"), WIDE], verify.MOVE, "not a live slice"),
    ([A | {"movable": False}, move(cause="b"), WIDE], verify.MOVE, "forbids"),
    ([A, move(cause="b")], verify.MOVE, "not admitted next"),
    ([A, move(cause="b"), REJECTED], verify.MOVE, "not admitted next"),
    ([A, move(cause="c"), WIDE], verify.MOVE, "not admitted next"),
    ([A, move(cause="b", time=0.5), WIDE], verify.MOVE, "not admitted next"),
    ([A, move(cause="b"), outage(links=["hs"]), WIDE], verify.MOVE, "not admitted next"),
    ([A, outage(links=["hs"]), drop()], verify.DROP, "not hit"),
    ([A, CUT, drop(), drop()], verify.DROP, "not a live slice"),
    ([A, CUT, drop(time=2)], verify.DROP, "hit by 'x' at 1"),
]


@pytest.mark.parametrize("events, rule, words", PLANTED)
def test_planted_breach(events, rule, words):
    """A breach of each rule is found, and nothing else with it."""
    (breach,) = breaches(events)
    assert (breach.request, breach.rule) == ("a", rule) and words in breach.detail


def test_a_slice_left_in_place_is_told_at_its_outage_and_stays_load():
    first, *others = breaches([A, outage(links=["sh"], duration=1), WIDE | {"arrival": 2}])
    assert (first.place, first.rule) == (f"record {len(NETWORK) + 2}", verify.LEFT_IN_PLACE)
    assert {(breach.request, breach.rule) for breach in others} == {("b", verify.CAPACITY)}


def test_hit_slices_are_freed_at_once_and_others_one_by_one():
    """So a hit slice may take the place of one that awaits its turn; a move for room may not."""
    direct = {**NETWORK[8], "id": "again"}
    both = [slice_("a", bandwidth=6), slice_("b", bandwidth=4)]
    looping = VIA_H | {"segments": [["again"], ["ht", "th", "ht"]]}
    network = [*NETWORK, direct, {**direct, "id": "th", "source": "t", "target": "h"}]
    assert not breaches([*both, CUT, move("b", looping), drop("a")], network)
    arrival = AT_HOME | {"id": "c", "arrival": 1}
    found = breaches([*both, move("b", looping, cause="c"), arrival], network)
    assert [(breach.request, breach.rule) for breach in found] == [("b", verify.CAPACITY)]


def test_summary_counts_moves_and_drops():
    events = [A, slice_("b"), CUT, drop("b"), move()]
    check = Verification(checked([*NETWORK, *events]))
    assert not list(check.breaches())
    assert check.summary() == "no breach in 2 accepted decisions, 1 move, 1 drop"


@pytest.mark.parametrize(
    "placement, cost, rules", [("shared", 18 + 27, []), ("per-service", 18 + 54, [verify.CAPACITY])]
)
def test_fixed_demand(placement, cost, rules):
    """Nine cores for each placement: one fits beside the traffic's four, and two do not."""
    network = [r | {"fixed_demand": {"cpu": 9}} if r["type"] == "vnf" else r for r in NETWORK]
    events = [slice_("a", VIA_H, VIA_H, cost=cost, placement=placement)]
    assert [breach.rule for breach in breaches(events, network)] == rules


@pytest.mark.parametrize("cost, rules", [(0.3, []), (1.2, []), (0.7, [verify.STATED_COST])])
def test_prices_after_a_departure_that_doubles_make_late(cost, rules):
    """0.1 + 0.2 is 0.3, but stored streams were priced as if the first slice were still there."""
    kleinrock = {"decision": {"pricing": "kleinrock"}}
    first = slice_("a", bandwidth=5, cost=1.5, arrival=0.1, holding=0.2, **kleinrock)
    second = slice_("b", cost=cost, arrival=0.3, **kleinrock)
    assert [breach.rule for breach in breaches([first, second])] == rules
    assert breaches([first, {**second, "arrival": 0.4}]) or cost == 0.3


def test_load_does_not_drift():
    """A huge slice that has come and gone leaves the small one beside it whole."""
    accounts, link = Accounts({"link": {"l": {"capacity": 1}}, "node": {}}), Resource("link", "l")
    accounts.hold("small", Claim({link: 0.25}))
    accounts.hold("huge", Claim({link: 1e17}))
    accounts.free("huge")
    assert accounts.residual(link) == 0.75
