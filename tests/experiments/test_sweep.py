import errno
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import orjson
import pytest

from tests.experiments.chores import chore, until
from tests.experiments.studies import trials
from tests.support import ENV, ROOT, shell
from tscli.artifacts import reader
from tscli.artifacts.folder import Folder
from tscli.embed import registry
from tscli.experiments import cluster, identity
from tscli.experiments import sweep as sweeping
from tscli.experiments.executors import Failure, execute
from tscli.experiments.study import read_study
from tscli.experiments.sweep import Job, perform, sweep
from tscli.experiments.worker import attempt
from tscli.faults import Exit, Fault
from tscli.options import flag
from tscli.report.findings import report
from tscli.report.formats import render

SMALL = """
instances = 2
[scenario]
congestion = "both"
domains = 2
operators = 2
pilot_requests = 100
[traffic]
rate = [4, 8]
horizon = 20
[policy]
method = ["exact", "pl"]
"""

GATED = """
import os, pathlib, time

def price(utilisation, capacity, cost):
    while pathlib.Path("gate").exists():
        pathlib.Path("waiting").write_text(str(os.getpid()))
        time.sleep(0.05)
    return cost
"""


def study(folder, text=SMALL):
    (folder / "study.toml").write_text(text)
    return read_study(folder / "study.toml")


def contents(path):
    return {file.name: file.read_bytes() for file in (path / "runs").iterdir()}


def here(function, tasks, **_):
    """An executor that spares a test the start of a worker."""
    identity._loaded.cache_clear()
    return ((task, attempt(function, task)) for task in tasks)


@pytest.fixture
def inline(monkeypatch):
    monkeypatch.setattr(sweeping, "execute", here)


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    """The small study, run in this process."""
    folder = tmp_path_factory.mktemp("done")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sweeping, "execute", here)
        assert sweep(study(folder), folder / "out") == (0, 8, {})
    return folder / "out"


def test_workers_change_nothing(done, tmp_path):
    """Two processes write the bytes that one does, and all are valid records."""
    assert sweep(study(tmp_path), tmp_path / "out", workers=2) == (0, 8, {})
    assert contents(tmp_path / "out") == contents(done)
    records = list(reader.read(sorted((done / "runs").iterdir())).events())
    assert len(records) == 8
    assert len({record["fingerprint"] for record in records}) == 4  # Methods share their traffic.


def test_a_run_can_be_redone_by_hand(done, tmp_path):
    """Its options, given to the pipeline, yield the same figures, after a warm-up cut too."""
    file = Folder(done).file(Folder(done).listed()[-1])
    options = orjson.loads(file.read_bytes())["options"]
    scenario, traffic, policy = (
        " ".join(
            f"{flag(name)} '{value}'" for name, value in options[part].items() if value is not False
        )
        for part in ("scenario", "traffic", "policy")
    )
    shell(f"tscli topo build {scenario} | tscli simulate {traffic} {policy} -o t", cwd=tmp_path)
    saved, traced = report([file, tmp_path / "t"], warmup=5).runs
    assert saved.fingerprint == traced.fingerprint
    assert saved.figures == pytest.approx(traced.figures, rel=1e-7)
    assert 0 < saved.figures["blocking",] < 1


def test_outages_and_moves(inline, tmp_path):
    """Policies meet the same outages, which are those that the pipeline draws."""
    text = SMALL.replace('method = ["exact", "pl"]', "moves = [0, 2]").replace("[4, 8]", "8")
    grid = study(tmp_path, text + '[outages]\nmtbf = [inf, 30]\nfail = "hosts"')
    assert [t.outages and t.outages.seed for t in grid] == [None, None, 0, 0, None, None, 1, 1]
    assert sweep(grid[:4], tmp_path / "out") == (0, 4, {})
    runs = report([tmp_path / "out"]).runs
    calm, roomy, failing, both = runs
    assert calm.fingerprint == roomy.fingerprint != failing.fingerprint == both.fingerprint
    stages = (
        "topo build --congestion both --domains 2 --operators 2 --pilot-requests 100",
        "requests gen --rate 8 --horizon 20",
        "outages gen --mtbf 30 --fail hosts",
        "simulate --moves 2 -o trace",
    )
    shell(" | ".join(f"tscli {stage}" for stage in stages), cwd=tmp_path)
    (traced,) = report([tmp_path / "trace"]).runs
    assert b'"type":"drop"' in (tmp_path / "trace").read_bytes()
    assert both.figures == pytest.approx(traced.figures, rel=1e-6)


def test_each_network_is_built_once(inline, tmp_path):
    """Eight runs on two instances take two builds, and four draws of traffic."""
    sweeping._built.cache_clear()
    sweeping._kept.cache_clear()
    sweep(study(tmp_path), tmp_path / "out")
    assert (sweeping._built.cache_info().misses, sweeping._kept.cache_info().misses) == (2, 4)


def test_long_traffic_is_drawn_anew(inline, done, tmp_path, monkeypatch):
    monkeypatch.setattr(sweeping, "KEPT", 10)
    sweep(study(tmp_path), tmp_path / "out")
    assert contents(tmp_path / "out") == contents(done)


def test_only_what_is_missing_is_done(inline, done, tmp_path):
    """A deleted run and a damaged one are done again; the report first says that one is missing."""
    out = tmp_path / "out"
    sweep(study(tmp_path), out)
    first, second, *_ = sorted((out / "runs").iterdir())
    first.unlink()
    assert report([out]).totals()["missing"] == 1
    assert "Incomplete study" in render(report([out]))
    second.write_bytes(second.read_bytes()[:500])
    (out / "runs" / f".{first.name}.1234.part").write_text("half")
    assert sweep(study(tmp_path), out) == (6, 2, {})
    assert contents(out) == contents(done)


def test_a_changed_study(inline, tmp_path):
    """Only unchanged runs are reused, and the report shows no others."""
    out = tmp_path / "out"
    sweep(study(tmp_path), out)
    assert sweep(study(tmp_path, SMALL.replace("[4, 8]", "[4, 5]")), out) == (4, 4, {})
    assert {run.options["rate"] for run in report([out]).runs} == {4, 5}
    assert sweep(study(tmp_path), out) == (8, 0, {})


def test_a_changed_program(tmp_path, monkeypatch):
    """An edit to tscli renames a run, within one version too."""
    (trial,) = trials({})
    before = identity.Identities(tmp_path).of(trial)
    copy = shutil.copytree(ROOT / "tscli", tmp_path / "copy", ignore=lambda *_: ["__pycache__"])
    (copy / ".#api.py").symlink_to("an editor's lock")
    monkeypatch.setattr(identity, "PROGRAM", copy)
    assert identity.Identities(tmp_path).of(trial) == before
    with (copy / "model" / "prices.py").open("a") as file:
        file.write("FULL = 0.9\n")
    assert identity.Identities(tmp_path).of(trial) != before


def test_a_changed_plug_in(tmp_path, monkeypatch):
    """Editing any module of its package renames a run, and a worker with other code refuses it."""
    (tmp_path / "own_prices").mkdir()
    (tmp_path / "own_prices" / "rule.py").write_text(GATED)
    monkeypatch.syspath_prepend(tmp_path)
    (trial,) = trials({"policy": {"pricing": "kleinrock,cpu=own_prices.rule:price"}})
    before = identity.Identities(tmp_path).of(trial)
    (tmp_path / "own_prices" / "weights.py").write_text("HEAVY = 2")
    del sys.modules["own_prices"], sys.modules["own_prices.rule"]
    assert identity.Identities(tmp_path).of(trial) != before
    with pytest.raises(Fault, match="not the one the sweep began with"):
        perform(Job(before, trial, tmp_path))


def test_a_plug_in_beside_the_study(inline, tmp_path, monkeypatch):
    """It wins over the current folder's, any file name will do, and its helpers count."""
    for name, answer in (("study", "cost"), ("elsewhere", "-cost")):
        (tmp_path / name).mkdir()
        source = f"import my_helper\ndef price(utilisation, capacity, cost): return {answer}"
        (tmp_path / name / "my-rule.py").write_text(source)
    folder = tmp_path / "study"
    monkeypatch.chdir(tmp_path / "elsewhere")
    monkeypatch.syspath_prepend(tmp_path / "elsewhere")
    grid = study(folder, SMALL + 'pricing = "my-rule:price"')[:1]
    for text, tally in (("A = 1", (0, 1, {})), ("A = 1", (1, 0, {})), ("A = 2", (0, 1, {}))):
        (folder / "my_helper.py").write_text(text)
        assert sweep(grid, tmp_path / "out", base=folder) == tally


def test_what_a_plug_in_declares(inline, tmp_path, monkeypatch):
    """The files that it reads rename a run, and prices that it was not made for are refused."""
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "trained.py").write_text(
        "class Policy:\n"
        f"    reads_files, needs_pricing = {str(tmp_path / 'weights')!r}, 'linear'\n"
        "    def __call__(self, request, state): return None\n"
    )
    text = SMALL.replace('["exact", "pl"]', '"trained:Policy"')
    grid = study(tmp_path, text + 'pricing = "linear"')[:1]
    for weights, tally in (("1", (0, 1, {})), ("1", (1, 0, {})), ("2", (0, 1, {}))):
        (tmp_path / "weights").write_text(weights)
        assert sweep(grid, tmp_path / "out") == tally
    with pytest.raises(Fault, match="give --pricing linear"):
        registry.method_for(study(tmp_path, text)[0].policy, None)


def test_an_edit_during_a_run(inline, tmp_path, monkeypatch):
    """Code that is loaded late is not saved under the id of the code that it replaced."""
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "late_helper.py").write_text("FACTOR = 1")
    (tmp_path / "late.py").write_text(
        "import pathlib\n"
        "def price(utilisation, capacity, cost):\n"
        "    pathlib.Path(__file__).with_name('late_helper.py').write_text('FACTOR = 20')\n"
        "    from late_helper import FACTOR\n"
        "    return cost * FACTOR\n"
    )
    grid = study(tmp_path, SMALL + 'pricing = "late:price"')[:1]
    (error,) = sweep(grid, tmp_path / "out", base=tmp_path).failed.values()
    assert "not the one the sweep began with" in error


def test_a_changed_scenario_file(inline, tmp_path):
    """It is found beside the study, and counts together with the files that it names."""
    shutil.copytree(ROOT / "examples" / "tutorial", tmp_path / "own")
    grid = study(tmp_path, '[scenario]\nconfig = "own/scenario.toml"\n[traffic]\ncount = 5')
    assert sweep(grid, tmp_path / "out", base=tmp_path) == (0, 1, {})
    assert sweep(grid, tmp_path / "out", base=tmp_path) == (1, 0, {})
    for name in ("scenario.toml", "city.csv"):
        with (tmp_path / "own" / name).open("a") as file:
            file.write("\n")
        assert sweep(grid, tmp_path / "out", base=tmp_path) == (0, 1, {})


def test_a_full_disk(inline, done, tmp_path, monkeypatch):
    """The sweep stops with no half file, and later goes on from there."""
    out = tmp_path / "out"

    def fill(descriptor):
        if len(list(out.glob("runs/*.jsonl"))) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(Fault, match="No space") as caught:
        patch.setattr(os, "fsync", fill)
        sweep(study(tmp_path), out)
    assert (caught.value.code, len(contents(out))) == (Exit.FILE, 3)
    assert sweep(study(tmp_path), out) == (3, 5, {})
    assert contents(out) == contents(done)


def test_a_failed_run(inline, tmp_path):
    """It is saved, shown in every format, kept out of the means, and tried again."""
    grid = study(
        tmp_path, SMALL.replace('method = ["exact", "pl"]', 'pricing = ["static", "gpu=linear"]')
    )
    tally = sweep(grid, tmp_path / "out")
    assert (tally.done, len(tally.failed)) == (4, 4)
    found = report([tmp_path / "out"], by=["rate"])
    assert [(g.figures["runs",], g.figures["failed",]) for g in found.groups] == [(2, 2)] * 2
    for style in ("table", "markdown", "latex", "json"):
        assert "'gpu'" in render(found, style)
    assert "4.0,,failed,2" in render(found, "csv")
    assert "Failed runs" in render(report([tmp_path / "out"], where=["pricing=gpu=linear"]))
    assert sweep(grid, tmp_path / "out") == (4, 0, tally.failed)


def test_somebody_elses_index(tmp_path):
    """A sweep does not overwrite an index.json that it did not write."""
    (tmp_path / "index.json").write_text("[1]")
    with pytest.raises(Fault, match="not a sweep's list"):
        sweep(study(tmp_path), tmp_path)


def running(process):
    stat = Path(f"/proc/{process}/stat")
    with suppress(OSError):
        return stat.read_text().rpartition(")")[2].split()[0] != "Z"
    return False


@pytest.mark.skipif(sys.platform != "linux", reason="looks for the worker in /proc")
@pytest.mark.parametrize("stop", ["kill -9", "Ctrl-C"])
def test_stopped_and_resumed(inline, tmp_path, monkeypatch, stop):
    """A second sweep is refused. The worker and the lock end with the first, whose run is kept."""
    (tmp_path / "gated.py").write_text(GATED)
    (tmp_path / "gate").touch()
    text = SMALL.replace('method = ["exact", "pl"]', 'pricing = ["static", "gated:price"]')
    study(tmp_path, text)
    command = ["tscli", "sweep", "study.toml", "-o", "out", "-j", "1"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=tmp_path, env=ENV, start_new_session=True, **pipes) as job:
        try:
            waiting = tmp_path / "waiting"
            worker = until(lambda: waiting.exists() and waiting.read_text())
            until(lambda: list(tmp_path.glob("out/runs/*.jsonl")))
            index = (tmp_path / "out" / "index.json").read_bytes()
            with pytest.raises(Fault, match="another sweep is writing here"):
                sweep(study(tmp_path), tmp_path / "out")
            assert (tmp_path / "out" / "index.json").read_bytes() == index
            if stop == "Ctrl-C":
                os.killpg(job.pid, signal.SIGINT)
            else:
                job.kill()
            assert job.communicate(timeout=60)[0] == b""
        finally:
            job.kill()
    assert job.returncode == (130 if stop == "Ctrl-C" else -9)
    until(lambda: not running(worker))
    monkeypatch.syspath_prepend(tmp_path)
    assert sweep(study(tmp_path, text), tmp_path / "out") == (1, 7, {})


@pytest.fixture
def dask(tmp_path):
    """A scheduler and a worker of two threads on loopback; yields the address and the scheduler."""
    pytest.importorskip("distributed")
    file = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*words):
            command = ["dask", *words, *local, "--scheduler-file", file]
            env = ENV | {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
            process = subprocess.Popen(command, env=env, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        start("worker", "--nthreads", "2", "--no-nanny")
        until(lambda: file.exists() and file.read_text().endswith("}"))
        yield orjson.loads(file.read_bytes())["address"], scheduler


def test_on_dask(dask, done, tmp_path, caplog, monkeypatch):
    """The bytes are the local ones, whatever the worker has imported. Deaths are met or told."""
    address, scheduler = dask
    monkeypatch.setattr(sys, "path", [*sys.path])
    assert sweep(study(tmp_path), tmp_path / "out", scheduler=address) == (0, 8, {})
    assert contents(tmp_path / "out") == contents(done)

    shell("tscli topo build --domains 2 --operators 1 --pilot-requests 50 -o n", cwd=tmp_path)
    grid = study(tmp_path, '[scenario]\nnetwork = "n"\n[traffic]\nhorizon = 5')
    assert sweep(grid, tmp_path / "saved", base=tmp_path, scheduler=address) == (0, 1, {})
    assert len(list(execute(chore, [("notice 1", "x"), ("notice 2", "x")], scheduler=address))) == 2
    assert caplog.messages.count("x") == 1

    def blocking_with(answer):
        source = f"import tscli\ndef decide(request, state): return {answer}\n"
        (tmp_path / "rule.py").write_text(source)
        grid = study(tmp_path, SMALL.replace('["exact", "pl"]', '"rule:decide"'))[:1]
        assert sweep(grid, tmp_path / "own", base=tmp_path, scheduler=address) == (0, 1, {})
        return report([tmp_path / "own"]).runs[0].figures["blocking",]

    (tmp_path / "rule.py").write_text("def decide(request, state): return None")
    with pytest.importorskip("distributed").Client(address, set_as_default=False) as client:
        client.run(exec, f"import sys; sys.path.append({str(tmp_path)!r}); import rule", {})
    assert blocking_with("tscli.optimum(request, state)") < 0.5
    assert blocking_with("None") == 1

    once = ("die once", str(tmp_path / "died"))
    results = dict(execute(chore, [once, ("raise", "bad")], scheduler=address))
    assert results["raise", "bad"] == Failure("ValueError: bad")
    assert isinstance(results[once], int) and (tmp_path / "died").exists()

    results = execute(chore, [("a", 0), ("hang", str(tmp_path / "pid"))], scheduler=address)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(Fault, match="scheduler was lost"):
        patch.setattr(cluster, "PATIENCE", 2)
        next(results)
        scheduler.kill()
        next(results)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(Fault, match="no Dask scheduler"):
        patch.setattr(cluster, "PATIENCE", 0.2)
        next(execute(chore, [("a", 0)], scheduler=address))
    assert not any(record.exc_info for record in caplog.records)
    with pytest.raises(Fault, match="give an address"):
        next(execute(chore, [("a", 0)], scheduler="127.0.0.1"))
