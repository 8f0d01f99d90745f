"""`requests import` of virtual networks."""

from contextlib import suppress
from copy import deepcopy
from pathlib import Path

import networkx as nx
import orjson
import pytest
from hypothesis import given

from tests.importing import damaged, quick, refused
from tests.support import dumps, loads, shell
from tscli.artifacts.reader import checked
from tscli.faults import Exit, Fault
from tscli.topology.traffic import read_requests
from tscli.workload.demand_options import RequestsImport

NETWORK = [
    {"type": "operator", "id": "o"},
    {"type": "node", "id": "a", "operator": "o", "capacity": {"cpu": 99, "fpga": 2}},
    {"type": "node", "id": "b", "operator": "o", "capacity": {"cpu": 99}, "label": "Bonn"},
    {"type": "link", "id": "l", "source": "a", "target": "b", "capacity": 99, "delay": 1},
    {"type": "trust", "id": "club", "pairs": []},
]
V_NET = """graph [
  node_attrs_setting "_networkx_list_start"
  node_attrs_setting [ name "cpu" type "resource" owner "node" low "0" high "20" ]
  link_attrs_setting [ name "bw" type "resource" owner "link" ]
  link_attrs_setting [ name "lag" type "latency" owner "link" ]
  topology___type "random"
  output___save_dir "dataset/v_nets"
  id 7
  arrival_time 25.0
  lifetime 313.0625
  node [ id 0 label "0" cpu 12 ]
  node [ id 1 label "1" cpu 0 ]
  node [ id 2 label "2" cpu 3 ]
  edge [ source 0 target 1 bw 40 lag 120.5 ]
  edge [ source 1 target 2 bw 0 lag 130 ]
]"""


def requests(path, **options):
    network = deepcopy(NETWORK)
    found = [request for _, request in read_requests(path, network, RequestsImport(**options))]
    return list(checked(network + found).events())


def service(id, source, target, bandwidth, chain=(), **more):
    ends = {"source": {"function": source}, "target": {"function": target}}
    return {"id": id, **ends, "chain": list(chain), "bandwidth": bandwidth, **more}


def test_a_file_of_virnes(write, caplog):
    assert requests(write("v.gml", V_NET)) == [
        {
            "type": "request",
            "id": "7",
            "arrival": 25,
            "holding": 313.0625,
            "functions": {str(n): {"demand": {"cpu": cpu}} for n, cpu in enumerate([12, 0, 3])},
            "apart": [["0", "1", "2"]],
            "services": [service("g1", "0", "1", 40, max_delay=120.5)],
        }
    ]
    for told in ("skipped 1 demand with no traffic", "see --apart", "see --both-ways"):
        assert told in caplog.text
    assert "not used" not in caplog.text


def test_a_saved_run_is_in_order_of_arrival(write):
    for id, arrival in enumerate([30, 10, 30, 20]):
        text = V_NET.replace("id 7", f"id {id}").replace("25.0", str(arrival))
        write(f"run/v_nets/v_net-{id:05}.gml", text)
    write("run/events.yaml", "[]")
    done = shell("tscli requests import run", dumps(NETWORK))
    assert [request["id"] for request in loads(done.stdout, "request")] == ["1", "3", "0", "2"]
    assert done.stderr.count(b"see --apart") == 1
    write("run/v_nets/copy.gml", text)
    with refused("its id '3' is also that of run/v_nets/copy.gml"):
        requests(Path("run"))
    assert requests(Path("run"), ignore=["id"])[0]["id"] == "v_net-00001"


@pytest.mark.parametrize("format", ["gml", "graphml", "json"])
def test_what_networkx_writes(write, format, caplog):
    graph = nx.Graph(arrival_time=2.5, lifetime=4, trust="club", max_latency=9)
    graph.add_node("du", cpu=2, fpga=1, hosts="a")
    graph.add_node("cu", cpu=1.5, ram=4, hosts="a, Bonn", colour="red")
    graph.add_edge("du", "cu", bandwidth_gbps=2.5, latency="250 us", chain="fw > nat", loss=0.1)
    path = write(f"ran.{format}", orjson.dumps(nx.node_link_data(graph, edges="links")))
    if format != "json":
        getattr(nx, f"write_{format}")(graph, path)
    [request] = requests(path, apart="none")
    assert request == {
        "type": "request",
        "id": "ran",
        "arrival": 2.5,
        "holding": 4,
        "trust": "club",
        "meta": {"max_latency": 9},
        "functions": {
            "du": {"demand": {"cpu": 2, "fpga": 1}, "hosts": ["a"]},
            "cu": {
                "demand": {"cpu": 1.5, "ram": 4},
                "hosts": ["a", "b"],
                "meta": {"colour": "red"},
            },
        },
        "services": [
            service("g1", "du", "cu", 2500, ["fw", "nat"], max_delay=0.25, meta={"loss": 0.1})
        ],
    }
    for told in ("used: max_latency", "used: colour", "used: loss", "no node has ram"):
        assert told in caplog.text


def test_options(write):
    path = write(
        "v.gml", "graph [ node [ id 0 size 2 ] node [ id 1 ] edge [source 0 target 1 w 3]]"
    )
    options = {"scale": 2, "both_ways": True, "max_delay": 5, "trust": "club", "chain": "fw"}
    [request] = requests(path, map=["w=bandwidth", "size=cpu"], **options)
    assert request["functions"] == {"0": {"demand": {"cpu": 2}}, "1": {}}
    assert request["trust"] == "club" and request["services"] == [
        service("g1", "0", "1", 6, ["fw"], max_delay=5),
        service("g2", "1", "0", 6, ["fw"], max_delay=5),
    ]


def test_a_lone_function(write, caplog):
    [request] = requests(
        write("v.json", '{"nodes":[{"id":"u","demand":{"cpu":1},"ram":null}],"edges":[]}')
    )
    assert "left out where it has no value: ram" in caplog.text
    assert request["functions"] == {"u": {"demand": {"cpu": 1}}} and request["services"] == []


@pytest.mark.parametrize(
    ("old", "new", "message", "code"),
    [
        ("bw 40", "weight 40", "v.gml:14: this edge of a virtual network has no band", Exit.VALUE),
        ("bw 40", "bw 40 traffic 2", "'bw' and 'traffic' both give the bandwidth", Exit.VALUE),
        ("cpu 12", "cpu -12", "v.gml:11: demand.cpu is negative", Exit.VALUE),
        ("cpu 12", 'hosts "c"', "unknown node 'c'", Exit.REFERENCE),
        ("target 2", "target 9", "v.gml:15: unknown node '9'", Exit.REFERENCE),
        ("id 7", "".join(f"node [ id {n} ]" for n in range(3, 257)), "256 functions", Exit.LIMIT),
        ("id 7", "edge [ source 0 target 1 bw 1 ]" * 1024, "1024 services", Exit.LIMIT),
    ],
    ids=range(7),
)
def test_refusals(write, old, new, message, code):
    with refused(message, code):
        requests(write("v.gml", V_NET.replace(old, new)))


@quick
@given(damaged(V_NET))
def test_a_damaged_file_gives_valid_requests_or_a_fault(write, text):
    network, found = deepcopy(NETWORK), []
    with suppress(Fault):
        found = [r for _, r in read_requests(write("v.gml", text), network, RequestsImport())]
    assert list(checked(network + found).events()) == found
