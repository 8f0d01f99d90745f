"""`verify` just inside and just outside each tolerance, and on what follows a breach."""

import math

import pytest

from tests.analysis.verify import test_backups as backups
from tests.analysis.verify import test_graphs as graphs
from tests.analysis.verify.test_backups import BOTH, SHARING, answer, cut, held, priced, risk
from tests.analysis.verify.test_changes import (
    CUT,
    REJECTED,
    WIDE,
    A,
    breaches,
    change,
    drop,
    move,
    outage,
    slice_,
)
from tests.analysis.verify.test_decisions import NETWORK, TWICE, VIA_H, VIA_I
from tests.simulation.links import ask, parallel
from tscli.analysis.verify import Verification, audit, slices
from tscli.analysis.verify import verification as verify
from tscli.analysis.verify.verification import Breach
from tscli.artifacts.reader import checked


def rules(found):
    return [(breach.request, breach.rule) for breach in found]


def stated(name, bandwidth, cost=None, pricing="static", link="l", **fields):
    """A slice on one of the parallel links. The first costs 1."""
    record = ask(name, bandwidth, on=link, **fields)
    record["decision"] |= {"cost": bandwidth if cost is None else cost, "pricing": pricing}
    return record


def on_one_link(capacity, *events):
    return [breach.rule for breach in breaches(events, parallel(l=capacity))]


@pytest.mark.parametrize(("capacity", "allowance"), [(0, 1e-9), (1, 1e-9), (1e6, 1.001e-6)])
def test_capacity_allows_a_billionth_and_a_trillionth_of_itself(capacity, allowance):
    assert on_one_link(capacity, stated("a", capacity + 0.99 * allowance)) == []
    assert on_one_link(capacity, stated("a", capacity + 1.01 * allowance)) == [verify.CAPACITY]


def test_the_allowance_itself_still_fits():
    assert on_one_link(0, stated("a", 1e-9)) == []


@pytest.mark.parametrize(("steps", "found"), [(2, []), (3, [verify.CAPACITY])])
def test_a_departure_may_be_two_steps_between_doubles_late(steps, found):
    first = stated("a", 1, holding=1.5 + steps * math.ulp(1.5))
    assert on_one_link(1, first, stated("b", 1, arrival=1.5)) == found


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("error", "found"), [(0.9e-6, []), (1.1e-6, [verify.STATED_COST])])
def test_a_cost_must_be_right_to_six_digits(sign, error, found):
    """Also where it counts a slice that is a rounding error from leaving."""
    assert on_one_link(9, stated("a", 5, 5 * (1 + sign * error))) == found
    late = stated("b", 1, 0.1 * (1 + sign * error), "linear", arrival=0.3)
    assert on_one_link(10, stated("a", 5, arrival=0.1, holding=0.2), late) == found


def test_a_slice_that_left_on_time_does_not_count_in_a_price():
    late = stated("b", 1, 0.1, "linear", arrival=2)
    assert on_one_link(10, stated("a", 5, holding=2), late) == [verify.STATED_COST]


def test_a_slice_that_is_about_to_leave_counts_only_in_the_prices_of_what_it_holds():
    first = stated("a", 5, arrival=0.1, holding=0.2)
    for cost, found in ((0, []), (0.02, [verify.STATED_COST])):
        late = stated("b", 1, cost, "linear", "m", arrival=0.3)
        assert [b.rule for b in breaches([first, late], parallel(l=10, m=10))] == found


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("shift", "found"), [(0.9e-12, []), (1.2e-12, [verify.STATED_COST])])
def test_near_capacity_a_cost_may_follow_the_rounding_error_of_the_load(sign, shift, found):
    cost = 1e-9 / (1e-8 + sign * shift) ** 2
    assert on_one_link(1, stated("a", 1 - 1e-8), stated("b", 1e-9, cost, "kleinrock")) == found


def test_the_prices_of_a_full_link_and_of_one_without_capacity():
    assert on_one_link(2, stated("a", 2), stated("b", 1e-10, 1e8 / 2, "kleinrock")) == []
    assert on_one_link(0, stated("a", 1e-10, 1e-10, "kleinrock")) == []
    assert on_one_link(0, stated("a", 1e-10, 1e-10, "balanced")) == []
    assert on_one_link(0.5, stated("a", 0.5, 0.51, "balanced")) == []


@pytest.mark.parametrize(
    ("delay", "said", "found"),
    [
        (2, 2 + 1.9e-6, []),
        (2, 2 + 2.1e-6, [audit.STATED_DELAY]),
        (0, 0.9e-9, []),
        (0, 1.1e-9, [audit.STATED_DELAY]),
    ],
)
def test_a_delay_must_be_right_to_six_digits_or_a_billionth(delay, said, found):
    *network, link = parallel(l=1)
    request = stated("a", 1)
    request["decision"]["services"][0]["delay"] = said
    network.append(link | {"delay": delay})
    assert [breach.rule for breach in breaches([request], network)] == found


def test_a_request_with_no_arrival_leaves_after_its_holding_time():
    assert on_one_link(1, stated("a", 1, holding=2), stated("b", 1, arrival=2)) == []
    assert on_one_link(1, stated("a", 1, holding=2), stated("b", 1, arrival=1.9)) != []


def test_a_rejection_ends_a_batch_unless_it_is_part_of_it():
    def member(name, cost):
        record = stated(name, 5, cost, "linear")
        return record | {"decision": record["decision"] | {"batch": "a"}}

    for batch, cost in (({"batch": "a"}, 0), ({}, 0.5)):
        between = ask("r", decision={"status": "rejected", "reason": "delay", **batch})
        assert on_one_link(10, member("a", 0), between, member("b", cost)) == []


def test_a_batch_is_priced_before_the_reserves_that_it_adds():
    first, second = priced(held("p", "r", 5), 0), priced(held("r", "", 1, "b", None), 0)
    for record in (first, second):
        record["decision"]["batch"] = "a"
    assert backups.breaches([SHARING, first, second]) == []


AFTERWARDS = {
    "a faulty slice is load": (
        [
            slice_("a", bandwidth=6, distrust=["a"]),
            slice_(
                "b",
                VIA_H | {"hosts": [], "segments": [["sh"]]},
                bandwidth=5,
                cost=10,
                service={"target": "h"},
            ),
        ],
        [("a", audit.TRUST), ("b", verify.CAPACITY)],
    ),
    "a slice dropped without cause is gone": (
        [A, outage(links=["hs"]), drop(), WIDE],
        [("a", verify.DROP)],
    ),
    "a slice left in place is told once": (
        [A, CUT, REJECTED, REJECTED | {"id": "c"}],
        [("a", verify.LEFT_IN_PLACE)],
    ),
    "a move in vain is told once": (
        [A, move(cause="b"), REJECTED, REJECTED | {"id": "c"}],
        [("a", verify.MOVE)],
    ),
    "an independent request admits nothing": (
        [A, move(cause="b"), slice_("b", arrival=1, decision={"independent": True})],
        [("a", verify.MOVE)],
    ),
    "room is made while a slice awaits its move": (
        [A, slice_("b", VIA_I, cost=4), CUT, move("b", cause="c"), drop()],
        [("b", verify.MOVE)],
    ),
    "a slice whose move cannot be read stays where it was": (
        [
            A,
            move(route=TWICE, cause="b"),
            slice_("b", arrival=1),
            outage(2, links=["ht"], hit=["b"]),
            drop(time=2),
            drop("b", 2),
        ],
        [("a", audit.CONTINUITY), ("a", verify.STATED_HIT)],
    ),
    "a slice moved after its departure holds nothing": (
        [
            slice_("a", holding=2),
            CUT,
            move(time=2),
            slice_("b", VIA_I, bandwidth=2, cost=8, arrival=2),
        ],
        [("a", verify.MOVE)],
    ),
    "a moved slice is load": (
        [A, CUT, move(), slice_("b", VIA_I, bandwidth=2, cost=8, arrival=2)],
        [("b", verify.CAPACITY)],
    ),
    "a change of one relation hits no slice under another": (
        [slice_("a", trust="chain"), change(add=[["a", "b"]])],
        [("a", audit.TRUST)],
    ),
    "a departed slice is not hit": ([slice_("a", holding=1), CUT | {"hit": []}], []),
    "other records do not part a change from its answers": (
        [A, CUT, {"type": "departure", "time": 1, "request": "a"}, move(route=VIA_H)],
        [("a", audit.OUTAGE)],
    ),
}


@pytest.mark.parametrize("name", AFTERWARDS)
def test_what_follows_a_breach(name):
    events, found = AFTERWARDS[name]
    assert rules(breaches(events)) == found


def test_a_host_or_an_end_that_no_link_reaches_is_touched_too():
    stray = slice_("a", {"hosts": ["i"], "segments": [[], []]}, cost=2)
    for name in "sit":
        found = breaches([outage(0, nodes=[name]), stray])
        assert [b.rule for b in found] == [audit.CONTINUITY, audit.CONTINUITY, audit.OUTAGE]


def test_a_vnf_that_occurs_twice_on_a_wrong_host_is_told_once():
    found = breaches([slice_("a", TWICE, cost=15, hosts={"fw": ["i"]})])
    assert rules(found) == [("a", audit.HOSTING)]


def test_a_piece_of_a_graph_is_named_for_its_first_function_and_holds_only_its_services():
    hops = ("V", "U", "pq"), ("W", "r", "qr"), ("p", "q", "pq")
    request = graphs.graph({"V": "p", "U": "q", "W": "q", "X": "p"}, *hops, distrust=["a"])
    told = [breach.detail.partition(":")[0] for breach in breaches([request], graphs.NETWORK)]
    assert told == ["service 'pq'", "function 'U' and all that is joined to it", "function 'X'"]


def test_an_unknown_rule_may_stand_in_only_if_it_names_a_plug_in():
    check = Verification(checked([*NETWORK, slice_("a", cost=1)]), "module:rule")
    assert not list(check.breaches()) and check.unpriced == {"module:rule": 1}


def test_a_breach_is_one_line():
    assert str(Breach("f:3", "a", "move", "it is")) == "f:3: request 'a': move: it is"
    assert str(Breach("", "a", "move", "it is")) == "request 'a': move: it is"


def test_the_summary_counts_each_kind_of_record():
    others = [ask("r", decision={"status": "rejected", "reason": "delay"}), ask("o"), ask("u")]
    answers = [answer("move", "q"), answer("backup", "r")]
    check = Verification(checked([*backups.NETWORK, held(), *others, cut("p"), *answers]))
    assert not list(check.breaches())
    assert check.summary() == (
        "no breach in 1 accepted decision, 1 move, 1 backup record "
        "(other requests: 1 rejected, 2 open)"
    )


def details(records):
    return [breach.detail for breach in backups.breaches(records)]


def test_a_lack_of_room_names_the_failure_only_where_the_reserve_would_grow():
    full = [SHARING, held("mt", "", 1, "z", None, cost=1)]
    full[1]["services"][0]["source"] = "m"
    worst = [*full, held("sm2 mt", "r", 8, "b"), held("sm mt", "r", 3)]
    assert details(worst) == [
        "if link 'mt' fails, it needs 3 bandwidth on link 'r', where 2 is free"
    ]
    worst[2:] = held("sm2 mt", "r", 9.75, "b"), held("sm mt", "r", 0.5)
    assert details(worst)[0].startswith("if link 'mt' fails, it needs 0.5 ")
    over = [SHARING, held("p", "r", 8, "b"), held("r", "r", 3, cost=3)]
    assert details(over)[1:] == ["it needs 3 bandwidth on link 'r', where 2 is free"]


def test_a_backup_pays_for_what_it_adds_beside_its_own_load():
    """Where both copies cross one link, which is a breach of its own."""
    found = backups.breaches([SHARING, held("p", "p", 2)])
    assert rules(found) == [("a", slices.DISJOINT)]


def test_a_shared_backup_that_no_failure_would_switch_on_is_free():
    home = held("", "p", cost=0)
    home["services"][0]["target"] = "s"
    assert [breach.rule for breach in backups.breaches([SHARING, home])] == [audit.CONTINUITY]


def test_a_shared_reserve_shrinks_when_its_slice_departs():
    wide = held("r", "", 8, "c", None, arrival=1)
    assert (
        details([SHARING, held("p", "r", 8, holding=1), held("q", "r", 2, "b", cost=2), wide]) == []
    )


def owes_a_switch(path, level, outage, *more):
    """Whether a slice must switch, though another has taken the room of its shared backup."""
    first = held("p", "r", 8, "b")
    second = held(path, "r", 8, protect=level, cost=8 * len(path.split()))
    taken = [cut("p", id="w", time=0), answer("move", "r", "b") | {"cause": "w", "time": 0}]
    found = backups.breaches([*more, SHARING, first, second, *taken, outage, answer("drop")])
    return ("a", verify.SWITCH) in rules(found)


@pytest.mark.parametrize(
    ("level", "outage", "owed"),
    [
        ("link", cut("mn"), True),
        ("link", cut("mn", "nm"), True),
        ("link", cut("nm", "mn", "nm2"), False),
        ("link", cut("sm", "mn"), False),
        ("link", cut(nodes=["m"]), False),
        ("node", cut(nodes=["m"]), True),
        ("node", cut("sm", "mn", nodes=["m"]), True),
        ("node", cut("q", nodes=["m"]), False),
        ("node", cut(nodes=["m", "n"]), False),
        ("operator", cut(nodes=["m", "n"]), True),
        ("operator", cut(operators=["B"]), True),
        ("operator", cut(operators=["B", "C"]), False),
        ("link", cut("sm", nodes=["o"]), True),
        ("link", cut("sm", "q"), False),
    ],
)
def test_a_shared_reserve_is_owed_just_for_the_single_failures_of_its_level(level, outage, owed):
    assert owes_a_switch("sm mn nt", level, outage, risk(links=["sm"], nodes=["o"])) == owed


def test_a_dedicated_backup_is_always_owed_its_room():
    taken = [held(size=8), held("q", "", 8, "b", None), cut("p", "r"), answer("drop")]
    assert ("a", verify.SWITCH) in rules(backups.breaches(taken))


def test_a_shared_backup_must_be_taken_only_if_all_of_it_has_room():
    both = [SHARING, held("p", "sm2 mt", 8, "b"), held("q", "sm2 mt2", 8, cost=16)]
    assert details([*both, cut("p", "q"), answer("move", "sm2 mt", "b"), answer("drop")]) == []


def test_a_missed_switch_is_told_once_and_is_forgotten_at_the_next_request():
    others = [held("p", "", 1, name, None) for name in "bc"]
    drops = [answer("drop", name=name) for name in "bca"]
    assert rules(backups.breaches([held(), *others, cut("p"), *drops])) == [("a", verify.SWITCH)]
    late = [ask("r", arrival=1), cut(id="y"), answer("backup")]
    found = backups.breaches([*BOTH, cut("q"), *late])
    assert rules(found) == [("a", verify.LEFT_IN_PLACE), ("a", verify.BACKUP)]


def test_a_dedicated_backup_never_gives_way_to_a_switch():
    records = [held(), held("r", "q", name="b"), cut("p"), answer("backup", name="b")]
    assert rules(backups.breaches([*records, answer("move", "q")])) == [("b", verify.BACKUP)]


def test_a_move_that_cannot_be_read_is_no_switch():
    found = backups.breaches([held(), cut("p"), answer("move") | {"services": []}])
    assert rules(found) == [("a", verify.SWITCH), ("a", audit.CONTINUITY)]


def test_a_graph_switches_only_to_the_nodes_of_its_backup():
    request = graphs.graph({"U": "z"}, protect="node")
    request["decision"]["backup"] = graphs.placed({"U": "p"})
    for node, found in (("p", []), ("q", [("a", verify.SWITCH)])):
        events = [request, outage(nodes=["z"]), graphs.move({"U": node})]
        assert rules(breaches(events, graphs.NETWORK)) == found


def test_a_new_backup_is_load_and_an_exposed_slice_stays_live():
    renewed = [held(size=8), cut("q"), answer("backup", "r")]
    found = backups.breaches([*renewed, held("r", "", 3, "b", None, arrival=1)])
    assert rules(found) == [("b", verify.CAPACITY)]
    found = backups.breaches([held(size=8), cut("q"), held("p", "", 3, "b", None, arrival=1)])
    assert rules(found) == [("b", verify.CAPACITY)]


@pytest.mark.parametrize(
    ("edits", "found"),
    [({}, [slices.DISJOINT]), ({"nm": {"delay": 3}}, []), ({"mn": {"undirected": True}}, [])],
)
def test_the_reverse_of_a_directed_link_is_the_quickest_one_back(edits, found):
    """The other link from n to m takes 2 ms."""
    records = [record | edits.get(record["id"], {}) for record in backups.NETWORK]
    assert [b.rule for b in breaches([held("sm mn nt", "sn nm mt")], records)] == found
