import jsonschema_rs
import orjson
import pytest

from tests.artifacts.samples import accepted, network, request, route, service, workload
from tscli import limits
from tscli.artifacts import schema
from tscli.faults import Exit

LINK = network()[5]
WIDE = orjson.Fragment(str(10**30))


@pytest.mark.parametrize("kind", schema.record_types())
def test_well_formed(kind):
    """Each file is a 2020-12 schema for the type of its name, and refuses unknown fields."""
    rules = schema.schema_of(kind)
    jsonschema_rs.meta.validate(rules)
    assert rules["$schema"] == "https://json-schema.org/draft/2020-12/schema"
    assert rules["properties"]["type"]["const"] == kind
    assert rules["additionalProperties"] is False


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (
            request(services=[service(max_dealy=3)]),
            "request 'r': unknown field 'max_dealy' in services[0]; did you mean 'max_delay'?",
        ),
        (request(distrusts=["a"]), "unknown field 'distrusts'; did you mean 'distrust'?"),
        (request(colour="red"), "unknown field 'colour'; put your own data in `meta`"),
        ({"type": "trust", "id": "t", "pair": []}, "unknown field 'pair'; did you mean 'pairs'?"),
        ({"type": "trust", "id": "t"}, "the field 'pairs' is missing"),
        ({"type": "trust", "id": "t", "pairs": [["a"]]}, "pairs[0] has 1 entry; give exactly 2"),
        ({"type": "Link"}, "unknown record type 'Link'; did you mean 'link'?"),
        ({"type": ["link"]}, "unknown record type"),
        ({"Type": "link"}, "unknown field 'Type'; did you mean 'type'?"),
        ({"id": "a"}, "the record has no `type`"),
        ({"nodes": [], "links": []}, "tscli topo import"),
        ({**LINK, "delay": -1}, "link 'l1': delay is negative (-1); give at least 0"),
        ({**LINK, "source": 7}, 'source must be text, not 7; put it in quotes: "7"'),
        ({**LINK, "capacity": "10"}, "must be a number, not '10'; write it without quotes"),
        ({**LINK, "capacity": True}, "must be a number, not true"),
        ({**LINK, "cost": None, "meta": WIDE}, "must be a number, not null"),
        ({**LINK, "capacity": WIDE}, f"capacity cannot be {10**30}; give at most 1e+18"),
        ({**LINK, "id": ""}, "id is empty"),
        ({**network()[3], "x": WIDE, "y": 0}, "wider than 64 bits"),
        ({**network()[4], "vnfs": ["fw", "fw"]}, "vnfs lists an entry twice"),
        (request(placement="per_service"), "did you mean 'per-service'?"),
        (request(distrust="a"), "distrust must be a list, not 'a'; put it in square brackets"),
        (request(services=[service(bandwidth=0)]), "bandwidth cannot be 0; give more than 0"),
        (request(decision={"status": "rejected"}), "the field 'reason' is missing in decision"),
    ],
)
def test_messages(record, message):
    """One slip gives one fault, which names the field and the remedy."""
    (fault,) = schema.faults_of(record)
    assert message in str(fault) and fault.code == Exit.VALUE


def test_newer_format():
    """A newer format is reported as such, not as the fields that it has gained."""
    (fault,) = schema.faults_of({"type": "header", "format": 2, "novelty": 1})
    assert fault.code == Exit.VERSION and "format 2" in fault.cause


@pytest.mark.parametrize(
    ("make", "most"),
    [
        (lambda n: request(services=[service()] * n), limits.SERVICES),
        (lambda n: request(services=[service(chain=["fw"] * n)]), limits.CHAIN),
        (lambda n: workload({"chain": ["fw"] * n}), limits.CHAIN),
        (lambda n: request(services=[service(candidates=[route()] * n)]), limits.CANDIDATES),
    ],
)
def test_limits(make, most):
    """The schemas hold the same limits as the rest of the program."""
    assert schema.faults_of(make(most)) == []
    assert [fault.code for fault in schema.faults_of(make(most + 1))] == [Exit.LIMIT]


def test_one_schema_for_all():
    """The joined schema accepts the records of every type, and no others."""
    validator = jsonschema_rs.validator_for(schema.schema_of_all())
    good = [*network(), workload(), request(decision=accepted(route(id="g")))]
    assert all(map(validator.is_valid, good))
    assert not validator.is_valid(request(distrusts=[]))
