"""Which slices `--moves` moves, how many, and where the request then goes.

Link n has the delay n, so a slice with the bound n may use the first n links.
"""

import pytest

import tscli
from tests.simulation.links import ask, outage, parallel, run, scaled
from tscli.model.events import Slice
from tscli.model.ledger import Ledger
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.simulation.room import RoomMaker, largest_uses


def after(network, live, request, moves, units=(1, 2**-10)):
    """What happens once `request` arrives, which must not depend on the unit of bandwidth."""
    first, *others = (run(scaled([*network, *live, request], u), moves=moves) for u in units)
    assert others == [first] * len(others)
    return first[len(live) :]


SIZES = [ask("mid", 2, on="l1"), ask("small", 1, on="l1"), ask("big", 3, on="l1")]


@pytest.mark.parametrize(
    ("lack", "moved"),
    [(1, ["small"]), (2, ["mid"]), (3, ["big"]), (4, ["big", "small"]), (5, ["big", "mid"])],
)
def test_the_slice_that_relieves_most_moves_and_among_equals_the_narrowest(lack, moved):
    told = after(parallel(l1=6, l2=6), SIZES, ask("r", lack, 1), moves=3)
    assert told == [*(f"{name} to l2" for name in moved), "r on l1"]


def test_relief_adds_up_over_the_resources_that_lack_room():
    """The slice on both full links moves, though each link has a narrower one that would do."""
    line = [{"type": "operator", "id": "o"}]
    line += [{"type": "node", "id": name, "operator": "o"} for name in "smt"]
    for ends in ("sm", "mt"):
        link = {"type": "link", "source": ends[0], "target": ends[1], "capacity": 3}
        line += [link | {"id": ends, "delay": 1}, link | {"id": ends + "2", "delay": 2, "cost": 9}]
    live = [ask("first"), ask("second"), ask("both", 2)]
    live[0]["services"][0]["target"] = live[1]["services"][0]["source"] = "m"
    assert after(line, live, ask("r", 1, 2), moves=3) == ["both to sm2", "r on sm"]


@pytest.mark.parametrize(("moves", "admitted"), [(1, False), (2, True)])
def test_the_widest_slices_tell_whether_the_moves_can_be_enough(moves, admitted):
    told = after(parallel(l1=6, l2=6), SIZES, ask("r", 5, 1), moves)
    assert told[-1] == ("r on l1" if admitted else "r link_capacity")


NESTED = {
    "one makes room twice": (
        parallel(l1=2, l2=2, l3=9),
        [ask("a", 2, 2, on="l1"), ask("b", on="l2"), ask("c", on="l2")],
        2,
        ["b to l3", "c to l3", "a to l2"],
    ),
    "a plain move comes first": (
        parallel(l1=3, l2=1, l3=9),
        [ask("a", 2, on="l1"), ask("b", 1, 2, on="l1"), ask("c", on="l2")],
        3,
        ["a to l3", "c to l3", "b to l2"],
    ),
    "a plain move comes last": (
        parallel(l1=3, l2=2, l3=9),
        [ask("a", 2, 2, on="l1"), ask("b", on="l1"), ask("c", 2, on="l2")],
        3,
        ["c to l3", "a to l2", "b to l3"],
    ),
    "two make room in turn": (
        parallel(l1=2, l2=2, l3=9),
        [*(ask(name, 1, 2, on="l1") for name in "ab"), *(ask(name, on="l2") for name in "cd")],
        2,
        ["c to l3", "a to l2", "d to l3", "b to l2"],
    ),
}


@pytest.mark.parametrize("name", NESTED)
def test_the_moves_of_slices_that_make_room_for_others_count_too(name):
    """As many as are needed admit the request. With any fewer, nothing moves."""
    network, live, bandwidth, needed = NESTED[name]
    for moves in range(1, len(needed) + 2):
        expected = [*needed, "r on l1"] if moves >= len(needed) else ["r link_capacity"]
        assert after(network, live, ask("r", bandwidth, 1), moves) == expected


def test_room_is_made_for_a_moved_slice_but_not_for_those_that_it_moves():
    live = [ask("a", 1, 2, on="l1"), ask("b", 1, 3, on="l2"), ask("c", on="l3")]
    assert after(parallel(l1=1, l2=1, l3=1, l4=1), live, ask("r", 1, 1), 9) == ["r link_capacity"]


def test_a_moved_slice_needs_room_only_for_what_it_does_not_hold_already():
    """It leaves the link sm and stays on mt, which it fills. So only the slice on sm2 goes too."""
    line = [{"type": "operator", "id": "o"}]
    line += [{"type": "node", "id": name, "operator": "o"} for name in "smt"]
    for name, delay, capacity in (("sm", 1, 1), ("sm2", 2, 1), ("sm3", 9, 1), ("mt", 1, 2)):
        link = {"type": "link", "id": name, "source": name[0], "target": name[1]}
        line.append(link | {"capacity": capacity, "delay": delay, "cost": delay})
    live, request = [ask("a", 1, 3), ask("b"), ask("c")], ask("r", 1, 1)
    live[1]["services"][0]["target"] = live[2]["services"][0]["source"] = "m"
    request["services"][0]["target"] = "m"
    assert after(line, live, request, moves=2) == ["b to sm3", "a to sm2", "r on sm"]


def test_the_request_goes_where_it_lacks_least_whatever_that_costs():
    live = [ask("a", 4, on="l1"), ask("b", 1, on="l2"), ask("c", 2, on="l2")]
    told = after(parallel(l1=4, l2=4, l3=9), live, ask("r", 2, 2), moves=1)
    assert told == ["b to l3", "r on l2"]


@pytest.mark.parametrize("stuck", [{"movable": False}, {"max_delay": 1}])
def test_another_place_is_tried_where_the_first_cannot_be_cleared(stuck):
    live = [ask("a", 1, on="l1", **stuck), ask("b", 2, on="l2")]
    told = after(parallel(l1=2, l2=2, l3=9), live, ask("r", 2, 2), moves=1)
    assert told == ["b to l3", "r on l2"]


@pytest.mark.parametrize(("stuck", "admitted"), [(5, True), (6, False)])
def test_six_places_are_tried_for_the_request(stuck, admitted):
    """The links that lack least are held by slices that cannot move."""
    names = [f"l{number}" for number in range(stuck)]
    live = [*(ask(name, on=name, movable=False) for name in names), ask("a", 2, on="last")]
    network = parallel(**dict.fromkeys(names, 2), last=2, far=2)
    told = after(network, live, ask("r", 2, stuck + 1), moves=1)
    assert told == (["a to far", "r on last"] if admitted else ["r link_capacity"])


@pytest.mark.parametrize(("stuck", "admitted"), [(1, True), (2, False)])
def test_two_places_are_tried_for_a_slice_that_makes_way(stuck, admitted):
    """It is 3 wide, and tries the links that lack 1 before the one that lacks 2."""
    names = [f"l{number}" for number in range(stuck)]
    live = [ask(name, on=name, movable=False) for name in names]
    live += [ask("a", 3, stuck + 2, on="first"), ask("b", 2, on="last")]
    network = parallel(first=3, **dict.fromkeys(names, 3), last=3)
    told = after(network, live, ask("r", 3, 1), moves=2)
    assert told == (["b to l0", "a to last", "r on first"] if admitted else ["r link_capacity"])


@pytest.mark.parametrize(("stuck", "admitted"), [(23, True), (24, False)])
def test_four_slices_may_fail_to_leave_each_of_the_six_places(stuck, admitted):
    """No slice is tried twice, so the search gets past 23 that have nowhere to go."""
    live = [*(ask(f"s{number}", 1, 1, on="l1") for number in range(stuck)), ask("a", on="l1")]
    told = after(parallel(l1=stuck + 1, l2=1), live, ask("r", 1, 1), moves=1)
    assert told == (["a to l2", "r on l1"] if admitted else ["r link_capacity"])


def test_no_place_is_sought_on_what_is_down():
    """Six idle links that are down would else use up the places."""
    names = [f"l{number}" for number in range(6)]
    network = [*parallel(**dict.fromkeys(names, 2), last=2, far=2), outage(*names, time=0)]
    told = after(network, [ask("a", 2, on="last")], ask("r", 2, 7), moves=1)
    assert told == ["a to far", "r on last"]


def test_a_slice_with_a_backup_stays():
    live = [ask("a", protect="link")]
    assert after(parallel(l1=1, l2=1, l3=1), live, ask("r", 1, 1), 3) == ["r link_capacity"]


def test_room_is_made_to_the_last_unit():
    live = [ask("a", 0.1, on="l1"), ask("b", 0.2, on="l1"), ask("c", 0.7, 1, on="l1")]
    network = parallel(l1=1, l2=0.3)
    assert after(network, live, ask("r", 0.3, 1), 2) == ["b to l2", "a to l2", "r on l1"]
    assert after(network, live, ask("r", 0.3 + 1e-8, 1), 2, [1]) == ["r link_capacity"]


def test_a_move_names_its_request_and_its_time():
    records = [*parallel(l1=1, l2=1), ask("a"), ask("r", 1, 1, arrival=2.5)]
    (move,) = (record for record in tscli.simulate(records, moves=1) if record["type"] == "move")
    assert (move["request"], move["cause"], move["time"]) == ("a", "r", 2.5)


def test_the_prices_at_which_a_place_is_sought():
    """A use costs 1, and more as room runs out. It triples where room could not be made."""
    network = Network(parallel(l1=2, l2=0.75, l3=0.25, l4=0))
    request, seen = Request.of(ask("r", 0.5), network), []

    def place(request, state):
        seen.append((0.5 * state.price).tolist())
        return [(tscli.Route((), ((2,),)),), None][len(seen) - 1]

    assert RoomMaker([], 1, place, place).plan(request, Ledger(network)) is None
    assert seen == [pytest.approx([1 + 1 / 16, 1 + 4 / 9, price, 5]) for price in (4, 12)]


def test_the_largest_use_of_each_resource():
    """That of one crossing or one placement, and not their sum."""
    network = Network(
        [
            {"type": "operator", "id": "o"},
            {"type": "vnf", "id": "f", "demand": {"cpu": 2}, "fixed_demand": {"cpu": 1}},
            {"type": "node", "id": "s", "operator": "o", "capacity": {"cpu": 9, "gpu": 9}},
            {"type": "node", "id": "t", "operator": "o", "vnfs": ["f"], "capacity": {"cpu": 9}},
            {"type": "link", "id": "l", "source": "s", "target": "t", "capacity": 9},
        ]
    )
    (service,) = ask("r")["services"]
    services = [service | {"bandwidth": size, "chain": ["f"]} for size in (3, 2)]
    functions = {"u": {"demand": {"cpu": 5}}, "v": {"demand": {"cpu": 4}}}
    record = {"id": "r", "services": services, "functions": functions}
    assert largest_uses(Request.of(record, network), network).tolist() == [3, 5, 0, 7]
    alone = Request.of(record | {"services": []}, network)
    assert largest_uses(alone, network).tolist() == [0, 5, 0, 5]


@pytest.mark.parametrize(("moves", "sought"), [(1, {"r"}), (2, {"r", "a"})])
def test_no_room_is_sought_for_a_slice_that_takes_the_last_move(moves, sought):
    network, routes, seen = Network(parallel(l=1)), (tscli.Route((), ((0,),)),), set()
    held, ledger = Slice.of(Request.of(ask("a"), network), routes, network), Ledger(network)
    ledger.hold(held)

    def place(request, state):
        seen.add(request.id)
        return routes if request.id == "r" else None

    maker = RoomMaker([held], moves, place, lambda request, state: None)
    assert maker.plan(Request.of(ask("r"), network), ledger) is None
    assert seen == sought


def test_a_link_that_could_not_be_cleared_shows_only_the_room_that_moves_could_still_give():
    """That is what is free, and what the largest slice takes that has not failed to leave."""
    network, routes, seen = Network(parallel(l=10)), (tscli.Route((), ((0,),)),), []
    sizes = {"a": 3, "b": 2, "c": 1}
    live = [Slice.of(Request.of(ask(*each), network), routes, network) for each in sizes.items()]
    ledger = Ledger(network)
    for held in live:
        ledger.hold(held)

    def place(request, state):
        seen.append(state.residual[0])
        return routes if len(seen) == 1 else None

    RoomMaker(live, 1, place, lambda *_: None).plan(Request.of(ask("r", 7), network), ledger)
    assert seen == [10, 4 + 2]


def test_a_slice_that_makes_way_cannot_count_on_what_the_request_has_reserved():
    """On l1 the request has taken its place already, and on l2 other slices may yet move."""
    network, seen = Network(parallel(l1=4, l2=4)), {}
    first, second = ((tscli.Route((), ((link,),)),) for link in range(2))
    ledger, live = Ledger(network), []
    for name, routes in (("a", first), ("b", second)):
        live.append(Slice.of(Request.of(ask(name, 3), network), routes, network))
        ledger.hold(live[-1])

    def place(request, state):
        is_new = request.id not in seen
        seen.setdefault(request.id, state.residual.tolist())
        return first if is_new and request.id == "r" else None

    RoomMaker(live, 2, place, lambda *_: None).plan(Request.of(ask("r", 2), network), ledger)
    assert seen == {"r": [4, 4], "a": [2, 4]}
