"""A plan buys capacity against an outage only where that admits a request."""

from tests.analysis.plan.networks import added, call, link, nodes, planned
from tscli.analysis.plan.text import capacity_notices

EVENTS = [{"type": "outage", "id": "cut", "time": 0, "links": ["l"]}, call(1, 3, arrival=1)]


def test_nothing_is_bought_for_a_request_that_is_cut_off():
    plan = planned([*nodes(), link("l", "x", "y", 5), *EVENTS], blocking="0.01")
    assert not plan.additions
    assert any(line.endswith("the rest is due to outages") for line in capacity_notices(plan, None))


def test_a_way_around_that_lacks_room_is_widened():
    network = [*nodes(), link("l", "x", "y", 5), link("spare", "x", "y", 1)]
    assert added([*network, *EVENTS], blocking="0.01") == {"spare": 2}
