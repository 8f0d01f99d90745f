import pytest
from pytest import approx
from scipy import stats

from tests.report.traces import blocking, figures, network, request
from tscli.faults import Fault

EXACT, PL = [0, 4, 5], [1, 5, 8]
STREAMS = [
    *(blocking(blocked, seed=seed, rate=4) for seed, blocked in enumerate(EXACT)),
    *(blocking(blocked, "pl", seed=seed, rate=4) for seed, blocked in enumerate(PL)),
]


def test_intervals_are_students(tmp_path):
    """Runs group by what differs; a reason that a run lacks is zero; shares stay in [0, 1]."""
    found = figures(tmp_path, *STREAMS)
    exact, pl = found["groups"]
    low, high = stats.ttest_1samp([0, 0.4, 0.5], 0).confidence_interval()
    assert (exact["options"], pl["options"]) == ({"method": "exact"}, {"method": "pl"})
    assert low < 0 and exact["blocking"] == approx({"mean": 0.3, "low": 0, "high": high, "n": 3})
    assert pl["blocking"]["high"] == 1
    assert exact["reasons"]["link_capacity"] == {"requests": 9, "blocking": exact["blocking"]}
    assert (found["requests"], found["accepted"], found["blocking"]) == (60, 37, 23 / 60)


def test_differences_pair_by_seed(tmp_path):
    """The order of the files does not matter, and a run with no partner is left out."""
    lone = blocking(10, "pl", seed=9, rate=4)
    (gap,) = figures(tmp_path, lone, *STREAMS[::-1])["differences"]
    low, high = stats.ttest_rel(PL, EXACT).confidence_interval()
    wanted = approx({"mean": 1 / 6, "low": low / 10, "high": high / 10, "n": 3})
    assert (gap["options"], gap["against"]) == ({"method": "pl"}, {"method": "exact"})
    assert gap["blocking"] == gap["capacity_blocking"] == wanted
    assert gap["blocked_bandwidth"] == gap["slice_types"]["A"]["blocking"] == wanted


def test_variants_meet_their_baseline_at_the_same_rate(tmp_path):
    """Every k is compared with the one exact group of its rate, and with no other."""
    streams = [blocking(1, rate=2), blocking(2, rate=4)]
    streams += [blocking(b, "pl", k=k, rate=r) for b, k, r in [(4, 1, 2), (3, 16, 4), (9, 1, 6)]]
    found = figures(tmp_path, *streams)["differences"]
    gaps = {(d["options"]["k"], d["options"]["rate"]): d["blocking"]["mean"] for d in found}
    assert gaps == approx({(1, 2): 0.3, (16, 4): 0.1})
    assert found[0]["blocking"]["low"] is None


def test_any_option_can_be_the_baseline(tmp_path):
    """Against a pricing, each method is compared with itself."""
    runs = [
        (5, "exact", "static"),
        (3, "exact", "linear"),
        (7, "pl", "static"),
        (6, "pl", "linear"),
    ]
    found = figures(tmp_path, *(blocking(*run) for run in runs), against=["pricing=static"])
    gaps = {d["options"]["method"]: d["blocking"]["mean"] for d in found["differences"]}
    assert gaps == approx({"exact": -0.2, "pl": -0.1})


def test_merged_runs_of_one_seed_count_once(tmp_path):
    """Six runs on three seeds are three samples, so the interval is not made too narrow."""
    (group,) = figures(tmp_path, *STREAMS, by=["rate"])["groups"]
    assert (group["runs"], group["blocking"]["n"]) == (6, 3)


def test_where(tmp_path):
    """Values of one name are alternatives, numbers match by value, and exact has every k."""
    found = figures(tmp_path, *STREAMS, where=["seed=0", "seed=2", "traffic.rate=4.0"])
    assert [group["rejected"] for group in found["groups"]] == [5, 9]
    streams = [blocking(1), blocking(2, "pl", k=1), blocking(4, "pl", k=2)]
    assert figures(tmp_path, *streams, where=["k=2"])["rejected"] == 5


def test_files_that_no_option_tells_apart(tmp_path):
    """They are shown one by one, not averaged."""
    found = figures(tmp_path, blocking(1), blocking(2))
    assert [group["options"]["file"][-7:] for group in found["groups"]] == ["0.jsonl", "1.jsonl"]
    found = figures(tmp_path, network(), [*network("c"), request("r")])
    assert found["groups"][0]["network"]["nodes"]["mean"] == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": ["metod"]}, "did you mean 'method'"),
        ({"where": ["method"]}, "give NAME=VALUE"),
        ({"where": ["method=exakt"]}, "did you mean 'exact'"),
        ({"against": ["rate=4"]}, "the groups do not differ in"),
    ],
)
def test_mistakes(tmp_path, options, message):
    """A mistyped name or value is refused, and never selects nothing in silence."""
    with pytest.raises(Fault, match=message):
        figures(tmp_path, *STREAMS, **options)


def test_runs_with_and_without_outages(tmp_path):
    """Only the time between failures tells them apart, and each pairs with its own seed."""
    streams = [blocking(blocked, seed=seed) for seed, blocked in enumerate((1, 2))]
    for seed, blocked in enumerate((3, 4)):
        streams.append(blocking(blocked, seed=seed))
        stage = {"stage": "outages gen", "seed": seed, "options": {"mtbf": 50, "mttr": 5}}
        streams[-1][0]["stages"].insert(0, stage)
    (gap,) = figures(tmp_path, *streams, against=["outages.mtbf=inf"])["differences"]
    assert gap["options"] == {"outages.mtbf": 50}
    assert (gap["pairs"], gap["blocking"]["mean"]) == (2, approx(0.2))
