import statistics

import pytest

from tests.tiny import decide
from tscli.analysis.advise import experiment
from tscli.analysis.advise.settings import Inquiry
from tscli.analysis.advise.text import text
from tscli.artifacts import reader
from tscli.embed.settings import Policy
from tscli.experiments.executors import attempt, execute
from tscli.faults import Exit, Fault
from tscli.workload.draw import draw
from tscli.workload.settings import Traffic

WORKLOAD = {
    "type": "workload",
    "slice_types": [{"id": "A", "bandwidth": [1, 1], "trust": "pact", "chain": []}],
    "sources": ["a"],
    "targets": ["b", "d"],
    "rate": 1,
    "holding": 5,
}


def network(pairs=("ab", "ac"), transitive=False):
    """From a to b there is room for 2, and for 3 more through c. Nothing leads to d."""
    links = (("a", "b", 2, 1), ("a", "c", 3, 2), ("c", "b", 3, 5))
    return [
        *({"type": "operator", "id": name} for name in "abcd"),
        *({"type": "node", "id": name, "operator": name} for name in "abcd"),
        *(
            {"type": "link", "id": s + t, "source": s, "target": t, "capacity": room, "cost": cost}
            | {"delay": 1}
            for s, t, room, cost in links
        ),
        {"type": "trust", "id": "unused", "pairs": []},
        {"type": "trust", "id": "pact", "pairs": [*map(list, pairs)], "transitive": transitive},
    ]


def requests(count=10):
    service = {"id": "g", "source": "a", "target": "b", "chain": [], "bandwidth": 1}
    request = {"type": "request", "trust": "pact", "services": [service]}
    return [{**request, "id": f"r{number}"} for number in range(count)]


def advise(records, traffic=None, workers=None, **inquiry):
    traffic = traffic or Traffic()
    stream = reader.checked(records)
    return experiment.advise(stream, Inquiry(**inquiry), Policy(), traffic, workers=workers)


def blocking(rows):
    return [("".join(row["operators"]), pytest.approx(row["blocking"].mean)) for row in rows]


@pytest.fixture(autouse=True)
def in_process(monkeypatch):
    """Starting workers takes seconds. The runs come back in reverse, as theirs might."""

    def backwards(function, tasks, **_):
        return ((task, attempt(function, task)) for task in reversed(tasks))

    monkeypatch.setattr(experiment, "execute", backwards)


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
    assert gain["blocking"].low is None and "no intervals" in text(advice)


def test_old_candidates_are_dropped():
    """Candidates from the old trust would hide what a new pair opens."""
    old = requests()
    old[0]["services"][0]["candidates"] = [{"hosts": [], "segments": [["ab"]]}]
    stream, inquiry = reader.checked(network() + old), Inquiry(pairs="missing", operator="c")
    advice = experiment.advise(stream, inquiry, Policy(method="pl"), Traffic())
    assert blocking(advice["missing"]) == [("bc", -0.3), ("cd", 0)]
    assert advice["existing"] == []


def test_transitive():
    """A new pair joins two blocs; a lost one splits its bloc unless others hold it together."""
    advice = advise(network(["ab"], transitive=True) + requests())
    assert blocking(advice["missing"]) == [("ac", -0.3), ("ad", 0), ("cd", 0)]
    advice = advise(network(["ab", "ca"], transitive=True) + requests())
    assert blocking(advice["existing"]) == [("ab", 0.5), ("ac", 0.3)]
    advice = advise(network(["ab", "ca", "bc", "ba"], transitive=True) + requests())
    assert blocking(advice["existing"]) == [("ab", 0), ("ac", 0), ("bc", 0)]


def test_paired_over_the_same_traffic():
    """Traffic is drawn under the original trust, and intervals are of each seed's difference."""
    advice = advise([*network(), WORKLOAD], Traffic(seed=3, count=60), seeds=4)
    differences = []
    for seed in advice["seeds"]:
        drawn = list(
            draw(WORKLOAD, reader.checked(network()).network, Traffic(seed=seed, count=60))
        )
        before, after = (
            sum(r["decision"]["status"] == "rejected" for r in decide(network(pairs) + drawn))
            for pairs in (["ab", "ac"], ["ab", "ac", "bc"])
        )
        differences.append((after - before) / 60)
    best, *rest = advice["missing"]
    assert advice["seeds"] == [3, 4, 5, 6] and best["operators"] == ["b", "c"]
    assert best["blocking"].mean == pytest.approx(statistics.mean(differences))
    assert best["blocking"].margin == pytest.approx(3.182446 * statistics.stdev(differences) / 2)
    # Drawing again with a and d trusting would send requests to d, and all would be blocked.
    assert blocking(rest) == [("ad", 0), ("bd", 0), ("cd", 0)]
    assert [row["behind_first"] for row in advice["missing"]] == [False, True, True, True]
    assert "excludes zero for 1 of 4" in text(advice)
    assert "The intervals separate the first from all the rest." in text(advice)


def test_says_when_pairs_tie():
    """An order that the intervals do not support is not passed off as a finding."""
    told = text(advise([*network(), WORKLOAD], Traffic(count=20), operator="d"))
    assert "excludes zero for 0 of 3" in told
    assert "do not separate the first from 2 of the rest" in told


def test_any_number_of_workers(monkeypatch):
    """Worker processes give exactly what one process gives in another order."""
    records, traffic = [*network(), WORKLOAD], Traffic(count=30)
    alone = advise(records, traffic, seeds=2)
    monkeypatch.setattr(experiment, "execute", execute)
    assert advise(records, traffic, workers=2, seeds=2) == alone


@pytest.mark.parametrize(
    ("records", "options", "message", "code"),
    [
        (network()[:-2], {}, "no trust relation to advise on", Exit.EMPTY),
        (network(), {}, "no requests, and no workload", Exit.EMPTY),
        (network(), {"trust": "pakt"}, "did you mean 'pact'", Exit.REFERENCE),
        (network(), {"operator": "e"}, "no operator 'e'", Exit.REFERENCE),
        (network() + requests(), {"trust": "unused"}, "no request uses 'unused'", Exit.EMPTY),
        (network() + requests(), {"operator": "d", "pairs": "existing"}, "no such", Exit.EMPTY),
        ([*network(), WORKLOAD], {"traffic": Traffic(horizon=1e-9)}, "draws no", Exit.EMPTY),
        ([*network(), WORKLOAD], {"traffic": Traffic(count=1)}, "more than 20 sim", Exit.LIMIT),
    ],
)
def test_faults(records, options, message, code, monkeypatch):
    """With nothing to rank, or too much, it says why before it simulates."""
    monkeypatch.setattr(experiment, "MOST_RUNS", 20)
    with pytest.raises(Fault, match=message) as caught:
        advise(records, **options)
    assert caught.value.code == code


def test_failed_run(monkeypatch):
    """A run that fails stops the advice, rather than leaving a hole in an average."""
    monkeypatch.setattr(experiment, "perform", lambda run: 1 / 0)
    with pytest.raises(Fault, match="a simulation failed: ZeroDivisionError"):
        advise(network() + requests())
