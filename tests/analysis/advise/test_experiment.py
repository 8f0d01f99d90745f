import random
import statistics
from itertools import combinations

import numpy as np
import pytest

from tests.analysis.advise.networks import WORKLOAD, network, planted, requests, substrate, twins
from tests.tiny import decide
from tscli import limits
from tscli.analysis.advise import experiment, trials
from tscli.analysis.advise.advice_options import Inquiry
from tscli.analysis.advise.screen import Scores
from tscli.analysis.advise.text import text
from tscli.analysis.advise.trials import Outcome
from tscli.artifacts import reader
from tscli.embed.policy import Policy
from tscli.experiments.executors import execute
from tscli.experiments.worker import attempt
from tscli.faults import Exit, Fault
from tscli.workload.draw import draw
from tscli.workload.traffic_options import Traffic


def advise(records, traffic=None, workers=None, **inquiry):
    traffic = traffic or Traffic()
    stream = reader.checked(records)
    return experiment.advise(stream, Inquiry(**inquiry), Policy(), traffic, workers=workers)


def told(advice):
    return " ".join(text(advice).split())


def blocking(rows):
    return [("".join(row["operators"]), pytest.approx(row["blocking"].mean)) for row in rows]


@pytest.fixture(autouse=True)
def made(monkeypatch):
    """The runs, made in this process. They come back in reverse, as those of workers might."""
    runs = []

    def backwards(function, tasks, **_):
        runs.extend(tasks)
        return ((task, attempt(function, task)) for task in reversed(tasks))

    monkeypatch.setattr(trials, "execute", backwards)
    return runs


def test_finds_a_planted_bottleneck(made):
    """No pair helps, and the budget tries 10 of the changes; the screen picks the one that does."""
    advice = advise(planted(), Traffic(count=40), seeds=4, budget=100)
    best, *rest = advice["best"]
    assert (best["kind"], best["operators"], best["coalition"]) == ("join", ["f"], ["a", "b", "e"])
    assert best["confirmed"] and best["blocking"].high < -0.3
    assert not any(other["confirmed"] for other in rest)
    assert advice["tried"] == 10 < advice["screened"]
    assert 90 < len(made) == advice["runs"] <= 100
    assert "f joins {a, b, e} in pact" in told(advice)
    # b sends on no link, so it earns nothing unless the others pay it.
    assert best["verdict"] == "side_payments" and best["payments"]["b"] > 0


def test_a_pair_comes_before_what_contains_it():
    """Joining {a, b, d} does no more than trusting b, and is not offered beside it."""
    advice = advise(network(["ab", "ac", "ad", "bd"]) + requests())
    assert [(row["kind"], row["operators"]) for row in advice["best"] if row["confirmed"]] == [
        ("add", ["b", "c"])
    ]
    assert ("c", -0.3) in blocking(advice["joining"])


def test_finds_nothing_where_there_is_none():
    """Half the requests are blocked, but by a link that no trust avoids."""
    advice = advise(twins(), Traffic(count=40), seeds=2, budget=100)
    assert advice["blocking"].mean > 0.3
    assert advice["best"] and not any(row["confirmed"] for row in advice["best"])
    assert 0 < advice["worth_at_most"] < 0.02 and advice["ceiling"].mean == 0
    assert "No change is shown to lower it. None of the leaders is worth more" in told(advice)


def test_selection_does_not_bias_the_verdict(monkeypatch):
    """Where every effect is noise, the leaders look good in the trial and are not confirmed."""

    def noise(run):
        scores = Scores(np.zeros(len(run.screened)), np.zeros((len(run.screened), 2)))
        revenue = [rng.gauss(100, 10) for _ in "abcdef"]
        return Outcome(10**6, rng.gauss(0.5, 0.05), 0, revenue, 0, scores)

    rng = random.Random(0)
    monkeypatch.setattr(trials, "perform", noise)
    found = [advise(planted(), Traffic(count=1), seeds=3, budget=100) for _ in range(60)]
    wrong = [any(row["confirmed"] for row in one["best"] + one["exits"]) for one in found]
    assert sum(wrong) <= 3
    assert statistics.mean(one["missing"][0]["blocking"].mean for one in found) < -0.015
    leaders = [row["blocking"].mean for one in found for row in one["best"]]
    assert abs(statistics.mean(leaders)) < 0.006


def test_confirmed_on_fresh_seeds(made):
    """Only the finalists, the baseline and the ceiling meet the last seeds, at a shared risk."""
    advice = advise(planted(), Traffic(seed=7, count=10), seeds=2, budget=100)
    fresh = advice["confirmation"]
    chosen_on = {run.sample + 7 for run in made if run.screened}
    assert set(advice["seeds"]) < chosen_on and chosen_on.isdisjoint(fresh["seeds"])
    claims = len(advice["best"]) + len(advice["exits"]) + 1
    assert sum(run.sample + 7 == fresh["seeds"][0] for run in made) == claims + 1
    assert fresh["confidence"] == pytest.approx(1 - 0.05 / claims)
    assert advice["best"][0]["blocking"].n == len(fresh["seeds"])


def test_a_member_gains_by_leaving():
    """Without c, traffic takes a's own dear link. Nobody else gains by leaving anything."""
    links = (("ab", 99, 5), ("ac", 99, 1), ("cb", 99, 1))
    records = substrate(links, combinations("abc", 2), "abc")
    advice = advise(records, Traffic(count=10), seeds=2, budget=100)
    (leaving,) = advice["exits"]
    assert (leaving["member"], leaving["operators"]) == ("a", ["a", "c"]) and leaving["confirmed"]
    assert [own.mean for own in leaving["revenue"].values()] == [40, 0, -10]
    assert "gains by leaving: 1 shown" in told(advice)


def test_own_requests():
    """A stream's requests are decided afresh, in one run, and each operator is paid its prices."""
    records = network()
    advice = advise(records + decide(records + requests()))
    assert (advice["seeds"], advice["requests"], advice["blocking"].mean) == ([], 10, 0.8)
    assert blocking(advice["missing"]) == [("bc", -0.3), ("ad", 0), ("bd", 0), ("cd", 0)]
    assert blocking(advice["existing"]) == [("ab", 0.2), ("ac", 0)]
    gain, loss = advice["missing"][0], advice["existing"][0]
    assert [change.mean for change in gain["revenue"].values()] == [6, 0, 15, 0]
    assert [change.mean for change in loss["revenue"].values()] == [-2, 0, 0, 0]
    assert (gain["endpoints"].mean, loss["endpoints"].mean) == (0, 1)
    assert (gain["admitted"], loss["admitted"]) == (0.8, -0.2)
    assert gain["payments"] == {"b": 7.5, "c": -7.5}
    assert gain["blocking"].low is None and "no intervals" in told(advice)


def test_old_candidates_are_dropped():
    """Candidates from the old trust would hide what a new pair opens."""
    old = requests()
    old[0]["services"][0]["candidates"] = [{"hosts": [], "segments": [["ab"]]}]
    stream, inquiry = reader.checked(network() + old), Inquiry(pairs="missing", operator="c")
    advice = experiment.advise(stream, inquiry, Policy(method="pl"), Traffic())
    assert blocking(advice["missing"]) == [("bc", -0.3), ("cd", 0)]
    assert advice["existing"] == []


@pytest.mark.parametrize("traffic", [requests(3), []])
def test_outages_are_kept(traffic):
    """With the direct link down, all is blocked until the detour is trusted."""
    outage = {"type": "outage", "id": "x", "time": 0, "links": ["ab"]}
    records = [*network(), WORKLOAD, outage, *traffic]
    advice = advise(records, Traffic(count=3), budget=50, operator="c")
    assert (advice["blocking"].mean, advice["best"][0]["blocking"].mean) == (1, -1)


def test_transitive():
    """A new pair joins two blocs; a lost one splits its bloc unless others hold it together."""
    advice = advise(network(["ab"], transitive=True) + requests())
    assert blocking(advice["missing"]) == [("ac", -0.3), ("ad", 0), ("cd", 0)]
    assert advice["best"][0]["parties"] == ["a", "b", "c"]
    advice = advise(network(["ab", "ca"], transitive=True) + requests())
    assert blocking(advice["existing"]) == [("ab", 0.5), ("ac", 0.3)]
    advice = advise(network(["ab", "ca", "bc", "ba"], transitive=True) + requests())
    assert blocking(advice["existing"]) == [("ab", 0), ("ac", 0), ("bc", 0)]
    assert blocking(advice["leaving"]) == [("a", 0.5), ("b", 0.5), ("c", 0.3)]


def test_paired_over_the_same_traffic():
    """Traffic is drawn under the original trust, and intervals are of each seed's difference."""
    advice = advise(
        [*network(), WORKLOAD], Traffic(seed=3, count=30), seeds=4, budget=60, changes="pairs"
    )
    differences = []
    for seed in advice["seeds"]:
        drawn = list(
            draw(WORKLOAD, reader.checked(network()).network, Traffic(seed=seed, count=30))
        )
        before, after = (
            sum(r["decision"]["status"] == "rejected" for r in decide(network(pairs) + drawn))
            for pairs in (["ab", "ac"], ["ab", "ac", "bc"])
        )
        differences.append((after - before) / 30)
    best, *rest = advice["missing"]
    assert advice["seeds"] == [3, 4, 5, 6] and best["operators"] == ["b", "c"]
    assert best["blocking"].mean == pytest.approx(statistics.mean(differences))
    assert best["blocking"].margin == pytest.approx(3.182446 * statistics.stdev(differences) / 2)
    # Drawing again with a and d trusting would send requests to d, and all would be blocked.
    assert blocking(rest) == [("ad", 0), ("bd", 0), ("cd", 0)]
    assert [row["behind_first"] for row in advice["missing"]] == [False, True, True, True]


def test_any_number_of_workers(monkeypatch):
    """Worker processes give exactly what one process gives in another order."""
    records = network() + requests()
    alone = advise(records)
    monkeypatch.setattr(trials, "execute", execute)
    assert advise(records, workers=2) == alone


@pytest.mark.parametrize(
    ("records", "options", "message", "code"),
    [
        (network()[:-2], {}, "no trust relation to advise on", Exit.EMPTY),
        (network(), {}, "no requests, and no workload", Exit.EMPTY),
        (network(), {"trust": "pakt"}, "did you mean 'pact'", Exit.REFERENCE),
        (network(), {"operator": "e"}, "no operator 'e'", Exit.REFERENCE),
        (network(), {"budget": 50, "seeds": 11}, "at least 55", Exit.USAGE),
        (network() + requests(), {"trust": "unused"}, "no request uses 'unused'", Exit.EMPTY),
        (network() + requests(), {"operator": "d", "pairs": "existing"}, "no such", Exit.EMPTY),
        ([*network(), WORKLOAD], {"traffic": Traffic(horizon=1e-9)}, "draws no", Exit.EMPTY),
        (network() + requests(), {}, "more than 5 changes", Exit.LIMIT),
    ],
)
def test_faults(records, options, message, code, monkeypatch, made):
    """With nothing to rank, or too much, it says why before it simulates."""
    monkeypatch.setattr(limits, "ADVICE_CHANGES", 5)
    with pytest.raises(Fault, match=message) as caught:
        advise(records, **options)
    assert caught.value.code == code and not made


def test_failed_run(monkeypatch):
    """A run that fails stops the advice, rather than leaving a hole in an average."""
    monkeypatch.setattr(trials, "perform", lambda run: 1 / 0)
    with pytest.raises(Fault, match="a simulation failed: ZeroDivisionError"):
        advise(network() + requests())
