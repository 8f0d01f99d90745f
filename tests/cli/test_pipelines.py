"""The installed program, as people pipe it."""

import signal
import subprocess

import orjson
import pytest

from tests.support import CASES, ENV, loads, shell

SMALL = CASES / "small-01.jsonl"


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    path = tmp_path_factory.mktemp("net") / "net.jsonl"
    shell(f"tscli topo build --congestion both -o {path}")
    return path


def test_the_whole_pipeline():
    """Every stage's output passes the schemas, and the header lists the stages."""
    stages = "tscli topo build | tscli trust cliques | tscli paths gen -k 4 | tscli embed pl"
    done = shell(f"{stages} | tscli simulate", cold=True)
    assert b"drew 20 with seed 0" in done.stderr
    records = loads(done.stdout)
    assert [stage["stage"] for stage in records[0]["stages"]] == [
        "topo build", "trust cliques", "paths gen", "embed pl", "simulate",
    ]  # fmt: skip
    assert [r["transitive"] for r in loads(done.stdout, "coalitions")] == [True, False, False]
    shell("tscli validate", done.stdout)
    assert b"no breach" in shell("tscli verify 2>&1", done.stdout).stdout
    assert orjson.loads(shell("tscli report --format json", done.stdout).stdout)["requests"] == 20


@pytest.mark.parametrize("options", ["nl", "nl --solver highs", "pl --batch", "exact --batch"])
def test_decisions_verify(net, options):
    """Solvers print nothing, and `verify` agrees with the costs at dynamic prices."""
    draw = f"tscli requests gen {net} --count 12 --seed 3"
    done = shell(f"{draw} | tscli embed {options} --pricing kleinrock,cpu=linear")
    assert done.stderr == b""
    assert sum(r["decision"]["status"] == "accepted" for r in loads(done.stdout, "request")) > 6
    shell("tscli verify", done.stdout)


def test_same_seed_same_bytes_and_traffic(net):
    run = f"tscli simulate {net} --horizon 30 --rate 6 --services 1:2"
    first, again = (shell(f"PYTHONHASHSEED={n} {run} --method pl").stdout for n in (1, 2))
    assert first == again and b"seconds" not in first
    timed = loads(shell(f"{run} --timings").stdout, "request")
    assert all(request.pop("decision")["seconds"] > 0 for request in timed)
    assert timed == [
        {k: v for k, v in r.items() if k != "decision"} for r in loads(first, "request")
    ]


def test_cliques_between(net):
    done = shell(f"tscli trust cliques {net} | tscli trust cliques --between Carnet Carnet")
    listed = loads(done.stdout, "coalitions")
    assert len(listed) == 3
    assert all(r["coalitions"] and all("Carnet" in c for c in r["coalitions"]) for r in listed)


def test_closed_pipe(net):
    done = shell(f"tscli simulate {net} | head -n 1", code=141)
    assert done.stderr == b""


def test_output_is_whole_or_untouched(tmp_path):
    (tmp_path / "out").write_text("before")
    shell(f"(cat {SMALL}; echo oops) | tscli embed exact -o out", cwd=tmp_path, code=5)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out", "before")]


@pytest.mark.parametrize(
    "command, code, message",
    [
        (f"grep -v '\"request\"' {SMALL} | tscli embed exact", 4, "tscli requests gen"),
        (f"tscli embed exact {SMALL} --pricing kleinrok", 2, "did you mean 'kleinrock'?"),
        (f"tscli embed exact {SMALL} --pricing cpus=linear", 2, "did you mean 'cpu'?"),
        (f"tscli simulate {SMALL} --method exakt", 2, "did you mean 'exact'?"),
        (f"tscli simulate {SMALL} --rate nan", 2, "give a finite number"),
        (f"tscli paths gen {SMALL} -k 1000000", 10, "give at most 100000"),
        (f"tscli paths gen {SMALL} -k many", 2, "tscli paths gen --help"),
        (f"tscli trust cliques {SMALL} --between op1 op9", 7, "no operator 'op9'"),
        (f"tscli trust cliques {SMALL} -o /nowhere/file", 3, "cannot write"),
        (f"tscli simulate {SMALL} --count {2**64}", 10, "past the limit of a whole number"),
        (f"tscli simulate {SMALL} --method $'\\xff:a'", 2, "give text in UTF-8"),
    ],
)
def test_one_line_errors(command, code, message):
    done = shell(command, code=code)
    assert done.stdout == b""
    (line,) = done.stderr.decode().splitlines()
    assert message in line


@pytest.mark.parametrize(
    "command, used",
    [
        ("--help", ""),
        (f"verify {SMALL}", ""),
        (f"trust cliques {SMALL}", ""),
        (f"embed exact {SMALL}", ""),
        (f"embed nl {SMALL}", ""),
        (f"report {SMALL}", ""),
    ],
)
def test_stages_import_only_what_they_use(command, used):
    lines = shell(f"python -X importtime -m tscli {command}").stderr.decode().splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert imported & {"mip", "networkx", "matplotlib"} == {*used.split()}


def test_ctrl_c_during_a_solve(net):
    """The command ends quietly, without an `end`, however long the solver would have taken."""
    slices = shell(f"tscli requests gen {net} --count 30 --services 1:6 --seed 1").stdout
    path = net.with_name("slices.jsonl")
    path.write_bytes(slices)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "env": ENV}
    with subprocess.Popen(
        ["tscli", "embed", "nl", "--plain", "--time-limit", "3", path], **pipes
    ) as process:
        next(line for line in process.stdout if b'"decision"' in line)
        process.send_signal(signal.SIGINT)
        rest, errors = process.communicate(timeout=60)
    assert (process.returncode, errors) == (130, b"")
    assert b'"type":"end"' not in rest
