"""The gate for routes from outside refuses a breach of each rule, and nothing else."""

import pytest

from tests.analysis.verify.test_decisions import NETWORK, TWICE, VIA_H, VIA_I, decided
from tscli.model.network import Network
from tscli.model.request import Request, Route
from tscli.model.rules import breach
from tscli.model.state import State

SUBSTRATE = Network(NETWORK)
AT_SOURCE = {"hosts": ["s"], "segments": [[], ["sh", "ht"]]}
TRANSIT = {"hosts": [], "segments": [["sh", "ht"]]}
BOTH = {"hosts": ["h", "i"], "segments": [["sh"], ["hs", "si"], ["it"]]}


def parts(*routes, **fields):
    record = decided(*routes, id="r", **fields)
    embedding = tuple(Route.of(route, SUBSTRATE) for route in record["decision"]["services"])
    return Request.of(record, SUBSTRATE), embedding, State.empty(SUBSTRATE)


@pytest.mark.parametrize(
    "routes, fields",
    [
        ([VIA_H], {"hosts": {"fw": ["h"]}, "trust": "bloc"}),
        ([VIA_H, VIA_H], {"bandwidth": 5}),
        ([VIA_H, VIA_I], {"placement": "per-service"}),
        ([BOTH], {"placement": "per-service"}),
        ([VIA_H], {"service": {"max_delay": 2.5 - 5e-10}}),
        ([VIA_I], {"bandwidth": 2 + 2e-10, "distrust": []}),
    ],
)
def test_valid(routes, fields):
    assert breach(*parts(*routes, **fields)) is None


@pytest.mark.parametrize(
    "routes, fields, words",
    [
        ([VIA_H], {"hosts": {"fw": ["i"]}}, "service g0: fw may not run on h"),
        ([VIA_H], {"hosts": {"fw": []}}, "fw may not run on h"),
        ([AT_SOURCE], {}, "fw may not run on s"),
        ([VIA_H, VIA_I], {}, "fw has several hosts"),
        ([BOTH], {}, "fw has several hosts"),
        ([VIA_H], {"service": {"max_delay": 2.5 - 2e-9}}, "delay 2.5 is over"),
        ([VIA_H], {"trust": "chain"}, "do not trust"),
        ([TRANSIT], {"distrust": ["b"]}, "distrusted"),
        ([VIA_H], {"distrust": ["a"]}, "distrusted"),
        ([VIA_I], {"bandwidth": 2 + 2e-9}, "overloads cpu on node i"),
        ([TWICE], {"bandwidth": 6}, "overloads cpu on node h"),
        ([TRANSIT, TRANSIT], {"bandwidth": 6}, "overloads link sh"),
        ([VIA_H | {"segments": [["sh"], ["it"]]}], {}, "link it does not start at h"),
        ([VIA_H | {"segments": [["sh"], []]}], {}, "a segment ends at h"),
        ([VIA_H | {"segments": [["sh", "ht"]]}], {}, "one more segment than hosts"),
        ([VIA_H], {"service": {"chain": []}}, "one host per VNF"),
    ],
)
def test_breach(routes, fields, words):
    assert words in breach(*parts(*routes, **fields))


@pytest.mark.parametrize("link", [-1, 5])
def test_unknown_link(link):
    request, _, state = parts(TRANSIT)
    assert f"no link number {link}" in breach(request, (Route((), ((link,),)),), state)


def test_one_route_per_service():
    request, embedding, state = parts(VIA_H, VIA_H)
    assert "one route per service" in breach(request, embedding[:1], state)
