"""The sampler of mutants, on a project of a few lines and on a copy of this one."""

import pytest

from tests.mutants import history, sampling
from tests.mutants.mutations import mutants, mutated
from tests.mutants.sandbox import Sandbox
from tests.support import ROOT

SMALL = '''
def größer(a: int | None, b=2) -> int | None:
    """Words."""
    text = "a" + f"{a + 1}"
    a = not min(a, b) < b
'''.encode()


def test_code_is_mutated_and_text_and_annotations_are_not():
    found = list(mutants("small.py", SMALL))
    changed = [set(mutated(SMALL, [m]).splitlines()) - set(SMALL.splitlines()) for m in found]
    assert [line.decode().strip() for (line,) in changed] == [
        "def größer(a: int | None, b=(3)) -> int | None:",
        "pass",
        "a = (min(a, b) < b)",
        "a = not (min(a, b) <= b)",
        "a = not (min(a, b) >= b)",
        "a = not (max(a, b)) < b",
    ]
    assert [m.name for m in mutants("small.py", b"\n\n" + SMALL)] == [m.name for m in found]


def test_a_crash_is_a_catch_and_a_broken_test_is_not(tmp_path, capsys, monkeypatch):
    files = {
        "pyproject.toml": "",
        "tscli/__init__.py": "",
        "tscli/model/a.py": "def tested():\n    return 1\ndef untested():\n    return 5\n",
        "tests/model/test_a.py": "import os\nfrom tscli.model.a import *\n"
        "def test_broken(): assert untested() == 0\n"
        "def test_nothing(): pass\n"
        "def test_sound(): tested() == 1 or os._exit(9)\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(history.History, "likeliest", lambda *_: [])  # So they run together.
    sampling.main(tmp_path, ["model"])
    survivor, broken, _, share = capsys.readouterr().out.splitlines()
    assert survivor.endswith("line 4, untested: return [5 => 6]")
    assert broken.endswith("fails with no mutant: tests/model/test_a.py::test_broken")
    assert share.endswith("caught 1 of 2, 50% (95% interval 9% to 91%)")
    assert (tmp_path / "tscli/model/a.py").read_text() == files["tscli/model/a.py"]


@pytest.fixture(scope="module")
def sandbox(tmp_path_factory):
    return Sandbox(ROOT, tmp_path_factory.mktemp("m"), tmp_path_factory.mktemp("cache"))


def test_a_hang_is_stopped(sandbox):
    (sandbox.copy / "tests/test_hang.py").write_text("def test_it():\n    while True: pass\n")
    outcome = sandbox.run(["tests/test_hang.py"], lambda test: 0.2 if "::" in test else 60)
    assert outcome.failed == "tests/test_hang.py::test_it"


def test_stages_and_the_solver_run_the_copy(sandbox):
    with (sandbox.copy / "tscli/__init__.py").open("a") as file:
        file.write("import sys\nprint(sys.orig_argv, file=open(__file__ + '.log', 'a'))\n")
    (sandbox.copy / "tests/test_stage.py").write_text(
        "from tests.support import CASES, shell\n"
        "def test_it(): shell(f'tscli embed nl {CASES}/small-01.jsonl')\n"
    )
    assert not sandbox.run(["tests/test_stage.py"]).failed
    log = (sandbox.copy / "tscli/__init__.py.log").read_text()
    assert "server.py" in log and "solver_process" in log
