import orjson

from tests.support import dumps, loads, shell
from tscli.analysis.bound.bound_options import Effort
from tscli.analysis.bound.stage import with_bound
from tscli.artifacts.stream import Stream
from tscli.embed.policy import Policy
from tscli.simulation.simulate import simulate
from tscli.workload.traffic_options import Traffic

KIND = {"id": "A", "bandwidth": [1, 1], "chain": []}
NETWORK = [
    {"type": "operator", "id": "o"},
    {"type": "node", "id": "a", "operator": "o"},
    {"type": "node", "id": "b", "operator": "o"},
    {"type": "link", "id": "l", "source": "a", "target": "b", "capacity": 3, "delay": 1},
    {"type": "workload", "rate": 1, "sources": ["a"], "targets": ["b"], "slice_types": [KIND]},
]
TRAFFIC = Traffic(seed=3, count=40)


def trace():
    return list(simulate(Stream.of(NETWORK), Policy(), TRAFFIC))


def fewest_blocked(requests, room=3):
    """With equal sizes on one link, it is optimal to drop whichever would stay longest."""
    ends, dropped = [], 0
    for request in requests:
        now = request["arrival"]
        ends = sorted([end for end in ends if end > now] + [now + request["holding"]])
        dropped += len(ends[room:])
        ends = ends[:room]
    return dropped


def test_trace_to_report(tmp_path):
    """The trace passes through, an older bound is replaced, and `report` gives the distance."""
    events = trace()
    requests = [record for record in events if record["type"] == "request"]
    stale = {"type": "bound", "requests": 40, "blocking": 1}
    command = "tscli bound | tee out | tscli report --format json"
    done = shell(command, dumps([*NETWORK, *events, stale]), cwd=tmp_path)

    header, *body, record, end = loads((tmp_path / "out").read_bytes())
    assert (header["stages"][-1]["stage"], end["type"], done.stderr) == ("bound", "end", b"")
    assert body == NETWORK + events
    assert record["blocking"] == fewest_blocked(requests) / 40 > 0
    rejected = sum(request["decision"]["status"] == "rejected" for request in requests)
    shown = orjson.loads(done.stdout)["bound"]
    assert shown["blocking"] == record["blocking"]
    assert round(shown["distance"] * 40) == rejected - fewest_blocked(requests) > 0


def test_draws_the_run_that_simulate_would():
    """From a workload alone come the same requests, still open, and the same bound."""
    done = shell("tscli bound --seed 3 --count 40", dumps(NETWORK))
    *events, record = with_bound(Stream.of(NETWORK + trace()), Traffic(), Effort())
    requests = [event for event in events if event.pop("decision", None)]
    assert loads(done.stdout)[1 + len(NETWORK) : -1] == [*requests, record]
    assert loads(done.stdout)[0]["stages"][0]["seed"] == 3


def test_nothing_to_bound():
    """With neither requests nor a workload it writes nothing and names the remedy."""
    done = shell("tscli bound", dumps(NETWORK[:-1]), code=4)
    assert (done.stdout, done.stderr.count(b"\n")) == (b"", 1)
    assert b"requests gen" in done.stderr
