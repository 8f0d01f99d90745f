"""How nodes, links and resources are named for people."""

import pytest

from tscli.model.network import Network


def network(labels, *links):
    nodes = [
        {"type": "node", "id": id, "operator": "a", "capacity": {"cpu": 1}}
        | ({} if label is None else {"label": label})
        for id, label in labels.items()
    ]
    links = [
        {"type": "link", "id": f"l{n}", "source": a, "target": b, "capacity": 1, "undirected": both}
        for n, (a, b, both) in enumerate(links)
    ]
    return Network([{"type": "operator", "id": "a"}, *nodes, *links])


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        ({"0": "Quay", "1": None, "2": " ", "3": "3"}, ["Quay", "1", "2", "3"]),
        ({"0": "Quay", "1": "Quay", "2": "Mill"}, ["Quay (0)", "Quay (1)", "Mill"]),
        ({"0": "1", "1": "2"}, ["1 (0)", "2"]),
        ({"a.Quay": "Quay", "b": "Quay"}, ["a.Quay", "Quay (b)"]),
    ],
)
def test_a_node_goes_by_its_label_and_by_its_id_too_where_that_is_ambiguous(labels, names):
    assert list(map(network(labels).node_name, range(len(labels)))) == names


def test_a_link_goes_by_its_ends_and_by_its_id_too_where_another_runs_beside_it():
    links = ("0", "1", False), ("1", "0", False), ("1", "2", True), ("2", "1", False)
    net = network({"0": "Quay", "1": "Mill", "2": "Tower"}, *links)
    names = ["Quay > Mill", "Mill > Quay", "l2 (Mill - Tower)", "l3 (Tower > Mill)"]
    assert list(map(net.link_name, range(4))) == names
    assert net.describe(0, with_id=True) == "link l0 (Quay > Mill)"
    assert net.describe(4) == "cpu on node Quay"
    assert net.describe(4, with_id=True) == "cpu on node Quay (0)"
