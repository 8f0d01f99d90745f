import re

from tests.support import ROOT, loads, shell

TUTORIAL = ROOT / "examples" / "tutorial"


def test_import_and_export_on_pipes(tmp_path):
    """Records alone reach standard output, and -o's ending picks the export's format."""
    done = shell(
        "tscli topo import - --operator o | tee a.jsonl | tscli topo export -o n.json",
        b"source,target\na,b\n",
        tmp_path,
    )
    assert done.stderr.startswith(b"tscli: <stdin>: reading as csv\n")
    back = shell("tscli topo import n.json --format json", cwd=tmp_path)
    assert back.stderr == b""
    assert loads(back.stdout)[1:] == loads((tmp_path / "a.jsonl").read_bytes())[1:]


def test_published_demands_reach_a_report():
    """A built-in network's own demands are placed on hosts that are sized for them."""
    done = shell(
        "tscli topo import sndlib/polska | tscli requests import sndlib/polska --chain fw,nat"
        " | tscli topo equip --hosts 4 | tscli embed exact"
    )
    services = [request["services"][0] for request in loads(done.stdout, "request")]
    assert (len(services), sum(service["bandwidth"] for service in services)) == (66, 9943)
    assert b"has no capacities" in done.stderr and b"it also has 66 demands" in done.stderr
    report = shell("tscli report", done.stdout).stdout.decode()
    assert int(re.search(r"^accepted +(\d+)", report, re.MULTILINE)[1]) > 33


def test_list_gives_sizes():
    """A word narrows the list."""
    rows = [line.split() for line in shell("tscli topo list polska").stdout.decode().splitlines()]
    assert rows == [["name", "nodes", "links"], ["sndlib/polska", "12", "18"]]


def test_a_bad_table_writes_nothing():
    """The fault is one line, and comes before any record."""
    done = shell(
        "tscli requests import - <(tscli topo import city.csv 2>/dev/null)",
        b"source,target,bandwidth,max_dealy\nstadium,hospital,1,5\n",
        TUTORIAL,
        code=6,
    )
    assert done.stdout == b""
    [line] = done.stderr.decode().splitlines()
    assert line.startswith("tscli: <stdin>:1: unknown column 'max_dealy'; did you mean 'max_delay'")


def test_table_and_stream_cannot_share_standard_input():
    """It is refused before either is read."""
    assert b"cannot both" in shell("tscli trust import -", code=2).stderr
