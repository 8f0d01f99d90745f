"""The figures of backups and overbooking."""

import numpy as np
import orjson
import pytest
from matplotlib.patches import FancyArrowPatch
from matplotlib.text import Text
from pytest import approx

import tscli
from tests.report.traces import figures, framed, mixed, protected_diamond
from tests.simulation.links import ask, outage, parallel
from tests.support import dumps, shell
from tscli.artifacts.stream import Stream
from tscli.report.drawings.route_drawing import draw_request
from tscli.simulation.engine import Engine
from tscli.simulation.replay import Replay


def reported(folder, records, warmup=None, **options):
    decided = [r for r in tscli.simulate(records, **options) if r["type"] not in ("header", "end")]
    return figures(folder, framed(decided, horizon=10), warmup=warmup)


def test_a_switch_and_the_time_without_a_backup(tmp_path):
    """`a` works on l1 until 2, and on l2 until it is dropped at 8. It has a backup until 2 only."""
    records = [
        *parallel(l1=10, l2=10),
        ask("a", 4, protect="link", holding=10, slice_type="A"),
        ask("b", 1, holding=1, slice_type="B"),
        outage("l1", time=2),
        outage("l2", time=8, name="y"),
    ]
    found = reported(tmp_path, records)
    gold, plain = (found["slice_types"][name] for name in "AB")
    names = ("protected", "hit", "switched", "backed", "delivered")
    assert [gold[name] for name in names] == [1, 2, 1, 0.25, 0.8]
    assert [plain[name] for name in names] == [0, 0, 0, None, 1]
    assert found["spare"]["bandwidth"] == approx({"of_capacity": 8 / 200, "of_working": 8 / 33})
    assert found["utilisation"]["bandwidth"]["mean"] == approx(41 / 200)


def test_a_backup_that_is_lost_and_found_again(tmp_path):
    records = [
        *parallel(l1=10, l2=10),
        ask("a", 4, protect="link", holding=10),
        outage("l2", time=2, duration=3),
        ask("b", arrival=5, holding=0),
    ]
    found = reported(tmp_path, records)
    assert (found["hit"], found["backed"]) == (0, approx(0.7))
    assert found["resources"]["links"]["l2"]["mean"] == approx(0.28)


@pytest.mark.parametrize(("share", "spare"), [(False, 4 * 10 + 3 * 5), (True, 4 * 10)])
def test_shared_spare_is_the_reserve(tmp_path, share, spare):
    """`a` fills l1 and `b` fills l2, so both backups are on l3."""
    records = [
        *parallel(l1=4, l2=3, l3=13),
        ask("a", 4, protect="link", holding=20),
        ask("b", 3, protect="link", holding=5),
    ]
    found = reported(tmp_path, records, share_backups=share)
    assert found["spare"]["bandwidth"]["of_capacity"] == approx(spare / 200)


def test_no_backup_is_capacity_blocking_only_where_the_empty_network_has_a_pair(tmp_path):
    records = [
        *parallel(l1=10, l2=3),
        ask("a", 2, protect="link"),
        ask("crowded", 2, protect="link"),
        ask("hopeless", 2, max_delay=1, protect="link"),
    ]
    for method in ("exact", "pl"):
        found = reported(tmp_path, records, method=method)
        assert found["reasons"]["no_backup"]["requests"] == 2
        assert found["capacity_blocking"] == approx(1 / 3)
        links = found["resources"]["links"]
        assert (links["l1"]["rejections"], links["l2"]["rejections"]) == (0, 1)


def test_overbooking_gives_the_peak_sold_and_the_risk(tmp_path):
    asked = [ask(f"r{n}", activity=0.25, holding=5) for n in range(60)]
    found = reported(tmp_path, [*parallel(l1=20), *asked], overbook=0.01)
    count, link = found["accepted"], found["resources"]["links"]["l1"]
    share = 20 / count
    entropy = share * np.log(share / 0.25) + (1 - share) * np.log((1 - share) / 0.75)
    assert 20 < count < 60
    assert found["overbooking"]["sold"] == link["peak"] == approx(count / 20)
    assert np.exp(-count * entropy) <= found["overbooking"]["risk"] == link["risk"] <= 0.01
    assert link["rejections"] == 60 - count
    later = reported(tmp_path, [*parallel(l1=20), *asked, ask("z", arrival=7)], 6, overbook=0.01)
    assert (later["overbooking"]["sold"], later["overbooking"]["risk"]) == (0.05, 0)


def test_other_streams_have_none_of_these_figures(tmp_path):
    assert not {"protected", "backed", "spare", "overbooking"} & figures(tmp_path, mixed()).keys()


@pytest.mark.parametrize("terms", ["", "share_backups = true", "overbook = 0.05"])
def test_a_sweep_agrees_with_its_trace_and_with_the_ledger(tmp_path, terms):
    mesh = _mesh()
    study = f'instances = 1\n[scenario]\nnetwork = "trace.jsonl"\n[policy]\n{terms}\n'
    (tmp_path / "study.toml").write_text(study)
    (tmp_path / "trace.jsonl").write_bytes(dumps(mesh))
    shell("tscli sweep study.toml -o out --workers 1", cwd=tmp_path)
    (group,) = orjson.loads(shell("tscli report out --format json", cwd=tmp_path).stdout)["groups"]
    options = {terms.split()[0]: orjson.loads(terms.split()[2])} if terms else {}
    trace = list(tscli.simulate(mesh, **options))
    found = figures(tmp_path, trace)
    assert group["switched"] == found["switched"] > 0
    assert group["backed"]["mean"] == approx(found["backed"])
    spare = group["spare"]["bandwidth"]["of_working"]["mean"]
    assert spare == approx(found["spare"]["bandwidth"]["of_working"])
    if "overbook" in options:
        assert 0 < group["overbooking"]["highest"]["risk"] == found["overbooking"]["risk"] <= 0.05

    stream = Stream.of(trace)
    engine, (start, end) = Engine(stream.network), found["period"].values()
    replay, loads = Replay(engine), {}
    for record in stream.events():
        if record["type"] == "departure":
            engine.advance(record["time"])
        replay.step(record)
        loads[min(engine.time, end)] = engine.ledger.load / stream.network.capacity
    mean = np.diff([*loads]) @ np.array([*loads.values()])[:-1] / (end - start)
    assert [link["mean"] for link in found["resources"]["links"].values()] == approx(mean.tolist())


def _mesh():
    random = np.random.default_rng(0)
    records = parallel(l1=12, l2=12, l3=12, l4=12)
    for n in range(150):
        holding, protect = random.exponential(4), {"protect": "link"} if n % 3 else {}
        records.append(
            ask(f"r{n}", 1 + n % 2, arrival=n / 8, holding=holding, activity=0.2) | protect
        )
        if n % 20 == 10:
            records.append(outage(f"l{1 + n % 3}", time=n / 8, name=f"x{n}", duration=1))
    return records


@pytest.mark.parametrize(
    ("at", "title", "keys"),
    [
        (0, "accepted, cost 6", {"backup"}),
        (1, "lost its backup at time 1, after x", {"lost backup"}),
        (3, "got a new backup at time 3, after x", {"backup"}),
        (4, "hit by y at time 4, and switched to its backup", {"before"}),
    ],
)
def test_a_drawing_shows_the_backup_as_it_changes(at, title, keys):
    changes = [outage("sn", duration=1), ask("z", arrival=3), outage("sm", time=4, name="y")]
    figure = draw_request(Stream.of(tscli.simulate([*protected_diamond(), *changes])), "r", at)
    words = {text.get_text() for text in figure.findobj(Text)}
    assert any(f"Request r: {title}" in text for text in words)
    assert words & {"backup", "lost backup", "before"} == keys
    drawn = [patch for patch in figure.axes[0].patches if isinstance(patch, FancyArrowPatch)]
    assert [patch.get_linestyle() == "solid" for patch in drawn] == [True, True, False, False]
