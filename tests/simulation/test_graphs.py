"""Graph slices in the engine: at random against enumeration, and on cases worked out by hand."""

from collections import Counter

import pytest

import tscli
from tests.embed.test_edges import line
from tests.embed.test_nl_graphs import check_batches
from tests.simulation.test_enumerated import changing, check
from tests.support import dumps, loads, shell
from tests.tiny import BruteForce, instance
from tscli.analysis.verify import Verification
from tscli.artifacts.stream import Stream
from tscli.embed.exact import Exact
from tscli.embed.policy import METHODS
from tscli.faults import Exit
from tscli.simulation.summary import Summary

PLUGIN = f"{__name__}:cheapest"
GRAPH_METHODS = [*(name for name in METHODS if name != "pl"), PLUGIN]


def cheapest(request, state):
    """A plug-in that builds its answer from plain lists."""
    if (best := tscli.optimum(request, state)) is None:
        return None
    placed = tscli.Placed([tscli.Route(*route) for route in best], [*best.functions])
    assert tscli.fits(request, placed, state) and not tscli.fits(request, [*placed], state)
    assert tscli.cost(request, placed, state) == tscli.cost(request, best, state)
    return placed


@pytest.mark.parametrize(
    ("options", "seeds"),
    [
        ({"pricing": "balanced", "moves": 3}, 16),
        ({"method": "beam", "pricing": "kleinrock", "moves": 2}, 8),
        ({"method": "nl", "moves": 1}, 2),
        ({"method": "grc", "moves": 2}, 4),
        ({"method": PLUGIN, "moves": 1}, 3),
        ({"batch": True}, 4),
    ],
    ids=["exact", "beam", "nl", "grc", "plug-in", "batch"],
)
def test_every_answer(options, seeds):
    """Each state is valid, each drop and rejection has its true reason, and `verify` agrees."""
    seen = Counter()
    for seed in range(seeds):
        records = changing(seed, graphs=True)
        trace = tscli.simulate(records, **options)
        assert not list(Verification(Stream.of(trace)).breaches()), seed
        check(Stream.of(records).network_records, trace, seen, reasons="batch" not in options)
        accepted = [r for r in trace if "cost" in r.get("decision", ())]
        assert tscli.summary(trace)["blocking"] == pytest.approx(1 - len(accepted) / 24)
    assert seen["accepted"] and seen["drop"] and seen["move"]
    assert seeds < 16 or min(seen[kind] for kind in ("room", "delay", "no_host")) > 0


def test_batches_are_optimal():
    assert sum(check_batches(seed) for seed in range(12))


def test_independent():
    """Each is the optimum on the empty network, and a replay keeps it without counting it."""
    for seed in range(3):
        brute = BruteForce(records := instance(seed, chain=1, graphs=True, undirected=True))
        trace = tscli.simulate(records, independent=True)
        assert tscli.simulate(trace) == trace
        for request in (record for record in trace if record["type"] == "request"):
            assert request["decision"].get("cost") == pytest.approx(brute.optimum(request))


STUDY = """
[scenario]
domains = 2
operators = 2
[traffic]
graph = "star"
functions = "2:4"
function_demand = "1:4"
edge_bandwidth = "1:3"
horizon = 8
[outages]
fail = "hosts"
mtbf = 5
mttr = 2
[policy]
method = ["beam", "grc"]
moves = 1
"""


def test_a_sweep_pairs_runs_of_graphs_under_outages(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    shell("tscli sweep study.toml -o out", cwd=tmp_path)
    files = (file for file in (tmp_path / "out").rglob("*.jsonl"))
    runs = [run for file in files for run in loads(file.read_bytes(), "run")]
    assert len(runs) == 2 and len({run["fingerprint"] for run in runs}) == 1
    assert all(any(outcome.get("hit") for outcome in run["outcomes"]) for run in runs)


def network():
    """Three nodes in a row, each with its own operator. Only the neighbours trust each other."""
    records = line((0, 1, 9, 1, 1), (1, 2, 9, 1, 1), operators=3)
    for record in records[3:]:
        record |= {"capacity": {"cpu": 4}} if record["type"] == "node" else {"undirected": True}
    return [*records, {"type": "trust", "id": "t", "pairs": [["o0", "o1"], ["o1", "o2"]]}]


def graph(functions, *edges, name="r", **fields):
    """An end of an edge is a function if it is one of `functions`, and otherwise a node."""
    services = [
        {"id": f"g{number}", "chain": [], "bandwidth": 1}
        | {
            side: {"function": end} if end in functions else end
            for side, end in zip(("source", "target"), edge, strict=True)
        }
        for number, edge in enumerate(edges)
    ]
    return {"type": "request", "id": name, "functions": functions, "services": services, **fields}


def down(*nodes, time=1):
    return {"type": "outage", "id": f"x{time}", "time": time, "nodes": [*nodes]}


def told(events, **options):
    """The functions' nodes, or the reason, in each decision, move and drop."""
    trace = tscli.simulate([*network(), *events], **options)
    assert not list(Verification(Stream.of(trace)).breaches())
    answers = (r.get("decision", r) for r in trace if r["type"] in ("request", "move", "drop"))
    return [a.get("reason") or " ".join(a["functions"].values()) for a in answers]


@pytest.mark.parametrize("method", GRAPH_METHODS)
def test_a_function_without_demand_shuns_a_node_that_is_down(method):
    """It takes no resource there, and no service leads to it."""
    lone = {"u": {"hosts": ["n0", "n1"]}}
    placed = {"status": "accepted", "cost": 0, "functions": {"u": "n0"}, "services": []}
    events = [graph(lone, decision=placed), down("n0"), graph(lone, name="s", arrival=1)]
    events += [down("n1", time=2), graph(lone, name="t", arrival=2)]
    assert told(events, method=method) == ["n0", "n1", "n1", *["outage"] * 3]


@pytest.mark.parametrize(
    "options", [{}, {"method": "nl"}, {"method": "grc"}, {"batch": True}], ids=str
)
def test_the_empty_network_has_no_outage(options):
    events = [down("n0"), graph({"u": {"hosts": ["n0"]}}, arrival=1)]
    trace = tscli.simulate([*network(), *events], **options)
    (decision,) = (record["decision"] for record in trace if record["type"] == "request")
    assert (decision["reason"], decision["fits_empty"]) == ("outage", True)


@pytest.mark.parametrize("method", GRAPH_METHODS)
def test_services_joined_by_a_function_need_one_coalition(method):
    """Each of the two is trusted by itself. A change of trust admits them, and another hits."""
    ask = graph({"u": {"hosts": ["n1"]}}, ("n0", "u"), ("u", "n2"), trust="t")
    change = {"type": "trust_change", "trust": "t"}
    events = [ask, change | {"id": "a", "time": 1, "add": [["o0", "o2"]]}]
    events += [
        ask | {"id": "s", "arrival": 1},
        change | {"id": "b", "time": 2, "remove": [["o2", "o0"]]},
    ]
    assert told(events, method=method) == ["no_trusted_route", "n1", "no_trusted_route"]


@pytest.mark.parametrize("method", GRAPH_METHODS)
def test_a_function_moves_to_make_room(method):
    """It passes over the cheaper node that is down."""
    placed = {"status": "accepted", "cost": 3, "functions": {"u": "n2"}, "services": []}
    first = graph({"u": {"demand": {"cpu": 3}}}, decision=placed)
    second = graph({"u": {"demand": {"cpu": 3}, "hosts": ["n2"]}}, name="s", arrival=1)
    assert told([first, down("n0"), second], method=method, moves=1) == ["n2", "n1", "n2"]


def test_the_beam_makes_room_without_proofs(monkeypatch):
    monkeypatch.setattr(Exact, "solve", None)
    test_a_function_moves_to_make_room("beam")


PAIR = graph({"u": {"demand": {"cpu": 1}}, "v": {}}, ("u", "v"), apart=[["u", "v"]])


def fingerprint(records):
    stream = Stream.of(records)
    summary = Summary(stream.network)
    for record in stream.events():
        summary.add(record)
    return summary.record(None)["fingerprint"]


def test_fingerprints_tell_graphs_and_their_networks_apart():
    requests = [
        PAIR,
        PAIR | {"apart": []},
        PAIR | {"functions": {"u": {"demand": {"cpu": 2}}, "v": {}}},
        PAIR | {"functions": {"u": {"demand": {"cpu": 1}}, "v": {"hosts": ["n1"]}}},
        PAIR | {"services": graph(PAIR["functions"], ("v", "u"))["services"]},
    ]
    runs = [[*network(), request] for request in requests]
    runs += [[*network(), PAIR] for _ in range(2)]
    runs[-1][3]["capacity"] = {"ram": 4}
    del runs[-2][6]["undirected"]
    assert len({*map(fingerprint, runs)}) == len(runs)
    assert fingerprint(tscli.simulate(runs[0], method="grc")) == fingerprint(runs[0])


def forgets_functions(request, state):
    return [*tscli.optimum(request, state)]


def crowds(request, state):
    return tscli.Placed([tscli.Route((), ((),))], [0, 0])


def strays(request, state):
    return tscli.Placed([tscli.Route((), ((0,),))], [0, -2])


def names_nodes(request, state):
    return tscli.Placed([tscli.Route((), ((0,),))], ["n0", "n1"])


def prices_bare_routes(request, state):
    return tscli.cost(request, [tscli.Route((), ((0,),))], state)


def wants_candidates(request, state):
    return tscli.candidates(request, state)


@pytest.mark.parametrize(
    ("plugin", "message"),
    [
        (forgets_functions, "one node per function.*tscli.Placed"),
        (crowds, "u and v must be apart, and share n0"),
        (strays, "no node number -2"),
        (names_nodes, "node and link numbers"),
        (prices_bare_routes, "have no cost.*tscli.Placed"),
        (wants_candidates, "has functions.*beam"),
    ],
)
def test_bad_plugins_are_stopped(plugin, message):
    with pytest.raises(tscli.Fault, match=message):
        tscli.simulate([*network(), PAIR], method=f"{__name__}:{plugin.__name__}")


ROUTES = [{"id": "g0", "hosts": [], "segments": [["l0"]]}]


def decided(**functions):
    return PAIR | {
        "decision": {"status": "accepted", "cost": 2, "functions": functions, "services": ROUTES}
    }


def moved(**functions):
    move = {"type": "move", "time": 0, "request": "r", "cause": "s", "services": ROUTES}
    return [decided(u="n0", v="n1"), move | ({"functions": functions} if functions else {})]


def ending(end):
    return PAIR | {"services": [PAIR["services"][0] | {"target": end}]}


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([ending({"function": "w"})], "unknown function 'w' as an end of service 'g0'"),
        ([ending("v")], "unknown node 'v' as an end"),
        ([ending({"node": "n0"})], "target"),
        ([ending({"function": 1})], "target"),
        ([ending(["v"])], "target"),
        ([PAIR | {"apart": [["u", "w"]]}], "unknown function 'w' in apart"),
        ([PAIR | {"apart": [["u", "v", "u"]]}], "function 'u' is twice in one group"),
        ([PAIR | {"apart": ["u", "v"]}], "apart"),
        ([graph({"u": {"hosts": ["n9"]}})], "unknown node 'n9' in the hosts of function 'u'"),
        ([graph({"u": {"demand": {"cpu": -1}}})], "demand"),
        ([graph({"u": {"cpu": 1}})], "cpu"),
        ([graph({f"f{n}": {} for n in range(257)})], "256"),
        ([graph({"u": {}}, *["uu"] * 1025)], "1,?024"),
        ([graph({})], "give at least 1, or give `functions`"),
        ([decided(u="n0")], "places the functions"),
        ([decided(u="n0", v="n9")], "unknown node 'n9'"),
        ([decided(u="n0", v="n0")], "must be apart"),
        ([decided(u="n0", v="n2")], "a segment ends at n1"),
        (moved(), "does not place each of its functions"),
        (moved(u="n0", v="n1", w="n2"), "does not place each of its functions"),
        (moved(u="n1", v="n1"), "must be apart"),
    ],
)
def test_bad_input_gets_one_line(events, message):
    with pytest.raises(tscli.Fault, match=message) as caught:
        tscli.simulate([*network(), *events])
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("request_", [PAIR, graph({"u": {}})], ids=["pair", "no services"])
@pytest.mark.parametrize("command", ["paths gen", "embed pl", "embed pl --batch"])
def test_candidate_paths_refuse_a_graph(command, request_):
    done = shell(f"tscli {command}", dumps([*network(), request_]), code=Exit.USAGE)
    (said,) = done.stderr.splitlines()
    assert b"request 'r' has functions" in said and b"beam" in said


@pytest.mark.parametrize("options", ["", "--batch"])
def test_pl_keeps_going_past_a_graph(options):
    chain = graph({}, ("n0", "n2"), name="s")
    data = dumps(
        [
            *network(),
            down("n1", time=0) | {"duration": 1},
            graph({"u": {}}, ("n1", "u")),
            chain | {"arrival": 1},
        ]
    )
    done = shell(f"tscli embed pl --keep-going {options}", data, code=Exit.USAGE)
    assert [error["id"] for error in loads(done.stdout, "error")] == ["r"]
    assert [request["decision"]["cost"] for request in loads(done.stdout, "request")] == [2]
