"""Reports and drawings of the capacity that a plan added."""

import orjson
import pytest

from tests.support import dumps
from tscli.artifacts import reader
from tscli.report.drawings.network_drawing import draw_network
from tscli.report.findings import report
from tscli.report.formats import render


def addition(operator, before, amount, cost, resource="bandwidth", **place):
    figures = {"before": before, "amount": amount, "cost": cost}
    return {"type": "addition", **place, "resource": resource, "operator": operator, **figures}


PLANNED = [
    {"type": "operator", "id": "a"},
    {"type": "operator", "id": "b"},
    {"type": "node", "id": "0", "operator": "a", "label": "Quay"},
    {"type": "node", "id": "1", "operator": "b", "label": "Mill", "capacity": {"cpu": 9}},
    {"type": "link", "id": "l", "source": "0", "target": "1", "capacity": 15, "delay": 1},
    addition("a", 10, 2, 2, link="l"),
    addition("b", 5, 4, 12, "cpu", node="1"),
    addition("a", 12, 3, 3, link="l"),  # By a second plan.
]


@pytest.fixture
def planned(tmp_path):
    (tmp_path / "planned").write_bytes(dumps(PLANNED))
    return tmp_path / "planned"


def test_json_and_csv(planned):
    link = {"name": "Quay > Mill", "operator": "a", "before": 10, "amount": 5, "cost": 5}
    node = {"name": "Mill", "operator": "b", "before": 5, "amount": 4, "cost": 12}
    assert orjson.loads(render(report([planned]), "json"))["additions"] == {
        "count": 2,
        "cost": 17,
        "operators": {"b": {"count": 1, "cost": 12}, "a": {"count": 1, "cost": 5}},
        "resource_types": {
            "cpu": {"count": 1, "cost": 12, "amount": 4},
            "bandwidth": {"count": 1, "cost": 5, "amount": 5},
        },
        "links": {"l": link},
        "nodes": {"1": {"cpu": node}},
    }
    assert "additions.nodes.1.cpu.amount,4.0\n" in render(report([planned]), "csv")


def test_tables(planned, tmp_path):
    lines = [" ".join(line.split()) for line in render(report([planned])).splitlines()]
    assert lines[lines.index("Additions") + 3 :][:2] == [
        "cpu on node Mill b 5.000 4.000 12.00",
        "link Quay > Mill a 10.00 5.000 5.000",
    ]
    for style in ("markdown", "latex"):
        assert "cpu on node Mill" in render(report([planned]), style)
    (before := tmp_path / "before").write_bytes(dumps(PLANNED[:5]))
    assert "Added capacity" not in render(report([before]))
    assert f"{planned} 2 17.00" in " ".join(render(report([before, planned])).split())


def test_drawing(planned):
    axes = draw_network(reader.read([planned])).axes[0]
    assert axes.get_title().startswith("Additions of capacity: 2, at a cost of 17\n")
    labels = {"Mill\n+4 cpu, cost 12", "Quay > Mill\n+5 bandwidth, cost 5"}
    assert labels <= {text.get_text() for text in axes.texts}
    assert {"b: cost 12", "a: cost 5"} <= {text.get_text() for text in axes.get_legend().texts}


def test_the_check_of_the_plan(planned):
    checks = [{"blocking": 0.02, "before": 0.2}, {"slice_type": "A", "blocking": 0, "target": 0.01}]
    planned.write_bytes(dumps([*PLANNED, {"type": "plan", "cost": 17, "checks": checks}]))
    found = report([planned])
    by_type = {"A": {"target": 0.01, "blocking": 0}}
    assert found.record()["plan"] == {"before": 0.2, "blocking": 0.02, "slice_types": by_type}
    assert "all slices - 0.2000 0.0200 A 0.0100 - 0.0000" in " ".join(render(found).split())
