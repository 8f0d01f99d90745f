"""--keep-going: a bad line gets an error, and changes nothing."""

import pytest

import tscli
from tests.simulation.links import ask, outage, parallel, story
from tests.support import dumps, loads, shell
from tscli.artifacts import reader
from tscli.embed.policy import Policy
from tscli.faults import Exit, Fault
from tscli.simulation.run_options import Admission
from tscli.simulation.simulate import simulate
from tscli.workload.traffic_options import Traffic

NETWORK = parallel(l1=1, l2=1)
FIRST = ask("a", holding=5)
REST = [ask("b", arrival=1, holding=1), ask("c", arrival=1), ask("d", arrival=7)]


def fussy(request, state):
    """A plug-in that fails on wide requests."""
    assert request.services[0].bandwidth < 9
    return tscli.optimum(request, state)


def trace(folder, data, **policy):
    (folder / "in").write_bytes(data)
    stream = reader.read_forgivingly([folder / "in"])
    return list(simulate(stream, Policy(**policy), Traffic(), Admission()))


@pytest.mark.parametrize("after", [0, 1], ids=["first", "second"])
@pytest.mark.parametrize(
    ("line", "name", "code"),
    [
        (b'{"type":"request","id":"b","services":[{"id":"g"\n', "b", Exit.SYNTAX),
        (b'{"type":"request","services":[{"id":"g",}]}\n', None, Exit.SYNTAX),
        (b'{"type":"request","id":"\\ud800"\n', None, Exit.SYNTAX),
        (b'{"id":"b"} {"id":"c"}\n', "b", Exit.SYNTAX),
        (b"caf\xe9\n", None, Exit.SYNTAX),
        (b"[]\n", None, Exit.SYNTAX),
        (b'{"type":["request"],"id":7}\n', None, Exit.VALUE),
        (dumps([ask("b", -1, arrival=9)]), "b", Exit.VALUE),
        (dumps([ask("b", arrival=9, trust="none")]), "b", Exit.REFERENCE),
        (dumps([outage("l1", "l9", time=9)]), "x", Exit.REFERENCE),
        (dumps([ask("b", 2, on="l1", arrival=9)]), "b", Exit.VALUE),
        (dumps([ask("b", 9, arrival=9)]), "b", Exit.FAILED),
    ],
)
def test_as_if_it_had_not_come(tmp_path, line, name, code, after):
    """Its id stays free, the clock stands still, and no slice departs for it."""
    head, tail = [*NETWORK, *[FIRST][:after]], [*[FIRST][after:], *REST]
    method = f"{__name__}:fussy"
    got = trace(tmp_path, dumps(head) + line + dumps(tail), method=method)
    (error,) = [record for record in got if record["type"] == "error"]
    assert (error["line"], error.get("id"), error["code"]) == (len(head) + 1, name, code)
    got.remove(error)
    assert got == trace(tmp_path, dumps(head + tail), method=method)


def test_a_late_node_is_not_defined(tmp_path):
    node, stray = {"type": "node", "id": "u", "operator": "a"}, ask("b")
    stray["services"][0]["source"] = "u"
    told = story(trace(tmp_path, dumps([*NETWORK, FIRST, node, stray, FIRST])))
    assert told == ["a on l1", "error 9 u", "error 10 b", "error 11 a"]


def test_a_batch_stays_whole(tmp_path):
    data = dumps([*NETWORK, ask("a")]) + b"?\n" + dumps([ask("b", max_delay=1)])
    assert story(trace(tmp_path, data, batch=True)) == ["error 9 None", "a on l2", "b on l1"]


@pytest.mark.parametrize("line", [b'{"type":"link","id":"l3"\n', b'{"type":"link"}\n', b"?\n"])
def test_a_bad_network_still_stops(tmp_path, line):
    """Nothing is decided on a part of a network."""
    with pytest.raises(Fault):
        trace(tmp_path, dumps(NETWORK[:-1]) + line + dumps([NETWORK[-1], FIRST]))


def test_exit_code_and_a_whole_stream():
    """The output has its end and replays; only the run that met the bad lines fails."""
    data = dumps([*NETWORK, FIRST]) + b"{\n\n" + dumps([FIRST, *REST])
    done = shell("tscli embed exact --keep-going", data, code=Exit.SYNTAX)
    assert b"2 lines were answered by an error, starting at <stdin>:9" in done.stderr
    again = shell("tscli simulate --keep-going | tscli embed exact", done.stdout)
    assert story(loads(again.stdout)) == story(loads(done.stdout))
    assert story(loads(done.stdout))[:4] == ["a on l1", "error 9 None", "error 11 a", "b on l2"]
