"""A rejection is put down to an outage if, and only if, its reason would not hold with all up."""

from collections import Counter

import pytest

import tscli
from tests.simulation.links import ask, outage, parallel, run
from tests.simulation.test_enumerated import changing, check
from tscli.analysis.verify import Verification
from tscli.artifacts.stream import Stream
from tscli.embed.method import Decision
from tscli.embed.policy import METHODS
from tscli.simulation.blame import blamed

CALLS = []


def counted(request, state):
    CALLS.append(request.id)
    return None if request.id == "unwanted" else tscli.optimum(request, state)


PLUG_IN = {"method": f"{__name__}:counted"}
POLICIES = [*({"method": name} for name in METHODS), PLUG_IN, {"batch": True}, {"moves": 2}]


def detour():
    """From s to t through m, which alone runs f; or directly, on a narrow and slow link."""
    ends = {"sm": ("s", "m"), "mt": ("m", "t"), "ms": ("m", "s")}
    return [
        *parallel(st=1),
        {"type": "operator", "id": "c"},
        {"type": "vnf", "id": "f", "demand": {"cpu": 1}},
        {"type": "node", "id": "m", "operator": "c", "vnfs": ["f"], "capacity": {"cpu": 4}},
        {"type": "node", "id": "island", "operator": "c"},
        *(
            {"type": "link", "id": name, "source": a, "target": b, "capacity": 5, "delay": 0}
            for name, (a, b) in ends.items()
        ),
    ]


def with_chain(request):
    request["services"][0]["chain"] = ["f"]
    return request


def reasons(records, **options):
    trace = tscli.simulate(records, **options)
    assert not list(Verification(Stream.of(trace)).breaches())
    return [r["decision"].get("reason") for r in trace if r["type"] == "request"]


@pytest.mark.parametrize("options", POLICIES, ids=str)
def test_whatever_the_symptom_the_outage_is_named_and_an_unrelated_one_is_not(options):
    """The first three lack room, time and a host only for the outage. No repair helps the rest."""
    asked = [ask("wide", 2), ask("quick", 1, 0.5), with_chain(ask("hosted"))]
    asked += [ask("too wide", 6), ask("distrustful", distrust=["b"])]
    asked = [request | {"arrival": n, "holding": 0.5} for n, request in enumerate(asked, 1)]
    anyway = ["link_capacity", "no_trusted_route"]
    for down in ({"links": ["sm"]}, {"nodes": ["m"]}, {"operators": ["c"]}):
        assert reasons([*detour(), outage() | down, *asked], **options) == ["outage"] * 3 + anyway
    unrelated = outage("ms", nodes=["island"])
    assert reasons([*detour(), unrelated, *asked], **options) == reasons(
        [*detour(), *asked], **options
    )


@pytest.mark.parametrize("options", [{}, {"method": "nearest"}, PLUG_IN, {"share_backups": True}])
def test_a_backup_that_only_the_outage_rules_out(options):
    asked = ask("a", arrival=1, protect="link")
    assert reasons([*parallel(l1=1, l2=1), outage("l2"), asked], **options) == ["outage"]
    assert reasons([*parallel(l1=1, l2=0.5), outage("l2"), asked], **options) == ["no_backup"]


def test_a_detour_that_is_too_dear_for_the_rent_limit():
    events = [outage("l1"), ask("a", arrival=1, holding=1), ask("b", arrival=1, holding=3)]
    assert reasons([*parallel(l1=1, l2=1), *events], rent_limit=1.5) == ["outage", "declined"]


def test_listed_candidates_that_are_down():
    asked = ask("a", arrival=1)
    asked["services"][0]["candidates"] = [{"hosts": [], "segments": [["l1"]]}]
    network = parallel(l1=1, l2=1, l3=1)
    assert reasons([*network, outage("l1"), asked], method="pl") == ["outage"]
    network = parallel(l1=0.5, l2=1, l3=1)
    assert reasons([*network, outage("l3"), asked], method="pl") == ["no_candidate"]


def test_an_outage_that_leaves_a_slice_nowhere_to_make_room():
    """Only l1 is quick enough for b, so a would have moved to l2. Nothing moves in the end."""
    records = [*parallel(l1=1, l2=1), ask("a"), outage("l2"), ask("b", 1, 1, arrival=1)]
    assert run(records) == ["a on l1", "b link_capacity"]
    assert run(records, moves=1) == ["a on l1", "b outage"]


def test_a_batch_is_judged_beside_all_that_it_admits():
    asked = [ask(name, arrival=1) for name in "ab"]
    for spare, reason in ((1, "outage"), (0.5, "link_capacity")):
        found = reasons([*parallel(l1=1, l2=spare), outage("l2"), *asked], batch=True)
        assert set(found) == {None, reason}


def test_a_plug_in_is_asked_once_and_its_own_refusal_stands():
    CALLS.clear()
    asked = [ask("wide", 2, arrival=1), ask("unwanted", arrival=1)]
    found = reasons([*parallel(l1=2, l2=1), outage("l1"), *asked], **PLUG_IN)
    assert found == ["outage", "declined"] and CALLS == ["wide", "unwanted"]


def test_withdrawn_trust_is_trust_even_during_an_outage():
    parting = {"type": "trust_change", "id": "c", "time": 2, "trust": "pact"}
    parting["remove"] = [["a", "b"]]
    events = [ask("a", trust="pact"), outage("l2"), parting, ask("b", arrival=3, trust="pact")]
    told = ["a on l1", "a dropped no_trusted_route", "b no_trusted_route"]
    assert run([*parallel(l1=1, l2=1), *events]) == told


def test_a_drop_names_the_outage_unless_more_room_would_have_saved_it():
    events = [ask("quick", 1, 1), ask("wide", 2), outage("l1")]
    told = ["quick dropped outage", "wide dropped link_capacity"]
    assert run([*parallel(l1=3, l2=1), *events])[2:] == told


@pytest.mark.parametrize(
    ("down", "up", "diagnosis", "reason"),
    [
        ("no_trusted_route", "not_found", "link_capacity", "outage"),
        ("link_capacity", "not_found", "link_capacity", "link_capacity"),
        ("delay", "undetermined", "undetermined", "delay"),
        ("not_found", "link_capacity", None, "not_found"),
        ("not_found", "not_found", None, "not_found"),
        ("undetermined", None, None, "outage"),
        ("no_backup", "no_candidate", None, "no_backup"),
    ],
)
def test_a_search_that_gives_up_blames_no_outage(down, up, diagnosis, reason):
    repaired = Decision("rejected" if up else "accepted", reason=up)
    assert blamed(Decision("rejected", reason=down), repaired, lambda: diagnosis).reason == reason


def test_only_a_rejection_for_want_of_room_is_capacity_blocking():
    """Of every four requests, one finds no room, one is cut off and one has an end down."""
    events = []
    for t in range(0, 600, 10):
        events += [ask(f"a{t}", arrival=t, holding=2), ask(f"b{t}", arrival=t + 1, holding=1)]
        events += [outage("l", time=t + 3, name=f"x{t}", duration=1), ask(f"c{t}", arrival=t + 3)]
        events += [outage(time=t + 5, name=f"y{t}", duration=1, nodes=["t"])]
        events += [ask(f"d{t}", arrival=t + 5)]
    found = tscli.summary(tscli.simulate([*parallel(l=1), *events]))
    assert (found["blocking"], found["capacity_blocking"]) == (0.75, 0.25)
    assert found["steady_state"]["capacity_blocking"]["blocking"] == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize(
    ("events", "reason", "objection"),
    [
        ([], "outage", "nothing is down"),
        ([outage(nodes=["t"])], "outage", "its end 't' is down"),
        ([outage("l")], "outage", "no trusted route even with nothing down"),
        ([outage("l")], "endpoint_down", "its ends are all up"),
    ],
)
def test_verify_objects_to_an_outage_that_is_blamed_wrongly(events, reason, objection):
    lie = ask("a", arrival=1, distrust=["b"], decision={"status": "rejected", "reason": reason})
    (breach,) = Verification(Stream.of([*parallel(l=1), *events, lie])).breaches()
    assert breach.detail.endswith(objection)


def test_verify_objects_to_a_drop_for_an_outage_that_leaves_a_way():
    drop = {"type": "drop", "time": 1, "request": "a", "cause": "x", "reason": "outage"}
    held = ask("a", on="l1")
    held["decision"]["cost"] = 1
    records = [*parallel(l1=1, l2=0.5), held, outage("l1"), drop]
    (breach,) = Verification(Stream.of(records)).breaches()
    assert breach.detail.endswith("there is an embedding without capacities")


@pytest.mark.parametrize(("graphs", "seeds"), [(False, 25), (True, 8)], ids=["chains", "graphs"])
def test_against_brute_force(graphs, seeds):
    seen = Counter()
    for seed in range(100, 100 + seeds):
        records = changing(seed, graphs)
        check(Stream.of(records).network_records, tscli.simulate(records), seen)
    assert not seen["outage by the method"]
    assert min(seen["outage"], seen["link_capacity"], seen["no_trusted_route"]) > 3
