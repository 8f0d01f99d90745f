"""The order in which slices that were hit get their turn.

Link n has the delay n, so a slice with the bound n may use the first n links.
"""

import pytest

from tests.simulation.links import ask, outage, parallel, run
from tscli.embed.method import Decision
from tscli.model.events import Slice
from tscli.model.ledger import Ledger
from tscli.model.network import Network
from tscli.model.request import Request, Route
from tscli.simulation.restoration import turns

both_kinds_of_method = pytest.mark.parametrize("method", ["exact", "first-fit"])
"""The first can try an order out without seeking reasons, and the second cannot."""


def restored(network, live, **options):
    return run([*network, *live, outage("l1")], **options)[len(live) :]


@both_kinds_of_method
@pytest.mark.parametrize("step", [1, -1])
def test_among_equally_narrow_slices_the_one_that_stays_longest_goes_first(method, step):
    live = [ask("brief", holding=3), ask("lasting"), ask("long", holding=9)][::step]
    told = restored(parallel(l1=3, l2=1, l3=1), live, method=method)
    assert told == ["lasting to l2", "long to l3", "brief dropped link_capacity"]


def test_it_is_the_departure_that_counts_and_not_the_holding_time():
    live = [ask("early", holding=5), ask("late", arrival=1, holding=4.5)]
    assert restored(parallel(l1=2, l2=1), live) == ["late to l2", "early dropped link_capacity"]


def test_slices_that_are_alike_go_in_the_order_of_their_arrival():
    told = restored(parallel(l1=3, l2=1, l3=1), [ask(name, holding=5) for name in "bca"])
    assert told == ["b to l2", "c to l3", "a dropped link_capacity"]


def test_width_counts_before_the_stay_and_is_summed_over_services():
    double = ask("double", 1)
    double["services"].append(double["services"][0] | {"id": "h"})
    told = restored(parallel(l1=4, l2=2), [double, ask("single", 1.5, holding=2)])
    assert told == ["single to l2", "double dropped link_capacity"]


@both_kinds_of_method
def test_an_order_that_saves_more_keeps_the_others_in_their_order_with_their_reasons(method):
    live = [ask("free"), ask("near", 1.5, 1), ask("bound", 2, 2), ask("wide", 3)]
    told = restored(parallel(l1=9, l2=2, l3=1), live, method=method)
    assert told == [
        "bound to l2",
        "free to l3",
        "near dropped outage",
        "wide dropped link_capacity",
    ]


@both_kinds_of_method
def test_a_better_order_is_improved_on_in_turn(method):
    live = [ask("p", 1.5), ask("q", 1.5), ask("x", 2, 3), ask("y", 2, 3)]
    told = restored(parallel(l1=9, l2=2, l3=2, l4=2, l5=2), live, method=method)
    assert told == ["y to l2", "x to l3", "p to l4", "q to l5"]


@both_kinds_of_method
@pytest.mark.parametrize(("rivals", "saved"), [(7, 2), (8, 1)])
def test_eight_other_orders_are_tried(method, rivals, saved):
    """Only the widest leaves room for the narrowest when it goes first.

    A rival takes both links. A slice that fails even at the front uses up no try.
    """
    live = [ask("free", 1), *(ask(f"big{n}", 2.5, 2) for n in range(3))]
    for number in range(rivals):
        live.append(ask(f"rival{number}", 2, 2))
        live[-1]["services"].append(live[-1]["services"][0] | {"id": "h", "max_delay": 3})
        live[-1]["services"][1]["bandwidth"] = 1
    live.append(ask("widest", 2, 2))
    live[-1]["services"] += [live[-1]["services"][0] | {"id": "h", "target": "s"}]
    told = restored(parallel(l1=99, l2=2, l3=1), live, method=method)
    assert sum(" to " in line for line in told) == saved


NETWORK = Network(parallel(l=9))
ROUTES = (Route((), ((0,),)),)
SAVED = Decision("accepted", ROUTES)


def asked(**answers):
    """The slices that the method is asked about, in order, if it always answers like this."""
    calls, ledger = [], Ledger(NETWORK)

    def decide(request, state):
        calls.append(request.id)
        return answers[request.id]

    hit = [Slice.of(Request.of(ask(name), NETWORK), ROUTES, NETWORK) for name in answers]
    taken = turns(hit, ledger, decide)
    assert {held.request.id: decision for held, decision in taken} == answers
    assert not ledger.load.any()
    return "".join(calls)


def test_only_a_slice_that_others_may_have_crowded_out_is_tried_again():
    full = Decision("rejected", reason="link_capacity")
    assert asked(a=SAVED, b=full, c=full) == "abcbc"
    assert asked(a=full, b=full, c=SAVED) == "abc"
    assert asked(a=SAVED, b=Decision("undecided")) == "ab"
    for reason in ("endpoint_down", "no_host", "no_trusted_route", "delay"):
        assert asked(a=SAVED, b=Decision("rejected", reason=reason)) == "ab"


def test_an_order_is_given_up_once_it_cannot_save_more():
    """Either a or b fits. The slice c is hopeless, and d needs no room."""
    glanced = []

    def decide(request, state):
        if request.id == "c":
            return Decision("rejected", reason="delay")
        fits = request.id == "d" or state.residual[0] == 9
        return SAVED if fits else Decision("rejected", reason="link_capacity")

    def glance(request, state):
        glanced.append(request.id)
        return decide(request, state)

    hit = [Slice.of(Request.of(ask(name), NETWORK), ROUTES, NETWORK) for name in "abcd"]
    assert [held for held, _ in turns(hit, Ledger(NETWORK), decide, glance)] == hit
    assert glanced == ["b", "a"]
