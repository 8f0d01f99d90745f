import orjson

from tests.analysis.plan.networks import call, link, nodes, one_link
from tests.support import dumps, loads, shell

QUICK = "--blocking 0.1 --effort 3000 --arrivals continuous"


def test_output_does_not_depend_on_the_workers():
    net = dumps(one_link(2, 5))
    one, three = (shell(f"tscli plan capacity {QUICK} -j {n}", net) for n in (1, 3))
    assert (one.stdout, one.stderr) == (three.stdout, three.stderr)
    assert b"that the search did not see" in one.stderr
    answer = orjson.loads(shell(f"tscli plan load {QUICK} --format json", one.stdout).stdout)
    assert answer["low"] < answer["rate"] < answer["high"]
    assert answer["high"] > 5


def test_a_trace_loses_its_decisions_and_can_be_planned_again():
    outage = {"type": "outage", "id": "cut", "time": 1, "duration": 1, "links": ["l"]}
    events = [call(1, arrival=0, holding=5), outage, call(2, 3, arrival=3), call(3, 4, arrival=4)]
    trace = shell("tscli simulate", dumps([*nodes(), link("l", "x", "y", 2), *events])).stdout
    assert loads(trace, "drop")
    first = shell("tscli plan capacity --budget 1", trace).stdout
    second = shell("tscli plan capacity --blocking 0", first).stdout
    assert [r for r in loads(second) if "time" in r or "services" in r] == events
    assert [(r["before"], r["amount"]) for r in loads(second, "addition")] == [(2, 1), (3, 4)]
    assert [r["cost"] for r in loads(second, "plan")] == [4]
    run = shell("tscli simulate", second).stdout
    assert {r["decision"]["status"] for r in loads(run, "request")} == {"accepted"}
    shell("tscli verify", run)
    shell("tscli report", run)
