"""`topo equip`, and the same settings in a scenario file."""

from collections import Counter
from copy import deepcopy

import pytest

import tscli
from tests.importing import arcs, by_id, imported, refused
from tests.support import loads, shell
from tscli.artifacts.reader import checked
from tscli.faults import Exit
from tscli.topology.equip import equip
from tscli.topology.scenario import Equipment
from tscli.workload.draw import draw
from tscli.workload.traffic_options import Traffic

STAR = """graph [
  node [ id 0 label "hub" kind "core" ]
  node [ id 1 label "a" kind "edge" cpu 80 ]
  node [ id 2 label "b" kind "edge" gateway 1 ]
  node [ id 3 label "c" kind "edge" gateway 0 ]
  edge [ source 0 target 1 capacity 1000 delay 10 ]
  edge [ source 0 target 2 delay 10 ]
  edge [ source 0 target 3 delay 10 ]
]"""


@pytest.fixture
def star(write):
    return imported(write("star.gml", STAR))


def equipped(records, events=(), **options):
    pilot = {} if events else {"pilot_requests": 100}
    return checked(equip(deepcopy(records), events, Equipment(**pilot | options))).network_records


def hosts(records):
    return {node["label"]: node for node in by_id(records, "node").values() if "vnfs" in node}


def demand(id, source, target, bandwidth, **times):
    service = {"id": "g", "source": source, "target": target, "bandwidth": bandwidth}
    return {"type": "request", "id": id, "services": [service | {"chain": ["fw"]}], **times}


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (None, "a"),
        ("all", "hub a b c"),
        ("1", "hub"),
        ("cpu", "a"),
        ("gateway", "b"),
        ("Kind=Edge", "a b c"),
        ("c,hub", "hub c"),
        ("3,", "c"),
    ],
)
def test_hosts(star, text, labels):
    """By default those with a capacity; a number takes the best connected."""
    assert list(hosts(equipped(star, hosts=text))) == labels.split()


def test_random_hosts_follow_the_seed(star):
    drawn = [tuple(hosts(equipped(star, hosts="random:2", seed=seed))) for seed in range(5)]
    assert {len(each) for each in drawn} == {2} and len(set(drawn)) > 1


def test_every_vnf_has_a_host_where_there_is_room(star):
    nodes = hosts(equipped(star, hosts="all", vnfs_per_host=2)).values()
    assert sorted(vnf for node in nodes for vnf in node["vnfs"]) == [f"f{n}" for n in range(8)]


def test_only_missing_capacities_are_sized(star):
    """The file's own 1000 stays, and the importer's stand-in of 1000 does not."""
    records = equipped(star, hosts="all")
    assert [capacity == 1000 for *_, capacity in arcs(records, "capacity")] == [1, 1, 0, 0, 0, 0]
    assert not any("capacity_assumed" in record for record in records)
    assert [node["capacity"]["cpu"] == 80 for node in hosts(records).values()] == [0, 1, 0, 0]


def test_given_capacities_replace_all(star):
    records = equipped(star, hosts="all", link_capacity="5.0:9.0", node_capacity="1:2")
    links = {(a, b): capacity for a, b, capacity in arcs(records, "capacity")}
    assert all(5 <= links[a, b] == links[b, a] <= 9 for a, b in links)
    assert len(set(links.values())) == 3
    assert {node["capacity"]["cpu"] for node in hosts(records).values()} == {1, 2}
    assert {c for *_, c in arcs(equipped(star, link_capacity="own"), "capacity")} == {1000}
    assert max(c for *_, c in arcs(equipped(star, link_capacity="sized"), "capacity")) < 1000


def test_sized_for_the_workload_s_own_rate(star):
    """By Little's law, 20 × 10 slices each hold 3 placements of 4 cores, at a target of 0.5."""
    records = equipped(star, hosts="1", rate=20, fixed_demand=4, slice_types="S=1/none")
    assert hosts(records)["hub"]["capacity"] == {"cpu": 20 * 10 * 3 * 4 / 0.5}


def test_sized_for_the_stream_s_requests(star):
    """Those that stay count in full, and others by their share of the time."""
    network = [{"type": "vnf", "id": "fw"}, *star]
    lasting = [demand("r1", "2", "3", 300), demand("r2", "2", "1", 100)]
    records = equipped(network, lasting, hosts="1")
    assert hosts(records)["hub"]["capacity"] == {"cpu": 400 / 0.5}
    assert by_id(records, "vnf")["fw"]["demand"] == {"cpu": 1}
    assert tscli.summary(tscli.simulate([*records, *lasting]))["accepted"] == 2
    passing = [demand(f"r{n}", "2", "3", 10, arrival=n, holding=5) for n in range(11)]
    assert hosts(equipped(network, passing, hosts="1"))["hub"]["capacity"] == {"cpu": 55 / 0.5}


def test_default_bounds_suit_the_distances(star):
    """From leaf to leaf is 20 ms and three VNFs take 0.15, which rounds up to 21."""
    kinds = equipped(star, hosts="1")[-1]["slice_types"]
    assert [kind["max_delay"] for kind in kinds] == [[63, 126], [42, 63], [21, 42]]
    assert equipped(star, slice_types="C=1/1:5")[-1]["slice_types"][0]["max_delay"] == [1, 5]


def test_traffic_weights_the_endpoints(star, write):
    write("d.csv", "source,target,bandwidth\na,b,30\nc,a,10\n")
    stream = checked(equipped(star, traffic="d.csv"))
    requests = draw(stream.workload, stream.network, Traffic(count=1000, services="1:2"))
    pairs = Counter((s["source"], s["target"]) for r in requests for s in r["services"])
    assert set(pairs) == {("1", "2"), ("3", "1")}
    assert pairs["1", "2"] / pairs.total() == pytest.approx(0.75, abs=0.04)
    write("e.csv", "source,target,busy_hour\na,b,30\nc,a,10\n")
    weights = equipped(star, traffic="e.csv", both_ways=True, map=("busy_hour=bandwidth",))[-1][
        "weights"
    ]
    assert weights == {"1": {"2": 30, "3": 10}, "2": {"1": 30}, "3": {"1": 10}}


def test_equipping_again_changes_nothing(star):
    records = equipped(star, hosts="all")
    assert equip(deepcopy(records), (), Equipment()) == records


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hosts": "9"}, "--hosts cannot be 9; give 1 to 4"),
        ({"hosts": "gatewya"}, "did you mean 'gateway'?"),
        ({"hosts": "kind=egde"}, "matches no node; did you mean 'edge'?"),
        ({"hosts": "a,z"}, "unknown node 'z'"),
        ({"hosts": "all", "node_capacity": "own"}, "the capacity of 3 hosts is not given"),
        ({"link_capacity": "size"}, "or `sized` or `own`"),
        ({"vnfs": "0"}, "give 1 to 1000"),
        ({"vnfs": "1.5"}, "give 1 to 1000"),
        ({"slice_types": "S=1/none/gold"}, "unknown trust 'gold'"),
        ({"both_ways": True}, "there is no --traffic"),
        ({"traffic": "d.csv", "endpoints": "2"}, "--endpoints has no effect"),
        ({"link_capacity": "9", "node_capacity": "9", "congestion": "both"}, "has no effect"),
    ],
)
def test_refusals(star, options, message):
    with refused(message):
        equipped(star, **options)


def test_decisions_are_not_invalidated(star):
    decided = demand("r1", "2", "3", 1, decision={"status": "rejected"})
    with refused("request 'r1' has a decision"):
        equipped(star, [decided])


def test_a_scenario_file_says_the_same(write):
    """Here a crowded network: every node runs every VNF, and has room for one or two."""
    write(
        "s.toml",
        '[operators.x]\nnetwork = "sndlib/polska"\n[equip]\nhosts = "all"\nchain_length = 6\n'
        'fixed_demand = 1\nnode_capacity = [1, 2]\ntraffic = "sndlib/polska"\npilot_requests = 100',
    )
    options = {"chain_length": 6, "fixed_demand": 1, "node_capacity": "1:2"}
    piped = equipped(imported("sndlib/polska"), hosts="all", traffic="sndlib/polska", **options)
    built = tscli.build(config="s.toml")

    def gist(records):
        nodes = [(label, node["vnfs"], node["capacity"]) for label, node in hosts(records).items()]
        links = [link[2:] for link in arcs(records, "capacity", "delay")]
        return nodes, links, by_id(records, "vnf"), records[-1]["slice_types"][0]["max_delay"]

    assert gist(built) == gist(piped)
    assert {len(node["vnfs"]) for node in hosts(built).values()} == {8}
    with refused("s.toml:5: equip: --chain-length has no effect", Exit.USAGE):
        tscli.build(config="s.toml", chain_length=2)
    write("t.toml", '[operators.x]\nnetwork = "Abilene"\n[equip]\nhosts = 12')
    with refused("t.toml:4: equip: `hosts` cannot be 12; give 1 to 11"):
        tscli.build(config="t.toml")


@pytest.mark.parametrize(
    "network",
    [
        "sndlib/nobel-eu | tscli topo equip --hosts all",
        "sndlib/germany50 | tscli topo equip --hosts 10 --traffic sndlib/germany50",
    ],
)
def test_from_a_built_in_network_to_a_loaded_one(network):
    """Sized for half its capacity, it blocks a few requests and not most."""
    trace = loads(
        shell(f"tscli topo import {network} | tscli simulate --count 400").stdout, "request"
    )
    assert 0 < sum(r["decision"]["status"] != "accepted" for r in trace) < 0.15 * len(trace)
