"""From a topology and an order to a decision: the example, and public files."""

import orjson
import pytest

from tests.importing import by_id, imported
from tests.support import ROOT, SHARED, loads, shell
from tests.topology.formats.test_export import exported

PUBLIC = SHARED / "ietf"
needs_public = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason="the public IETF files in ../shared/ietf are not here"
)


def decided(topology, order, cwd):
    done = shell(
        f"tscli topo import {topology} | tscli requests import {order} | tscli embed exact", cwd=cwd
    )
    shell("tscli verify", done.stdout)
    return [request["decision"] for request in loads(done.stdout, "request")], done.stderr.decode()


def test_the_feed_goes_round_the_narrow_link():
    [decision], said = decided("topology.json", "order.json", ROOT / "examples" / "ietf")
    feed, talkback = decision["services"]
    assert (feed["segments"], feed["delay"]) == (
        [["lille-paris", "paris-dijon", "dijon-lyon"]],
        3.9,
    )
    assert talkback["segments"] == [["lyon-paris", "paris-lille"]]
    assert decision["cost"] == 3 * 3000 + 2 * 200
    assert "under meta: one-way-delay-variation-maximum, availability" in said


def test_each_command_sends_the_others_file_on():
    folder = ROOT / "examples" / "ietf"
    assert (
        b"`requests import` reads it"
        in shell("tscli topo import order.json", b"", folder, 5).stderr
    )
    pipe = "tscli topo import topology.json | tscli requests import topology.json"
    assert b"`topo import` reads it" in shell(pipe, b"", folder, 5).stderr


@needs_public
def test_the_first_of_two_real_slices_fills_the_link_to_their_server():
    """Each sends twice 5 Gbit/s from a node whose one way into the network holds 10."""
    files = "topologies/f5g-Full-Te-Topology.json", "orders/f5g-full_network_slice.json"
    (first, second), said = decided(*files, PUBLIC)
    assert (first["status"], first["cost"]) == ("accepted", 5 * 2 * (5000 + 1000))
    assert (second["reason"], second["fits_empty"]) == ("link_capacity", True)
    assert "two-way-packet-loss" in said


@needs_public
def test_teraflowsdns_order_names_nodes_by_their_labels():
    files = "topologies/f5g-Full-Te-Topology.json", "orders/tfs-network-slice2_game_creation.json"
    [decision], _ = decided(*files, PUBLIC)
    assert (decision["status"], decision["cost"]) == ("accepted", 5 * (5000 + 1000))


@needs_public
@pytest.mark.parametrize("name", ["f5g-Full-Te-Topology", "netoviz-target", "tpce-honeynode-topo"])
def test_a_real_topology_survives_an_export(tmp_path, name):
    records = imported(PUBLIC / "topologies" / f"{name}.json")
    (path := tmp_path / "net.json").write_text(exported(records, "ietf"))
    assert by_id(records, "link")
    assert imported(path) == records


def test_a_test_only_slice_is_decided_and_leaves_its_room_to_the_next(tmp_path):
    """Three feeds of 3 Gbit/s fill the way out of Lille, and a check before them takes none."""
    folder = ROOT / "examples" / "ietf"
    [top] = orjson.loads((folder / "order.json").read_bytes()).values()
    [studio] = top["slice-service"]
    check = {"test-only": [None]}
    top["slice-service"] = [studio | {"id": id} | (check if id in "ae" else {}) for id in "abcde"]
    (tmp_path / "order.json").write_bytes(orjson.dumps(top))
    decisions, _ = decided(folder / "topology.json", "order.json", tmp_path)
    assert [decision["status"] for decision in decisions] == [*["accepted"] * 4, "rejected"]
