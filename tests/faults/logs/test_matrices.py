"""Matrices and tables that were once misread. Each folder's expected.txt has the right answer."""

import tracemalloc
from pathlib import Path

import orjson
import pytest

from tests.support import loads, shell
from tscli.topology.traffic import read_requests
from tscli.workload.demand_options import RequestsImport

HERE = Path(__file__).parent
FIRST = [["0", "1", 4], ["1", "2", 6], ["2", "0", 2]]
ANSWERS = {
    "bare-matrix-node-order": [["0", "1", 11], ["2", "3", 23]],
    "byte-unit-ignored": [
        *[["quay", "mill", 40]] * 2,
        ["quay", "mill", 10000, 1],
        ["mill", "quay", 10000, 1],
    ],
    "flat-matrix-refused": [*FIRST, *FIRST, ["0", "1", 5], ["1", "2", 7], ["2", "0", 3]],
    "matrix-names-in-comment": [["tower", "quay", 12], ["mill", "tower", 4]],
    "matrix-rows-are-targets": [["quay", "mill", 30], ["mill", "tower", 7]],
    "spaced-header-target-first": [["quay", "mill", 400, 2], ["mill", "tower", 100, 3]] * 2,
}


def run(case):
    return shell((HERE / case / "cmd").read_text(), cwd=HERE / case)


@pytest.mark.parametrize("case", ANSWERS)
def test_values(case):
    """The records have the values that expected.txt gives."""
    assert list(map(orjson.loads, run(case).stdout.splitlines())) == ANSWERS[case]


def test_sndlib_routing_unit_is_used_and_paths_are_named():
    """Five units of 8 take 40."""
    done = run("sndlib-paths-dropped")
    assert orjson.loads(done.stdout)[0] == 40
    assert b"dropped the admissible paths of 1 demand" in done.stderr


@pytest.mark.parametrize("interval", ["0.1", "0.7", "5min"])
def test_two_matrices_are_never_load_at_once(tmp_path, interval):
    """Each fills the link, though 0.2 + 0.1 is above 0.3 in binary."""
    (tmp_path / "net.csv").write_text("source,target,capacity\n0,1,7\n")
    (tmp_path / "series.txt").write_text("0 7 0 0\n" * 40)
    stages = f"tscli requests import series.txt --interval {interval} | tscli embed exact"
    stream = shell(f"tscli topo import net.csv | {stages}", cwd=tmp_path).stdout
    assert [r["decision"]["status"] for r in loads(stream, "request")] == ["accepted"] * 40
    shell("tscli verify", stream)


def test_a_matrix_takes_under_100_bytes_a_demand(tmp_path):
    """big-matrix, with 120 nodes in place of 1,000."""
    script = (HERE / "big-matrix" / "make.py").read_text().replace("= 1000", "= 120")
    shell("python3 -", script.encode(), cwd=tmp_path)
    network = [{"type": "node", "id": str(number), "operator": "o"} for number in range(120)]
    tracemalloc.start()
    try:
        entries = read_requests(tmp_path / "matrix.txt", network, RequestsImport())
        count = sum(1 for _ in entries)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert count == 120 * 119
    assert peak < 100 * count + 2**20  # The file is read in blocks of a fixed size.


@pytest.mark.parametrize(
    "stays, end",
    [
        ([(0, 2), (0, 2), (2, 2)], 4),
        ([(0, 1), (1, 1), (5, 1), (5, 1)], 6),
        ([(0, 1), (2, 2)], 2),
        ([(0, 3), (2, 2), (4, 2)], 4),
        ([(0, 2), (2, 2), (2, 3)], 2),
    ],
)
def test_a_report_covers_the_last_matrix_of_a_series(stays, end):
    """Slices that never follow each other at once, overlap, or leave apart are no series."""
    rows = "".join(f"0,1,10,{arrival},{holding}\\n" for arrival, holding in stays)
    report = shell(
        f"tscli topo import net.edgelist --capacity 100 | tscli requests import <(printf "
        f"'source,target,bandwidth,arrival,holding\\n{rows}') | tscli embed exact "
        "| tscli report --format json",
        cwd=HERE / "flat-matrix-refused",
    )
    found = orjson.loads(report.stdout)
    carried = sum(10 * (min(arrival + holding, end) - arrival) for arrival, holding in stays)
    assert found["period"] == {"start": 0, "end": end}
    assert found["resources"]["links"]["0>1"]["mean"] == pytest.approx(carried / end / 100, 1e-3)
