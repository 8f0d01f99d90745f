import orjson
import pytest
from typer.testing import CliRunner

from tests.analysis.advise.networks import network, requests
from tests.support import dumps, shell
from tscli.cli.app import build_app


def test_json():
    """Standard output is one JSON object, and options that have no effect are told apart."""
    command = "tscli trust advise --operator c --pairs missing --seeds 2 -j 1 --format json"
    done = shell(command, dumps(network() + requests()))
    best = orjson.loads(done.stdout)["missing"][0]
    assert best["operators"] == ["b", "c"]
    assert best["blocking"] == {"mean": pytest.approx(-0.3), "low": None, "high": None, "n": 1}
    assert b"no effect" in done.stderr


def test_one_executor():
    """Local workers and a scheduler exclude each other."""
    words = ["trust", "advise", "-j", "2", "--scheduler", "unused"]
    assert "conflicts with" in str(CliRunner().invoke(build_app("trust"), words).exception)
