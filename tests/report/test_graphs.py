"""Reports and drawings of graph slices."""

import orjson
import pytest
from matplotlib.patches import FancyArrowPatch

from tests.analysis.verify.test_changes import outage
from tests.analysis.verify.test_graphs import NETWORK, PAIR, cpu, graph, move
from tests.report.test_drawings import legend, texts
from tests.support import dumps, shell
from tscli.artifacts.stream import Stream
from tscli.report.drawings.layout import lay_out
from tscli.report.drawings.route_drawing import draw_request

REJECTED = {"status": "rejected", "reason": "not_found"}
FAR = {"U": "p", "V": "r"}, ("U", "V", "pq", "qr")
TRACE = [
    *NETWORK,
    graph(*FAR, about={"U": cpu(4)}, bandwidth=3, holding=10),
    graph(*PAIR, about={"V": cpu(5)}, bandwidth=2, id="b", arrival=1, holding=1),
    graph({"U": "p"}, id="c", arrival=2, decision=REJECTED),
]


def test_figures_as_virne_counts_them(tmp_path):
    """CPU plus bandwidth, over CPU plus bandwidth times hops, each weighted by holding time."""
    report = orjson.loads(shell("tscli report --format json", dumps(TRACE)).stdout)
    assert report["acceptance"] == pytest.approx(2 / 3)
    assert report["revenue_ratio"] == pytest.approx((7 * 10 + 7) / (10 * 10 + 7))
    assert report["graphs"] == {"requests": 3, "mean_functions": 5 / 3, "max_functions": 2}
    assert (report["network"]["undirected_links"], report["network"]["function_nodes"]) == (1, 3)

    (tmp_path / "all.jsonl").write_bytes(dumps(TRACE))
    (tmp_path / "one.jsonl").write_bytes(dumps(TRACE[:-2]))
    tables = shell("tscli report all.jsonl one.jsonl --by file", cwd=tmp_path).stdout.decode()
    heading, _, *rows = tables.split("\nRevenue\n")[1].splitlines()[:4]
    assert "acceptance" in heading and "revenue / consumed" in heading
    assert [(row.split()[1], row.split()[-2]) for row in rows] == [
        ("0.6667", "0.7196"),
        ("1.000", "0.7000"),
    ]


def test_functions_are_named_and_arrows_follow_the_traffic():
    records = [*NETWORK, graph(PAIR[0], ("V", "U", "pq"))]
    figure = draw_request(Stream.of(records), "a")
    assert {"U\np", "V\nq"} <= set(texts(figure)) and "VU" in legend(figure)
    (arrow,) = (p for p in figure.axes[0].patches if isinstance(p, FancyArrowPatch))
    p, q, *_ = lay_out(Stream.of(records)).nodes
    tail = arrow.get_path().vertices[0]
    assert sum((tail - q) ** 2) < sum((tail - p) ** 2)


def test_a_function_that_moved():
    records = [*NETWORK, graph({"U": "z"}), outage(nodes=["z"]), move({"U": "p"})]
    assert {"U\np", "before: U\nz"} <= set(texts(draw_request(Stream.of(records), "a")))


def test_a_rejection_shows_host_lists_and_the_trust_that_follows():
    request = graph(*PAIR, about={"U": {"hosts": ["p"]}}, trust="chain", decision=REJECTED)
    figure = draw_request(Stream.of([*NETWORK, request]), "a")
    assert [text for text in texts(figure) if text[:1] in ("U", "V")] == ["U\np"]
    assert "ruled out by trust" in legend(figure)


def test_many_services_are_drawn_as_the_traffic_on_each_link():
    nodes = {"U": "p"} | dict.fromkeys("ABCDEFGHI", "q")
    request = graph(nodes, *(("U", leaf, "pq") for leaf in "ABCDEFGHI"))
    assert legend(draw_request(Stream.of([*NETWORK, request]), "a"))[-1] == "its traffic (up to 9)"
