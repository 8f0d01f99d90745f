import orjson
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.artifacts.samples import (
    accepted,
    network,
    records_of,
    request,
    route,
    service,
    workload,
)
from tscli import limits
from tscli.analysis.verify import Verification
from tscli.artifacts.reader import checked
from tscli.faults import Exit, Fault
from tscli.model.request import Request

NODE = {"type": "node", "id": "n", "operator": "a"}
LINK = {**network()[5], "id": "l2"}
ADDITION = {
    "type": "addition",
    "resource": "cpu",
    "operator": "a",
    "before": 0,
    "amount": 1,
    "cost": 1,
}
COALITIONS = {"type": "coalitions", "trust": "pact", "transitive": True, "coalitions": [["a", "b"]]}


def fault_after_network(*records):
    with pytest.raises(Fault) as raised:
        records_of(checked([*network(), *records]))
    assert raised.value.place == f"record {len(network()) + len(records)}"
    return raised.value


@pytest.mark.parametrize(
    ("record", "kind"),
    [
        ({**NODE, "operator": "x"}, "operator"),
        ({**NODE, "vnfs": ["x"]}, "vnf"),
        ({**NODE, "cost": {"x": 2}}, "resource type"),
        ({**LINK, "source": "x"}, "node"),
        ({**LINK, "target": "x"}, "node"),
        ({"type": "trust", "id": "t", "pairs": [["a", "x"]]}, "operator"),
        ({**COALITIONS, "trust": "x"}, "trust"),
        ({**COALITIONS, "between": ["a", "x"]}, "operator"),
        ({**COALITIONS, "coalitions": [["x"]]}, "operator"),
        ({**ADDITION, "link": "x"}, "link"),
        ({**ADDITION, "node": "x"}, "node"),
        ({**ADDITION, "link": "l1", "operator": "x"}, "operator"),
        (workload(sources=["x"]), "node"),
        (workload(targets=["x"]), "node"),
        (workload({"trust": "x"}), "trust"),
        (workload({"chain": ["x"]}), "vnf"),
        (request(trust="x"), "trust"),
        (request(distrust=["x"]), "operator"),
        (request(hosts={"x": []}), "vnf"),
        (request(hosts={"fw": ["x"]}), "node"),
        (request(services=[service(source="x")]), "node"),
        (request(services=[service(target="x")]), "node"),
        (request(services=[service(chain=["x"])]), "vnf"),
        (request(services=[service(candidates=[route(), route(hosts=["x"])])]), "node"),
        (request(services=[service(candidates=[route(segments=[[], ["x"]])])]), "link"),
        (request(decision=accepted(route(id="g", hosts=["x"]))), "node"),
        (request(decision=accepted(route(id="g", segments=[["x"], []]))), "link"),
    ],
)
def test_dangling(record, kind):
    """Every field that names something is checked."""
    fault = fault_after_network(record)
    assert f"unknown {kind} 'x'" in fault.cause and fault.code == Exit.REFERENCE


@pytest.mark.parametrize(
    ("records", "words"),
    [
        *(([record], "is defined twice") for record in network()),
        ([request(), request()], "request 'r' is defined twice"),
        ([request(services=[service(), service()])], "two of service 'g'"),
        ([workload(), workload()], "a workload already, at record 8"),
        ([workload(slice_types=workload()["slice_types"] * 2)], "two of slice type 'A'"),
        ([request(), NODE], "node 'n' comes after the events that start at record 8"),
        ([request(arrival=2), request(id="s", arrival=1)], "arrives at 1, after one at 2"),
        ([request(arrival=2), request(id="s")], "has no arrival, so 0, after one at 2"),
        ([request(distrust=["A"])], "did you mean 'a'?"),
    ],
)
def test_duplicates_and_order(records, words):
    """Duplicates and records out of order each have their own message."""
    fault = fault_after_network(*records)
    assert words in str(fault) and fault.code == Exit.REFERENCE


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (workload({"bandwidth": [3, 1]}), "bandwidth of slice type 'A' runs from 3 down to 1"),
        (workload({"max_delay": [3, 1]}), "max_delay of slice type 'A' runs from 3 down to 1"),
        (request(services=[service(candidates=[route(hosts=[])])]), "0 hosts and 2 segments"),
        (request(decision=accepted(route(id="g", segments=[["l1"]]))), "needs 1 and 2"),
        (request(decision=accepted(route(id="h"))), 'services ["h"], not ["g"]'),
        (request(decision=accepted(route(id="g"), route(id="g"))), "one route for each service"),
    ],
)
def test_shapes(record, words):
    """The parts of a record must agree with each other."""
    fault = fault_after_network(record)
    assert words in str(fault) and fault.code == Exit.VALUE


def test_freedoms():
    """The network comes in any order, types have their own ids, and breaches are for `verify`."""
    wrong = accepted(route(id="g", hosts=["a1"]))
    records = [COALITIONS, *reversed(network()), {**NODE, "id": "a"}, request(decision=wrong)]
    assert records_of(checked(records)) == records


def test_normal_form():
    """Later stages get routes in the order of the services, and whole numbers as integers."""
    decided = request(
        services=[service(), service(id="h")], decision=accepted(route(id="h"), route(id="g"))
    )
    *_, drawn, decided = records_of(checked([*network(), workload(chain_length=1.0), decided]))
    assert type(drawn["chain_length"]) is int
    assert [route["id"] for route in decided["decision"]["services"]] == ["g", "h"]


def test_no_network():
    """Requests need a network; other events do not."""
    departure = {"type": "departure", "time": 1, "request": "r"}
    assert records_of(checked([departure])) == [departure]
    with pytest.raises(Fault, match="request 'r' has no network before it"):
        checked([request()])


@pytest.mark.parametrize(
    ("limit", "record"),
    [("OPERATORS", {"type": "operator"}), ("NODES", NODE), ("LINKS", LINK)],
)
def test_limits(monkeypatch, limit, record):
    """An endless network is refused at the first record past the limit."""
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(Fault, match=r"record 6: there are more \w+ than the limit of 5") as raised:
        checked({**record, "id": str(number)} for number in range(10**9))
    assert raised.value.code == Exit.LIMIT


def slots(value):
    """Each place within `value`, as its container and key."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from slots(value[key])


ODD = [None, True, -1, 0, 1e18, 2**70, "", "a", "a1", "fw", "l1", "node", [], [[]], ["a1"], {}]


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.randoms(use_true_random=True))
def test_any_change(random):
    """After any change, a stream is either refused with a Fault or safe for later stages."""
    decided = request(
        trust="pact",
        hosts={"fw": ["b1"]},
        services=[service(candidates=[route()])],
        decision=accepted(route(id="g")),
    )
    records = orjson.loads(orjson.dumps([*network(), COALITIONS, workload(), decided]))
    holder, key = random.choice(list(slots(records)))
    if random.random() < 0.25:
        del holder[key]
    else:
        holder[key] = random.choice(ODD)
    try:
        stream = checked(records)
        events = list(stream.events())
    except Fault as fault:
        assert fault.place.startswith("record ") and fault.remedy
    else:
        assert all(Request.of(event, stream.network).services for event in events)
        list(Verification(checked(records)).breaches())
