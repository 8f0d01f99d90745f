import orjson
import pytest

from tests.report.traces import mixed
from tests.support import dumps, shell


def test_json_and_a_plot(tmp_path):
    """Standard output holds only the report, while the figure goes to its file."""
    done = shell("tscli report --format json --plot p.pdf --kind slices", dumps(mixed()), tmp_path)
    found = orjson.loads(done.stdout)
    assert (found["requests"], found["accepted"], found["blocking"]) == (6, 2, 0.6)
    assert (tmp_path / "p.pdf").read_bytes().startswith(b"%PDF") and not done.stderr


def test_a_table_loads_nothing_heavy():
    """A plain report needs no plotting, graph, or solver library."""
    imports = shell("python -X importtime -m tscli report", dumps(mixed())).stderr
    assert not any(name in imports for name in (b"matplotlib", b"networkx", b" mip"))


@pytest.mark.parametrize("flags", ["--plot p.jpg", "--kind times", "--warmup nan"])
def test_bad_flags(flags):
    """They are refused in one line, before any input is read."""
    done = shell(f"tscli report {flags}", code=2)
    assert done.stderr.count(b"\n") == 1 and not done.stdout
