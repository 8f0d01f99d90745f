"""Studies whose network is a stream in a file."""

import os
import re

import pytest

import tscli
from tests.experiments.test_sweep import contents, inline, study  # noqa: F401
from tests.simulation.links import ask, outage, parallel
from tests.support import dumps, shell
from tscli.experiments import sweep as sweeping
from tscli.experiments.sweep import sweep
from tscli.faults import Exit, Fault
from tscli.report.findings import report

pytestmark = pytest.mark.usefixtures("inline")

WORKLOAD = {
    "type": "workload",
    "slice_types": [{"id": "A", "bandwidth": [1, 2]}],
    "sources": ["s"],
    "targets": ["t"],
    "chain_length": 0,
    "rate": 1,
}
NETWORK = [*parallel(l1=6, l2=4), WORKLOAD]
REQUESTS = [ask(f"r{n}", 3, arrival=n, holding=4) for n in range(8)]


def swept(folder, text, **files):
    for name, records in files.items():
        (folder / name).write_bytes(dumps(records))
    for cache in (sweeping._built, sweeping._source, sweeping._kept):
        cache.cache_clear()  # As in a fresh worker.
    return sweep(study(folder, text), folder / "out", base=folder)


def assert_same(folder, records, options=""):
    """The sweep's only run is that of `simulate`."""
    shell(f"tscli simulate {options} -o trace", dumps(records), cwd=folder)
    saved, traced = report([folder / "out", folder / "trace"]).runs
    assert saved.fingerprint == traced.fingerprint
    assert saved.figures == pytest.approx(traced.figures, rel=1e-7)
    assert 0 < saved.figures["blocking",] < 1


@pytest.mark.parametrize("changes", [[], [outage("l1", time=9, duration=5)]])
def test_traffic_is_drawn_from_its_workload(tmp_path, changes):
    text = 'seed = 3\n[scenario]\nnetwork = "n"\n[traffic]\nrate = 2\nhorizon = 20'
    assert swept(tmp_path, text, n=[*NETWORK, *changes]) == (0, 1, {})
    assert_same(tmp_path, [*NETWORK, *changes], "--seed 3 --rate 2 --horizon 20")


def test_its_own_requests_are_decided_afresh_and_once(tmp_path, caplog):
    """More instances would be copies, and give an interval of no width."""
    given = [*NETWORK, *REQUESTS, outage("l1", time=8)]
    wide = tscli.simulate([*parallel(l1=99, l2=99), *given[len(NETWORK) :]])
    trace = [*NETWORK, *(r for r in wide if r["type"] in ("request", "outage", "move"))]
    text = 'instances = 3\n[scenario]\nnetwork = "n"\n[traffic]\nrate = [1, 2]'
    assert swept(tmp_path, text, n=trace) == (0, 1, {})
    assert caplog.messages == [
        "n has its own requests, so this has no effect on it: [traffic] and instances"
    ]
    assert_same(tmp_path, given)


def test_instances_draw_outages_among_its_own_requests(tmp_path):
    text = 'instances = 3\n[scenario]\nnetwork = "n"\n[outages]\nmtbf = 3\nmttr = 1'
    assert swept(tmp_path, text, n=[*NETWORK, *REQUESTS]) == (0, 3, {})
    assert len({run.fingerprint for run in report([tmp_path / "out"]).runs}) == 3


def test_a_changed_file_is_run_again(tmp_path):
    text = '[scenario]\nnetwork = ["a", "b"]\n[traffic]\nhorizon = 30'
    assert swept(tmp_path, text, a=NETWORK, b=NETWORK) == (0, 2, {})
    assert swept(tmp_path, text, a=NETWORK) == (2, 0, {})
    assert swept(tmp_path, text, b=[*parallel(l1=99), WORKLOAD]) == (1, 1, {})
    groups = report([tmp_path / "out"]).groups
    assert [(g.options, g.figures["rejected",] > 0) for g in groups] == [
        ({"network": "a"}, True),
        ({"network": "b"}, False),
    ]


def test_beside_a_built_network(tmp_path):
    """A report tells them apart by the file, and not by every option of `topo build`."""
    built = "[[scenario]]\ndomains = 1\noperators = 1\npilot_requests = 50\n"
    text = f'{built}[[scenario]]\nnetwork = "n"\n[traffic]\nhorizon = 5\nrate = 2'
    assert swept(tmp_path, text, n=NETWORK) == (0, 2, {})
    assert [g.options for g in report([tmp_path / "out"]).groups] == [
        {"network": None},
        {"network": "n"},
    ]


def test_in_workers_from_another_folder(tmp_path):
    """They write the same bytes, and the notice that each run raises comes once."""
    (folder := tmp_path / "study").mkdir()
    text = 'instances = 4\n[scenario]\nnetwork = "n"\n[outages]\nmtbf = 3'
    swept(folder, text, n=[*NETWORK, ask("a"), ask("b")])
    done = shell("tscli sweep study/study.toml -o out -j 2", cwd=tmp_path)
    assert contents(tmp_path / "out") == contents(folder / "out")
    assert done.stderr.decode().count("no time passes in the stream") == 1


@pytest.mark.parametrize(
    ("text", "message", "code"),
    [
        ('"absent"', "toml:2: scenario: .*absent: no such file", "FILE"),
        ('"pipe"', "toml:2: scenario: .*pipe: not a plain file", "FILE"),
        ('["n", 3]', "toml:2: scenario: network cannot be 3", "VALUE"),
        ('"n"\ndomains = 2', "toml:3: scenario: domains conflicts with network", "VALUE"),
        ('["n", "bare"]', "toml:2: .* no requests, and no workload .*bare", "EMPTY"),
        ('"late"', "late:[0-9]+: .*'nowhere'", "REFERENCE"),
        ('"n"\n[policy]\npricing = "gpu=linear"', "toml:4: policy: .* type 'gpu'", "VALUE"),
        ('"n"\n[outages]\nfail = "hosts"', "toml:3: outages: .* no hosts to fail", "EMPTY"),
    ],
)
def test_mistakes_are_told_before_any_run(tmp_path, text, message, code):
    os.mkfifo(tmp_path / "pipe")
    late = [*NETWORK, *REQUESTS, outage("nowhere", time=9)]
    with pytest.raises(Fault) as caught:
        swept(tmp_path, f"[scenario]\nnetwork = {text}", n=NETWORK, bare=NETWORK[:-1], late=late)
    assert re.search(message, str(caught.value)) and caught.value.code == Exit[code]
    assert not (tmp_path / "out").exists()
