"""The paper's substrate."""

from collections import Counter, defaultdict
from hashlib import md5
from statistics import fmean

import orjson
import pytest

from tests.tiny import decide
from tscli import Fault, build
from tscli.artifacts.reader import checked
from tscli.model.trust import members
from tscli.simulation.run_options import Admission
from tscli.workload.draw import draw
from tscli.workload.traffic_options import Traffic

UNSIZED = {"link_capacity": 10, "node_capacity": 10}


def test_shape():
    stream = checked(records := build())
    network, nodes = stream.network, [r for r in records if r["type"] == "node"]
    assert Counter(r["domain"] for r in records if r["type"] == "operator") == dict.fromkeys(
        ("ran", "edge", "transport", "core"), 3
    )
    assert len(network.nodes) > 420 and len(network.links) > 3820 and len(network.vnfs) == 8
    hosts = [node for node in nodes if "vnfs" in node]
    assert set(Counter(node["operator"] for node in hosts).values()) == {2}
    assert {len(node["vnfs"]) for node in hosts} == {1, 2}
    assert len(stream.workload["sources"]) == len(stream.workload["targets"]) == 36
    inner = network.node_operator[network.link_source] == network.node_operator[network.link_target]
    capacity = network.capacity[: len(inner)]
    assert set(capacity[~inner]) == {2 * one for one in set(capacity[inner])}


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("options", [{}, {"transitive": True}, {"random_trust": True}])
def test_trust_levels(seed, options):
    """Each level lies strictly within the one before, and is transitive only on request."""
    trust = checked(build(seed=seed, **UNSIZED, **options)).network.trust
    everyone, loose, strict = (set(trust[f"level{n}"].pairs()) for n in (1, 2, 3))
    assert len(everyone) == 66 and strict < loose < everyone
    for name in ("level2", "level3"):
        assert trust[name].is_transitive() == ("transitive" in options)
    if "transitive" in options:
        blocs = trust["level2"].coalitions(2**12 - 1)
        assert sorted(len([*members(bloc)]) for bloc in blocs) == [4, 8]
    else:
        assert 36 - 3 <= len(loose) <= 36 and 23 - 3 <= len(strict) <= 23


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("transitive", [False, True])
def test_requests_fit_the_empty_network(seed, transitive):
    """At least 95% of each slice type, even with the smallest capacities."""
    stream = checked(records := build(seed=seed, congestion="both", transitive=transitive))
    requests = draw(stream.workload, stream.network, Traffic(count=900, arrivals="continuous"))
    fitted = defaultdict(list)
    for record in decide([*records, *requests], Admission(independent=True)):
        fitted[record["slice_type"]].append(record["decision"]["status"] == "accepted")
    assert len(fitted) == 3 and min(map(fmean, fitted.values())) >= 0.95


def test_congestion_scales_only_what_it_names():
    def capacities(**options):
        capacity = checked(build(**options)).network.capacity
        return capacity[0], capacity[-1]

    link, node = capacities()
    scale = 0.5 / 0.85
    assert capacities(congestion="bandwidth") == pytest.approx((link * scale, node), rel=1e-3)
    assert capacities(congestion="node") == pytest.approx((link, node * scale), rel=1e-3)
    assert capacities(congestion="both") == pytest.approx((link * scale, node * scale), rel=1e-3)
    # By Little's law, six nodes carry a quarter of 3 VNFs of 60 slices of mean bandwidth 19/6.
    assert node == pytest.approx(60 * 3 * 19 / 6 / 4 / 6 / 0.5, rel=0.08)
    assert capacities(sizing_rate=0.01) == (5, 5)


def test_several_resource_types():
    network = checked(build(resources="cpu,ram", demand="0.5:2", domains=2, operators=1)).network
    assert network.resource_types == ["bandwidth", "cpu", "ram"]
    assert (network.capacity > 0).all()


@pytest.mark.parametrize(
    "options, message",
    [
        ({"networks": "Geant2021"}, "did you mean 'Geant20"),
        ({"link_probability": 2}, "give at most 1"),
        ({"inter_delay": "3:1"}, "give a number or LOW:HIGH"),
        ({"link_cost": "1e30"}, "from 0 to 1e12"),
        ({"slice_types": "A=1:3"}, "as in A=1:3/10:30/1"),
        ({"operators": 60, "link_probability": 1}, "past the limits"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(Fault, match=message):
        build(**options)


@pytest.mark.parametrize(
    ("options", "digest"),
    [
        (
            {"function_nodes": 3, "attachments": 4, "vnfs_per_domain": 5, "vnfs_per_node": 3},
            "08f4cfb7",
        ),
        (
            {
                "intra_delay": 0.1234567,
                "inter_delay": "1:2",
                "link_cost": "0.5:3",
                "node_cost": "1:4",
            },
            "7535b824",
        ),
        ({"resources": "ram,cpu", "demand": "0.5:2", "vnf_delay": 0.2}, "cc8eb0b0"),
        ({"demand": "0", "node_capacity": 3}, "ff52c60f"),
        (
            {
                "node_utilisation": 0.3,
                "link_utilisation": 1.2,
                "sizing_rate": 2,
                "inter_factor": 0.5,
            },
            "d4375803",
        ),
    ],
)
def test_published_substrates_keep_their_bytes(options, digest):
    """The digests are of what release 1.0.0 built."""
    assert md5(orjson.dumps(build(pilot_requests=60, **options))).hexdigest()[:8] == digest
