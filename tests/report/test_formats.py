import csv
import io

import pytest

from tests.report.traces import accepted, blocking, disrupted, mixed, network, request, saved
from tscli.artifacts.display import cell
from tscli.model.estimates import Estimate
from tscli.report.findings import report
from tscli.report.formats import render

NAME = "<b>x</b> & $\\frac{1$ | 50%_#"


@pytest.fixture
def named(tmp_path):
    """A report in which an operator and a slice type have a name full of markup."""
    requests = [request(f"r{n}", 1, accepted(), slice_type=NAME, arrival=n) for n in range(2)]
    return report(saved(tmp_path, [*network(NAME), *requests]))


def test_table(tmp_path):
    """The table shows the figures, with undecided and open requests on lines of their own."""
    lines = [line.split() for line in render(report(saved(tmp_path, mixed()))).splitlines()]
    for wanted in ("blocking 0.6000", "undecided 1", "open 1", "bandwidth 0.1800 0.2700"):
        assert wanted.split() in lines


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.03456, "0.0346"),
        (0.0003456, "0.000346"),
        (1234.56, "1235"),
        (Estimate(-1e-17, -0.01, 0.01, 5), "0.0000 ± 0.0100"),
        (Estimate(0.5, None, None, 1), "0.5000"),
        (Estimate(0.01, -0.02, 0.04, 5).within(0, 1), "0.0100 [0.0000, 0.0400]"),
        (None, "-"),
        ("a\nb\x1b", "a\\nb\\x1b"),
    ],
)
def test_cells(value, text):
    """Small numbers keep their digits, and a name cannot break a line or steer a terminal."""
    assert cell(value) == text


def test_markdown_and_latex_escape_names(named):
    """No sign in a name is read as markup."""
    assert r"&lt;b&gt;x&lt;/b&gt; &amp; \$\\frac{1\$ \| 50%\_\#" in render(named, "markdown")
    assert r"\& \$\textbackslash{}frac\{1\$ \textbar{} 50\%\_\#" in render(named, "latex")


def test_csv_has_no_live_formulas(tmp_path):
    """Names that a spreadsheet would run are quoted; negative numbers stay numbers."""
    streams = [blocking(4), blocking(1, "=1+1"), blocking(1, " @x;-y")]
    text = render(report(saved(tmp_path, *streams)), "csv")
    rows = [row for row in csv.DictReader(io.StringIO(text)) if row["figure"] == "blocking"]
    assert [row["method"] for row in rows[:3]] == ["exact", "'=1+1", "' @x;'-y"]
    assert (rows[3]["against"], float(rows[3]["value"])) == ("method=exact", pytest.approx(-0.3))


def test_csv_of_one_trace(tmp_path):
    """Each figure is named by its path in the JSON."""
    rows = dict(csv.reader(io.StringIO(render(report(saved(tmp_path, mixed())), "csv"))))
    assert (rows["slice_types.A.blocking"], rows["network.nodes"]) == ("0.5", "3")


def test_tables_of_a_changing_network(tmp_path):
    """They appear only where something happened, for one trace and for many."""
    assert "hit" not in render(report(saved(tmp_path, mixed())))
    one = render(report(saved(tmp_path, disrupted())))
    assert "time delivered 0.6250 0.7500 0.5000" in " ".join(one.split())
    many = " ".join(render(report(saved(tmp_path, disrupted(), mixed()))).split())
    assert "given B 1 0 1 0.6667 0.5000 1 0.3333 15.00" in many and "inf A 0 0 0" in many
