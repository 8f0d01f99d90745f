"""Backups and terms as a user meets them: in pipelines, on a live pipe, and in bad input."""

import random
import subprocess
from itertools import combinations

import orjson
import pytest

import tscli
from tests.analysis.verify.test_backups import BY_NODE, NETWORK, answer, cut, held
from tests.simulation.links import ask, outage, parallel, routes
from tests.simulation.promises import scenario
from tests.support import ENV, dumps, loads, shell

THREE = parallel(l1=2, l2=2, l3=2)
SAFE, IDLE = ask("a", protect="link"), ask("b", activity=0.1)


def body(data):
    derived = ("header", "end", "departure", "utilisation")
    return [record for record in loads(data) if record["type"] not in derived]


@pytest.mark.parametrize("flag", ["", "--share-backups", "--overbook 0.05"])
def test_embed_then_simulate(flag):
    """Later stages need no option."""
    given = dumps(scenario(3, 25))
    direct = shell(f"tscli simulate {flag}", given).stdout
    replayed = shell(f"tscli embed exact {flag} | tscli simulate", given).stdout
    assert loads(replayed)[1:-1] == loads(direct)[1:-1]
    assert len(loads(replayed, "terms")) == bool(flag)
    assert shell("tscli verify", replayed).stdout.startswith(b"no breach")


def test_the_api_states_its_terms():
    assert {"type": "terms", "overbook": 0.1} in tscli.simulate([*THREE, IDLE], overbook=0.1)


@pytest.mark.parametrize(
    "first, second, words",
    [
        ({}, {"share_backups": True}, "'a' was decided without this --share-backups"),
        ({}, {"overbook": 0.1}, "'b' was decided without this --overbook"),
        ({"overbook": 0.2}, {"overbook": 0.1}, "'b' was decided without this --overbook"),
        ({"overbook": 0.2}, {"share_backups": True}, "conflicts with --overbook"),
        ({"share_backups": True}, {"overbook": 0.1}, "conflicts with --overbook"),
    ],
)
def test_other_terms_need_redo(first, second, words):
    given = [*THREE, SAFE, IDLE]
    trace = tscli.simulate(given, **first)
    with pytest.raises(tscli.Fault, match=words):
        tscli.simulate(trace, **second)
    assert tscli.simulate(trace, **second, redo=True) == tscli.simulate(given, **second)


def test_terms_may_be_added_where_they_change_no_stored_decision():
    trace = tscli.simulate([*THREE, ask("c")])
    later = tscli.simulate([*trace, SAFE], share_backups=True)
    assert later == tscli.simulate([*THREE, ask("c"), SAFE], share_backups=True)


def test_the_rent_limit_counts_the_backup():
    def reason(limit):
        trace = tscli.simulate([*THREE, SAFE | {"holding": 1}], rent_limit=limit)
        return next(r["decision"] for r in trace if "decision" in r).get("reason")

    assert (reason(2.9), reason(3)) == ("declined", None)


@pytest.mark.parametrize("flag", ["", "--share-backups", "--overbook 0.05"])
def test_a_bad_line_changes_nothing(flag):
    """Though it comes after repairs and changes, whose search for backups it must not use up."""
    given, noisy = scenario(3, 25), []
    for record in given:
        if "arrival" in record:
            stored = {"status": "accepted", "cost": 0, "services": routes("l0")}
            noisy.append(ask("bad", arrival=record["arrival"], decision=stored))
            noisy[-1]["services"][0] |= {"source": "n0", "target": "n1"}
        noisy.append(record)
    command = f"tscli embed exact --keep-going {flag}"
    answers = body(shell(command, dumps(noisy), code=6).stdout)
    kept = [record for record in answers if record["type"] != "error"]
    assert kept == body(shell(command, dumps(given)).stdout) and len(answers) == len(kept) + 25


def test_a_caller_who_waits_gets_the_switch_and_the_new_backup():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = ["timeout", "60", "tscli", "embed", "exact", "--share-backups", "--keep-going"]
    with subprocess.Popen(command, env=ENV, **pipes) as process:

        def answers(records, number):
            process.stdin.write(dumps(records))
            process.stdin.flush()
            return [orjson.loads(process.stdout.readline())["type"] for _ in range(number)]

        assert answers([*THREE, SAFE], len(THREE) + 3)[-2:] == ["terms", "request"]
        assert answers([outage("l1", duration=2)], 3) == ["outage", "move", "backup"]
        assert answers([outage("l3", name="y", time=2)], 1) == ["outage"]
        assert answers([IDLE | {"arrival": 3}], 2) == ["backup", "request"]
        assert answers([outage("l1", name="z", time=4)], 2) == ["outage", "move"]
        process.communicate()
    assert process.returncode == 0


def test_a_reserve_serves_the_level_that_it_was_held_for():
    """The node's failure also hits an earlier slice, which is protected only against links."""
    trace = tscli.simulate([*NETWORK, *BY_NODE, cut(nodes=["m"])])
    first = next(record for record in trace if record["type"] == "move")
    assert (first["request"], first["services"][0]["segments"]) == ("a", [["r"]])


@pytest.mark.parametrize("logged, served", [("a", ["a", "b"]), ("b", ["b"])])
def test_a_search_for_backups_goes_on_where_the_log_ends(logged, served):
    """The narrower slice has had its turn, once the wider one has a backup."""
    log = [held(), held(size=2, name="b"), cut("q", hit=[], exposed=["a", "b"])]
    trace = tscli.simulate([*NETWORK, *log, answer("backup", "r", logged), ask("c", arrival=2)])
    assert [record["request"] for record in trace if record["type"] == "backup"] == served


def test_sharing_on_a_full_mesh():
    rng, nodes = random.Random(0), "abcdefgh"
    records = [{"type": "operator", "id": "o"}]
    records += [{"type": "node", "id": name, "operator": "o"} for name in nodes]
    for a, b in combinations(nodes, 2):
        link = {"type": "link", "id": a + b, "source": a, "target": b, "undirected": True}
        records.append(link | {"capacity": 6, "delay": 1})
    for number in range(150):
        records.append(ask(f"r{number}", protect="link"))
        ends = zip(("source", "target"), rng.sample(nodes, 2), strict=True)
        records[-1]["services"][0].update(ends)

    def admitted(**options):
        return sum("backup" in r.get("decision", ()) for r in tscli.simulate(records, **options))

    assert admitted(share_backups=True) >= 1.25 * admitted() > 0


def test_rounding_in_a_reserve_costs_nothing():
    """0.1 + 0.2 is more than 0.3, and the price of a full link is near infinite."""

    def stored(name, bandwidth, link):
        record = ask(name, bandwidth, on=link, protect="link")
        record["decision"]["backup"] = {"services": routes("spare")}
        return record

    network = [*parallel(l1=1, l2=0.3, spare=0.3), {"type": "terms", "share_backups": True}]
    events = [stored("a", 0.3, "l2"), stored("b", 0.1, "l1"), ask("c", 0.2, protect="link")]
    trace = tscli.simulate([*network, *events], pricing="kleinrock")
    (cost,) = (r["decision"]["cost"] for r in trace if r.get("id") == "c")
    assert cost == pytest.approx(0.2 / 0.9**2)


BACKED = ask("a", on="l1", protect="link")
BACKED["decision"]["backup"] = {"services": routes("l2")}
RENEWAL = {"type": "backup", "time": 1, "request": "a", "cause": "x", "services": routes("l3")}
TERMS = {"type": "terms", "overbook": 0.1}


def backed_by(link):
    return BACKED | {"decision": BACKED["decision"] | {"backup": {"services": routes(link)}}}


@pytest.mark.parametrize(
    "records, words",
    [
        ([ask("a", protect="links")], "protect"),
        ([ask("a", protect=True)], "protect"),
        ([ask("a", activity=0)], "activity"),
        ([ask("a", activity=40)], "activity"),
        ([ask("a", activity="0.4")], "activity"),
        ([TERMS | {"overbook": 0}], "overbook"),
        ([TERMS | {"overbook": 1}], "overbook"),
        ([TERMS | {"share_backups": True}], "both"),
        ([TERMS, TERMS], "terms record already"),
        ([IDLE, TERMS], "terms"),
        ([{"type": "risk", "id": "k", "links": ["l9"]}], "unknown link 'l9'"),
        ([{"type": "risk", "id": "k", "nodes": ["u"]}], "unknown node 'u'"),
        ([{k: v for k, v in BACKED.items() if k != "protect"}], "no `protect`"),
        ([ask("a", on="l1", protect="link")], "has no backup"),
        ([backed_by("l9")], "unknown link 'l9'"),
        ([backed_by("l1")], "with its backup"),
        ([BACKED, RENEWAL], "unknown outage 'x'"),
        ([BACKED, outage("l2", exposed=["z"])], "unknown request 'z' in exposed"),
        ([ask("a"), outage("l2"), RENEWAL], "not protected"),
        ([BACKED, outage("l3", hit=[]), RENEWAL], "taken down"),
        ([BACKED, outage("l2", hit=[]), RENEWAL | {"services": []}], "each of its services"),
    ],
)
def test_bad_records_get_one_line(records, words):
    with pytest.raises(tscli.Fault, match=words) as raised:
        tscli.simulate([*THREE, *records])
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    "flags", ["0", "1", "nan", "inf", "-0.1", "5%", "0.1 --share-backups", "0.1 --batch"]
)
def test_a_bad_risk_gets_one_line(flags):
    done = shell(f"tscli embed exact --overbook {flags}", dumps([*THREE, IDLE]), code=2)
    assert not done.stdout and done.stderr.count(b"\n") == 1 and b"--overbook" in done.stderr
