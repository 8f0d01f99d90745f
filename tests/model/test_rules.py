"""The gate for routes from outside refuses a breach of each rule, and nothing else."""

import pytest

from tests.analysis.verify.test_decisions import NETWORK, TWICE, VIA_H, VIA_I, decided
from tests.model import small
from tests.model.small import AT_H, AT_I, HT, SH, SI, H, I, S, T, service
from tscli.model.network import Network
from tscli.model.request import Placed, Request, Route
from tscli.model.rules import breach, trust_breach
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


def over(*links):
    return Route((), (links,))


def told(request, embedding):
    return breach(request, embedding, State.empty(small.NETWORK))


UNTRUSTED = "touches operators that are distrusted or do not trust each other"
FUNCTIONS = {"U": {"hosts": ["s", "h"]}, "V": {}, "W": {}}


@pytest.mark.parametrize(
    ("nodes", "words"),
    [
        ([S, H, T], None),
        ([S, S, T], None),
        ([S, H], "it needs one node per function"),
        ([S, H, 4], "there is no node number 4"),
        ([S, -1, T], "there is no node number -1"),
        ([I, H, T], "function U may not run on i"),
        ([S, H, H], "functions V and W must be apart, and share h"),
    ],
)
def test_the_nodes_of_functions(nodes, words):
    request = small.request(functions=FUNCTIONS, apart=[["U", "W"], ["V", "W"]])
    assert told(request, Placed((), nodes)) == words


def test_services_that_a_function_joins_need_one_coalition_and_others_do_not():
    embedding = Placed([over(SH), over(HT)], [S, H, H])
    for middle, words in (("V", f"the part that holds function U {UNTRUSTED}"), ("W", None)):
        services = service("", 1, "U", "V"), service("", 1, middle)
        request = small.request(*services, functions=FUNCTIONS, trust="chain")
        assert told(request, embedding) == words


def test_lost_trust_names_the_service():
    request = small.request(service(target="i"), service(), trust="chain")
    found = trust_breach(request, (over(SI), over(SH, HT)), small.NETWORK)
    assert found == f"service g1: it {UNTRUSTED}"


def test_the_vnf_that_has_several_hosts_is_named():
    request = small.request(service("gf"), service("f"))
    assert told(request, (Route((H, H), ((SH,), (), (HT,))), AT_I)) == "f has several hosts"


def test_a_delay_may_pass_its_bound_by_the_allowance_and_no_more():
    """A bound of 0 has an allowance of just a billionth."""
    for delay, is_valid in ((1e-9, True), (1.000001e-9, False)):
        network = Network([r | {"delay": delay} if r["id"] == "sh" else r for r in small.RECORDS])
        request = small.request(service(target="h", max_delay=0))
        assert (breach(request, (over(SH),), State.empty(network)) is None) == is_valid


def test_a_breach_gives_the_ids_of_nodes_that_have_labels():
    network = Network([r | {"label": "Quay"} if r["id"] == "h" else r for r in small.RECORDS])
    state, request = State.empty(network), small.request(service("f"), hosts={"f": []})
    assert breach(request, (AT_H,), state) == "service g0: f may not run on Quay (h)"
    wide = small.request(service("f", 11))
    assert breach(wide, (AT_H,), state) == "it overloads link sh (s > Quay)"
