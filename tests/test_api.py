"""The public API, and the checks on what plug-ins return."""

import re

import numpy as np
import pytest

import tscli
from tests.support import ROOT, shell
from tests.tiny import instance

HERE = "tests.test_api"


def test_the_documented_example(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs/tasks/python.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    printed = float(capsys.readouterr().out.split()[-1])
    assert (
        printed == float(shell("tscli report trace.jsonl --format json | jq .blocking").stdout) > 0
    )
    assert all(f"`{name}" in page and getattr(tscli, name) for name in tscli.__all__)


def test_write_and_read(tmp_path):
    tscli.write(trace := tscli.simulate(instance(0)), tmp_path / "trace.jsonl")
    assert tscli.read(tmp_path / "trace.jsonl") == trace


def test_unknown_option():
    with pytest.raises(tscli.Fault, match="did you mean 'pricing'"):
        tscli.simulate(instance(0), prizing="linear")


def best(request, state):
    routes = tscli.optimum(request, state)
    assert routes is None or tscli.fits(request, routes, state)
    return routes


class EveryOther:
    """Keeps state, so each run must get an instance of its own."""

    def __init__(self):
        self.calls = 0

    def __call__(self, request, state):
        self.calls += 1
        return best(request, state) if self.calls % 2 else None


def overfills(request, state):
    return tscli.optimum(request, state._replace(residual=np.full(len(state.price), np.inf)))


def ignores_trust(request, state):
    return tscli.optimum(request._replace(trust=state.network.full_trust), state)


def teleports(request, state):
    return [
        tscli.Route((0,) * len(s.chain), ((-1,),) * (len(s.chain) + 1)) for s in request.services
    ]


def babbles(request, state):
    return "yes"


def tampers(request, state):
    state.residual[:] = 1e9


def negative_prices(request, state):
    return tscli.optimum(request, state._replace(price=-1 - state.price))


def own_kleinrock(utilisation, capacity, cost):
    return 1 / (capacity * (1 - utilisation) ** 2)


def not_a_number(utilisation, capacity, cost):
    return utilisation * np.nan


def decisions(field, **options):
    traces = (tscli.simulate(instance(seed, requests=20), **options) for seed in range(6))
    return [r["decision"].get(field) for trace in traces for r in trace if r["type"] == "request"]


def test_plugins_match_the_built_ins():
    own = {"method": f"{HERE}:best", "pricing": f"{HERE}:own_kleinrock"}
    for field in ("cost", "reason"):
        assert decisions(field, **own) == decisions(field, pricing="kleinrock")
    assert not any(decisions("optimal", **own))


def test_a_class_starts_afresh():
    """Declining what would fit is told apart from what cannot fit."""
    first, second = (decisions("reason", method=f"{HERE}:EveryOther") for _ in range(2))
    assert first == second and "declined" in first[1::2] and "declined" not in first[::2]


@pytest.mark.parametrize(
    "option, name, message",
    [
        ("method", "overfills", "invalid embedding .* it overloads"),
        ("method", "ignores_trust", "do not trust each other"),
        ("method", "teleports", "no link number -1"),
        ("method", "babbles", "not a list of Routes"),
        ("method", "tampers", r"read-only.*test_api.py:\d+"),
        ("method", "negative_prices", "finite and at least 0"),
        ("method", "absent", "cannot load"),
        ("pricing", "not_a_number", "invalid prices"),
    ],
)
def test_bad_plugins_are_stopped(option, name, message):
    with pytest.raises(tscli.Fault, match=message):
        decisions("status", **{option: f"{HERE}:{name}"})
