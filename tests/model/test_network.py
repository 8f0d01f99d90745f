"""A network's records as numbers and arrays."""

import pytest

from tests.model.small import H_CPU, H_RAM, HT, I_CPU, IT, NETWORK, SH, SI, H, I, S, T, link
from tscli.model.network import Network, Risk, Terms

OPERATOR = {"type": "operator", "id": "a"}


def node(name, **fields):
    return {"type": "node", "id": name, "operator": "a", **fields}


def test_links_come_first_among_the_resources_and_then_each_node_by_type():
    assert NETWORK.node_resources == {(H, "cpu"): H_CPU, (H, "ram"): H_RAM, (I, "cpu"): I_CPU}
    assert NETWORK.capacity.tolist() == [10, 20, 10, 30, 10, 20, 30, 40]
    assert NETWORK.resource_types == ["bandwidth", "cpu", "ram"]
    assert NETWORK.resource_type.tolist() == [0, 0, 0, 0, 0, 1, 2, 1]
    assert NETWORK.resource_node.tolist() == [S, H, H, S, I, H, H, I]


def test_what_a_record_leaves_out():
    """A cost is 1, a delay is 0, a link is directed, and trust is not transitive."""
    assert NETWORK.cost.tolist() == [2, 1, 1, 1, 1, 3, 1, 1]
    assert NETWORK.link_delay.tolist() == [1, 2, 0, 4, 8]
    assert [vnf.delay for vnf in NETWORK.vnfs] == [0.5, 0]
    assert NETWORK.link_undirected.tolist() == [False, False, False, True, False]
    assert NETWORK.transitive == {"bloc"} and NETWORK.terms == (None, False) == Terms()
    assert NETWORK.trust["bloc"] == NETWORK.full_trust != NETWORK.trust["chain"]
    assert NETWORK.listed_pairs["bloc"] == {(0, 1), (1, 2)}


def test_a_vnf_takes_only_the_types_of_which_it_needs_some():
    f, g = NETWORK.vnfs
    assert (f.hosts, f.fixed) == ({H: ((H_CPU, 2),), I: ((I_CPU, 2),)}, {})
    assert g.load(H, 4) == {H_CPU: 4 * 0.5 + 3, H_RAM: 6}
    assert f.load(I, 4) == {I_CPU: 8}


def test_a_host_that_lacks_a_type_has_none_of_it():
    vnfs = [{"type": "vnf", "id": "f", "demand": {"cpu": 1}}, {"type": "vnf", "id": "free"}]
    nodes = [node("p"), node("q", vnfs=["f"]), node("r", vnfs=["free"])]
    network = Network([OPERATOR, *vnfs, *nodes, node("s", capacity={"gpu": 2})])
    assert network.capacity.tolist() == [0, 2] and network.function_nodes() == [1, 2, 3]
    assert NETWORK.has_fixed_demand and not network.has_fixed_demand


def test_the_allowance_grows_with_the_capacity():
    network = Network([OPERATOR, node("s", capacity={"cpu": 0, "ram": 1e6})])
    assert network.allowance.tolist() == pytest.approx([1e-9, 1e-9 + 1e-6], rel=1e-9, abs=0)


def test_a_risk_holds_each_member_once():
    assert NETWORK.risks == [Risk("duct", (HT, IT), ()), Risk("hut", (), (I,))]


@pytest.mark.parametrize("stated", [{}, {"overbook": 0.1}, {"share_backups": True}])
def test_terms_are_written_as_they_were_read(stated):
    record = {"type": "terms", **stated}
    assert Network([record]).terms.record() == record


def test_only_an_undirected_link_is_crossed_backwards():
    assert [NETWORK.across(SH, at) for at in (S, H, T)] == [H, None, None]
    assert [NETWORK.across(SI, at) for at in (S, I, T)] == [I, S, None]
    assert NETWORK.walk(I, [SI, SH, HT]) == [I, S, H, T]


def test_an_undirected_loop_is_crossed_in_one_way():
    links = [link("ss", undirected=True), link("st", undirected=True), link("ts")]
    crossings = Network([OPERATOR, node("s"), node("t"), *links]).crossings
    assert [each.tolist() for each in crossings] == [[0, 1, 2, 1], [0, 0, 1, 1], [0, 1, 0, 0]]


def test_a_method_cannot_write_to_the_network():
    for array in (NETWORK.capacity, NETWORK.cost, NETWORK.link_delay, NETWORK.node_operator):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_two_directions_of_a_cable_need_no_ids_but_parallel_links_do():
    def names(*links):
        records = [link(name, undirected="-" in name) for name in links]
        network = Network([OPERATOR, node("s"), node("t"), *records])
        return list(map(network.link_name, range(len(links))))

    assert names("st", "ts") == ["s > t", "t > s"] and names("st-") == ["s - t"]
    assert names("st", "st2", "ts") == ["st (s > t)", "st2 (s > t)", "t > s"]
    assert names("st-", "st") == ["st- (s - t)", "st (s > t)"]
