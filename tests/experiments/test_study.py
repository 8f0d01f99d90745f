import pytest

from tests.experiments.studies import trials
from tscli.experiments.study import read_study
from tscli.faults import Exit, Fault


def test_the_grid():
    """Lists multiply, tables add up, and each instance has one seed for network and traffic."""
    found = trials(
        {
            "instances": 2,
            "seed": 5,
            "scenario": {"congestion": ["none", "both"]},
            "traffic": {"rate": [2, 4]},
            "policy": [{"method": "exact"}, {"method": "pl", "k": [1, 16]}],
        }
    )
    assert [(t.scenario.seed, t.traffic.seed) for t in found] == [(5, 5)] * 12 + [(6, 6)] * 12
    assert [t.scenario.congestion for t in found[:12]] == ["none"] * 6 + ["both"] * 6
    assert [(t.policy.method, t.policy.k) for t in found[:3]] == [
        ("exact", 4),
        ("pl", 1),
        ("pl", 16),
    ]


def test_a_seed_in_a_section_is_fixed():
    """One network can serve every instance, and a value listed twice is run once."""
    found = trials({"instances": 2, "scenario": {"seed": 7}, "traffic": {"rate": [2, 2.0]}})
    assert [(t.scenario.seed, t.traffic.seed) for t in found] == [(7, 0), (7, 1)]


def test_as_windows_saves_it(tmp_path):
    """UTF-16 with CRLF reads the same, and keys may be spelled like flags."""
    path = tmp_path / "study.toml"
    path.write_bytes("[policy]\r\ntime-limit = 5\r\n".encode("utf-16"))
    assert read_study(path) == trials({"policy": {"time_limit": 5}})


@pytest.mark.parametrize(
    ("text", "message", "code"),
    [
        ("[traffic]\nrat = 2", ":2: traffic: unknown key 'rat'; did you mean 'rate'?", "VALUE"),
        ("method = 'pl'", ":1: unknown key 'method'; put it under [policy]", "VALUE"),
        ("[policy]\ninstances = 2", "put it above the first section", "VALUE"),
        ("\n[trafic]", ":2: unknown key 'trafic'; did you mean 'traffic'?", "VALUE"),
        ("[traffic]\n\nrate = [2, -1]", ":3: traffic: `rate` cannot be -1", "VALUE"),
        ("[traffic]\nrate = []", ":2: traffic: rate lists no values", "VALUE"),
        ("[traffic]\nrate = [[2]]", ":2: traffic: `rate` cannot be [2]", "VALUE"),
        ("instances = 0", ":1: instances cannot be 0", "VALUE"),
        ("timings = 1", "give true or false", "VALUE"),
        ("policy = 'pl'", ":1: policy cannot be 'pl'", "VALUE"),
        ("[policy]\nmethod = pl", ":2: not valid TOML", "SYNTAX"),
        ("instances = 600_000\n[policy]\nk = [1, 2]", "more than 1,000,000 runs", "LIMIT"),
        ("[[policy]]\nk = 1\n[[policy]]\ntime-limit = 0", ":4: policy: `time_limit`", "VALUE"),
        (f"seed = {2**63 - 1}\ninstances = 2", ":1: seed cannot be", "LIMIT"),
        (f"[traffic]\ncount = {2**64}", ":2: traffic: `count` is past the limit", "LIMIT"),
        pytest.param(f"[traffic]\nrate = {10**400}", "`rate` is past", "LIMIT", id="400 digits"),
    ],
)
def test_mistakes(tmp_path, text, message, code):
    """Each is told with its line and a remedy."""
    path = tmp_path / "study.toml"
    path.write_text(text + "\n")
    with pytest.raises(Fault) as caught:
        read_study(path)
    assert message in str(caught.value) and caught.value.code == Exit[code]
