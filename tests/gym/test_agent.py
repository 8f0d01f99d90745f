"""A policy decides in `simulate` and `sweep` as it does in the environment."""

import subprocess
import sys

import pytest

import tscli
from tests import tiny
from tests.gym.runs import congested, disrupted, erratic, make, play, routes_in
from tests.support import ROOT

ERRATIC = {"method": "tests.gym.runs:Erratic", "pricing": "kleinrock"}


def test_an_agent_sees_and_does_the_same_as_in_the_environment():
    traffic = {"rate": 20, "count": 100, "seed": 3}
    routes = play(make(congested(), k=3, pricing="kleinrock", **traffic), erratic)[0]
    assert routes == routes_in(tscli.simulate(congested(), **ERRATIC, **traffic))


def test_an_agent_is_not_asked_about_slices_that_were_hit():
    for seed in range(12):
        records = disrupted(seed)
        routes = play(make(records, k=3, pricing="kleinrock"), erratic)[0]
        assert routes == routes_in(tscli.simulate(records, **ERRATIC))


def test_other_prices_than_those_of_training_are_refused():
    with pytest.raises(tscli.Fault, match="give --pricing kleinrock"):
        tscli.simulate(tiny.instance(0), method=ERRATIC["method"])


@pytest.mark.parametrize(
    "method, words",
    [("tests.gym.runs:Lost", "0.5 is not an action"), ("tscli.gym:Agent", "must define act")],
)
def test_a_faulty_agent_gets_one_line(method, words):
    with pytest.raises(tscli.Fault, match=words):
        tscli.simulate(tiny.instance(1), method=method)


def test_an_agent_needs_no_gymnasium():
    program = "import sys; sys.modules['gymnasium'] = None; from tscli.gym import Agent"
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)
