"""People read labels, and programs read ids."""

import shutil
from pathlib import Path

import orjson
import pytest

from tests.support import shell

CASE = Path(__file__).parent / "logs" / "labels-ignored"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = shutil.copytree(CASE, tmp_path_factory.mktemp("labels") / "case")

    def run(command):
        return shell(command, cwd=folder).stdout.decode()

    run((folder / "cmd").read_text().splitlines()[0])
    return run


@pytest.mark.parametrize(
    ("command", "phrases"),
    [
        ("explain --request first", ["link 0>1: Quay > Mill", "link 1>2: Mill > Tower"]),
        ("explain --request second", ["add 6 bandwidth on link 0>1 (Quay > Mill)"]),
        ("outages rank --at 2", ["Mill (1)", "0>1, 1>0 (Quay - Mill)"]),
        ("draw --request first", ["Quay", "Mill", "Tower"]),
        ("draw", ["Quay", "Mill", "Tower"]),
        ("report", ["link Quay > Mill"]),
    ],
)
def test_people_read_labels(run, command, phrases):
    printed = run(f"tscli {command} trace.jsonl")
    assert [phrase for phrase in phrases if phrase not in printed] == []


def test_json_keeps_ids(run):
    answer = orjson.loads(run("tscli explain trace.jsonl --request first --format json"))
    assert [step["target"] for step in answer["services"][0]["steps"]] == ["1", "2"]
    ranking = orjson.loads(run("tscli outages rank trace.jsonl --at 2 --kind node --format json"))
    assert [(loss["name"], loss["nodes"], loss["label"]) for loss in ranking["losses"]] == [
        ("0", ["0"], "Quay (0)"),
        ("1", ["1"], "Mill (1)"),
        ("2", ["2"], "Tower (2)"),
    ]


def test_a_drop_names_what_was_lost(run):
    outage = '{"type":"outage","id":"x","time":3,"nodes":["1"],"links":["1>2"]}'
    requests = "tscli topo import net.gml | tscli requests import requests.csv"
    run(f"{requests} -o own.jsonl; echo '{outage}' > outage.jsonl")
    told = run("tscli simulate own.jsonl outage.jsonl | tscli explain --request first")
    assert "took down its link 1>2 (Mill > Tower), node Mill, and" in told
