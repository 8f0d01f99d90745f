"""What the page says and holds, read without a browser."""

import base64
import re

import numpy as np
import pytest
from matplotlib.path import Path

from tests.report.page.pages import data, text, written
from tests.report.traces import accepted, blocking, disrupted, network, rejected, request, saved
from tests.support import ROOT, shell
from tscli.artifacts.stream import Stream
from tscli.cli.history import typed
from tscli.report.findings import report
from tscli.report.page.lead import lead
from tscli.report.page.scene import scene
from tscli.report.page.views import views


def scene_of(folder, records, share=1, **options):
    run = report(saved(folder, records), recorded=True, **options).trace
    return scene(run.recording, run.resources, share)


def test_the_command_on_the_page_makes_the_page(tmp_path):
    """Run again, it gives the same bytes. The page names no other file to load."""
    shell(
        f"tscli topo build --config {ROOT}/examples/tutorial/scenario.toml"
        " | tscli trust cliques --between city carrier | tscli requests gen --seed 3 --rate 2.5"
        " | tscli outages gen --mtbf 90"
        " | tscli simulate --method pl -k 2 --load-blind -o 'a b.jsonl'",
        cwd=tmp_path,
    )
    page = written(tmp_path, "'a b.jsonl' --warmup 20")
    command = text(page, '<pre id="command">', "</pre>")
    assert "--seed 3" in command and "--mttr" not in command
    (again := tmp_path / "again").mkdir()
    is_same = shell(command, cwd=again).stdout == page.read_bytes()
    assert is_same
    assert "mttr" in text(page, 'id="settings"', "<footer>")
    markup = re.sub("(?s)<script.*?</script>", "", page.read_text())
    assert set(re.findall('(?:src|href)="(.*?)"', markup)) == {"data:,", "#settings"}
    assert len(data(page)["scenes"]) == 1


@pytest.mark.parametrize("name", ["python", "os; rm x", "..report", "topo nothing"])
def test_a_stage_that_is_no_command_is_only_named(name):
    assert typed({"stage": name, "options": {"k": 1}}).strip("'") == name


def test_findings(tmp_path):
    """They give the report's own figures."""
    found = report(saved(tmp_path, disrupted()), recorded=True)
    words = " ".join(lead(found)[1])
    assert "accepted 3 of 4 requests" in words and lead(found)[0] == "1 of 4 requests blocked"
    assert "In every rejection, the links had too little room" in words
    assert "2 outages hit slices 3 times: 1 found a new route, and 2 did not" in words
    headline, (words,) = lead(report(saved(tmp_path, network())))
    assert headline == "A network of 3 nodes and 3 links" and "no requests" in words


def test_findings_of_many_runs(tmp_path):
    streams = [
        blocking(blocked + seed % 2 * (method == "pl"), method, seed=seed)
        for method, blocked in (("exact", 2), ("pl", 6))
        for seed in range(4)
    ]
    headline, paragraphs = lead(report(saved(tmp_path, *streams), warmup=0))
    assert headline == "Blocking ranges from 20% to 65%"
    assert "blocks 45 percentage points more than method=exact" in paragraphs[1]


def test_load_and_outages_by_step(tmp_path):
    """l1 carries 4 of 10 until it fails at 2, and is down until 3. The host fails at 6."""
    found = scene_of(tmp_path, disrupted())
    assert found["times"] == pytest.approx(np.arange(101) / 10)
    load = np.frombuffer(base64.b64decode(found["load"]), np.uint8).reshape(100, -1)
    assert load[[0, 19, 20, 30], found["used"].index(0)].tolist() == [80, 80, 0, 40]
    assert [n for n, down in enumerate(found["down"]) if down["links"]] == [*range(20, 30)]
    assert [n for n, down in enumerate(found["down"]) if down["nodes"]] == [*range(60, 100)]
    assert (found["accepted"][40], found["blocked"][40], sum(found["accepted"])) == (1, 1, 3)
    assert sum(scene_of(tmp_path, disrupted(), warmup=3.5)["accepted"]) == 1


def test_many_requests_are_counted_and_sampled(tmp_path):
    """The counts are of all requests. The sample spans the run, and keeps the rare outcome."""
    decisions = [accepted()] * 2000
    decisions[1234] = rejected("delay", False)
    requests = [request(f"r{n}", 1, d, arrival=n, holding=1) for n, d in enumerate(decisions)]
    found = scene_of(tmp_path, [*network(), *requests], share=0.01)
    assert (sum(found["accepted"]), sum(found["blocked"])) == (1999, 1)
    ids = [each["id"] for each in found["slices"]]
    assert len(ids) == 60 and "r1234" in ids and found["slices"][-1]["arrival"] > 1900


@pytest.mark.parametrize(
    ("land", "sea"),
    [((-3.7, 40.4), (-5, 45)), ((175.3, -37.8), (-175, -30)), ((-100, 40), (-90, 25))],
)
def test_coastlines_lie_where_the_nodes_do(land, sea):
    """Also across the date line. The third node has no position, and goes between the two."""
    records = network()
    for record, (longitude, latitude) in zip(records[3:5], (land, sea), strict=True):
        record |= {"longitude": longitude, "latitude": latitude}
    view = views(Stream.of(records))["map"]
    points = np.transpose(view["land"])
    rings = [
        r[~np.isnan(r[:, 0])] for r in np.split(points, np.flatnonzero(np.isnan(points[:, 0])))
    ]
    ashore = [any(Path(r).contains_point(p) for r in rings if len(r)) for p in view["nodes"][:2]]
    assert ashore == [True, False]
    assert np.ptp(view["nodes"], axis=0).max() < 30


def test_without_coordinates_there_is_a_layout():
    assert list(views(Stream.of(network()))) == ["layout"]


def test_additions_go_by_their_resource_and_the_dearest_is_first(tmp_path):
    """The host's cpu follows the three links. It has no ram to mark."""
    places = [("link", "l1", "bandwidth"), ("node", "h", "cpu"), ("node", "h", "ram")]
    common = {"type": "addition", "operator": "b", "before": 0, "amount": 1}
    added = [common | {k: id, "resource": r, "cost": n} for n, (k, id, r) in enumerate(places)]
    found = scene_of(tmp_path, [*network(), *added])["additions"]
    assert [(each["resource"], each["cost"]) for each in found] == [(3, 1), (0, 0)]


def test_findings_of_a_plan(tmp_path):
    common = {"type": "addition", "resource": "bandwidth", "before": 0, "amount": 1}
    added = [
        common | {"link": "l1", "operator": "a", "cost": 2},
        common | {"link": "l2", "operator": "b", "cost": 1500},
    ]
    check = {"blocking": 0.05, "low": 0.04, "high": 0.06, "target": 0.01, "floor": 0.045}
    plan = {"type": "plan", "cost": 1502, "checks": [check]}
    headline, (_, words) = lead(report(saved(tmp_path, [*network(), *added, plan]), recorded=True))
    assert headline == "A plan to add capacity, at a cost of 1,502"
    assert "1,500, falls to b" in words and "blocks 5% (95% interval: 4% to 6%)" in words
    assert "down to 4.5%" in words
