"""How a request becomes points and legs."""

from math import inf

import numpy as np
import pytest

from tests.paths.small import Small
from tscli.faults import Fault
from tscli.model.deadline import Undecided
from tscli.model.trust import Trust
from tscli.paths.graphs import shape as shapes
from tscli.paths.graphs.distances import Distances
from tscli.paths.graphs.shape import Shape

SMALL = Small({"ab": 1, "bc": 1, "ca": 1}, {"a": (8, 1), "b": (6, 1)}, distrust=["bc"])


def shape_of(*services, small=SMALL, names="UVWX", apart=(), **functions):
    functions = {name: functions.get(name, {}) for name in names}
    return Shape(small.request(*services, functions=functions, apart=apart), small.state)


def order(shape):
    """The functions in the order in which they are placed."""
    points = shape.embedding(range(shape.points), [()] * len(shape.legs)).functions
    return "".join(name for _, name in sorted(zip(points, "UVWX", strict=False)))


@pytest.mark.parametrize(
    "services, wanted",
    [
        ([("UV", 1), ("WV", 2), ("WX", 3)], "WXVU"),
        ([("aX", 1), ("UV", 4)], "XUVW"),
        ([("aX", 1), ("UV", 4.5)], "UVXW"),
        ([("Xa", 1), ("VX", 1), ("UW", 4)], "XVUW"),
    ],
)
def test_next_comes_the_point_with_most_traffic_to_those_placed(services, wanted):
    """All its traffic counts for three tenths besides."""
    assert order(shape_of(*services)) == wanted


def test_fixed_ends_come_first_and_then_points_with_one_host():
    shape = shape_of(("UV", 9), "bU", "Ua", "bV", W={"hosts": ["a", "b"]}, X={"hosts": ["c"]})
    assert (shape.ends, shape.fixed, shape.points, order(shape)) == ([1, 0], 2, 6, "XUVW")
    assert shape.permitted.tolist() == [
        [0, 1, 0],
        [1, 0, 0],
        [0, 0, 1],
        *[[1, 1, 1]] * 2,
        [1, 1, 0],
    ]


@pytest.mark.parametrize("undirected, kinds", [(False, [0, 1, 0, 2, 3]), (True, [0, 0, 0, 1, 2])])
def test_legs_of_one_width_direction_and_trust_share_their_distances(undirected, kinds):
    small = Small({"ab": 1, "bc": 1}, distrust=["bc"], undirected=undirected)
    shape = shape_of("UV", "VU", "UV", ("UV", 0.5), "UU", "bW", small=small)
    assert (shape.legs["kind"].tolist(), shape.kinds) == (kinds, max(kinds) + 1)


def test_a_points_legs_are_listed_from_the_widest_down():
    shape = shape_of(("UV", 1), ("WU", 3), ("UX", 2))
    assert shape.point_leg[: shape.first_leg[1]].tolist() == [1, 2, 0]


def test_a_shared_vnf_is_one_point_that_takes_the_traffic_of_all():
    shape = shape_of(("affb", 1), ("bfa", 2), names="")
    assert (shape.points, len(shape.legs), shape.amount[2].tolist()) == (3, 4, [0, 4])


def test_trust_is_tracked_only_where_one_operator_can_rule_out_another():
    assert shape_of("aU", names="U").has_distrust and not shape_of("bU", names="U").has_distrust


def test_a_slice_is_hopeless_if_its_ends_break_trust_or_its_vnfs_a_bound():
    slow = Small({"ab": 1}, {"a": (9, 1)}, vnfs={"f": {"delay": 2}})
    assert shape_of("bU", "Uc").is_hopeless and not shape_of("bU", "Vc").is_hopeless
    for bound in (1.9, 2, 2.5):
        assert shape_of(("afU", 1, bound), "ab", small=slow).is_hopeless == (bound < 2)


def test_points_that_take_over_half_of_the_roomiest_node_are_apart():
    half = SMALL.state.room()[3] / 2
    sizes = {n: {"demand": {"cpu": cpu}} for n, cpu in zip("UVWX", (5, 4.1, half, 1), strict=True)}
    assert shape_of(**sizes).groups_apart == [[0, 1]]
    assert shape_of(**sizes | {"V": {}}).groups_apart == []


def test_a_points_crowd_is_the_largest_group_that_holds_it():
    shape = shape_of(names="UVWXY", apart=["UVW", "WX"])
    assert shape.crowd.tolist() == [1, 1, 1, 0, -1]
    assert shape.apart.tolist() == [
        *[[1, 1, 1, 0, 0]] * 2,
        [1, 1, 1, 1, 0],
        [0, 0, 1, 1, 0],
        [0] * 5,
    ]


def test_no_node_runs_a_function_whose_hosts_or_resource_do_not_exist():
    request = SMALL.request(functions={"U": {"demand": {"gpu": 1}}, "V": {}})
    u, v = request.functions
    request = request._replace(functions=(u, v._replace(hosts=frozenset([-1, 0, 3]))))
    assert Shape(request, SMALL.state).permitted.tolist() == [[0, 0, 0], [1, 0, 0]]


@pytest.mark.parametrize("limit, size", [("MOST_POINTS", 5), ("MOST_CELLS", (5 + 3) * 3 + 1)])
def test_a_slice_is_undecided_just_past_the_limits(monkeypatch, limit, size):
    monkeypatch.setattr(shapes, limit, size)
    assert shape_of("UV", "VW", "aX").points == 5
    monkeypatch.setattr(shapes, limit, size - 1)
    with pytest.raises(Undecided):
        shape_of("UV", "VW", "aX")


@pytest.mark.parametrize(
    "change",
    [{"source": -2}, {"target": 3}, {"chain": (3,)}, {"chain": (0, -1)}, {"bandwidth": inf}],
    ids=str,
)
def test_a_service_just_outside_the_slice_or_the_network_is_refused(change):
    with pytest.raises(Fault, match="cannot be routed"):
        Shape(SMALL.request("aU", functions={"U": {}}).with_services(**change), SMALL.state)


def test_a_delay_bound_that_is_no_number_never_reaches_the_searches():
    with pytest.raises(Fault, match="max_delay of service 's0' is not a number"):
        shape_of(("aU", 1, np.nan))


def test_a_state_or_a_relation_of_another_network_is_refused():
    request, state, longer = SMALL.request("ab"), SMALL.state, np.ones(6)
    for other in (state._replace(price=longer), state._replace(price=longer, residual=longer)):
        with pytest.raises(Fault, match="one price per resource"):
            Shape(request, other)
        with pytest.raises(Fault, match="arrays have been changed"):
            Distances(Shape(request, state), other)
    with pytest.raises(Fault, match="for another network"):
        Shape(request._replace(trust=Trust.full(4)), state)
