import numpy as np
import pytest
from matplotlib.patches import FancyArrowPatch
from scipy.spatial.distance import pdist

from tests.report.traces import disrupted, mixed, network
from tscli.artifacts.stream import Stream
from tscli.faults import Fault
from tscli.report import canvas
from tscli.report.drawings.layout import lay_out
from tscli.report.drawings.network_drawing import draw_load, draw_network
from tscli.report.drawings.route_drawing import draw_request
from tscli.report.drawings.trust_drawing import draw_trust


def chain(places, operators=1):
    """Each operator's nodes in a row, at these places."""
    records = [{"type": "operator", "id": f"o{o}"} for o in range(operators)]
    for o in range(operators):
        for n, place in enumerate(places):
            records.append({"type": "node", "id": f"{o}.{n}", "operator": f"o{o}", **place})
            if n:
                ends = {"source": f"{o}.{n - 1}", "target": f"{o}.{n}"}
                records.append({"type": "link", "id": f"{o}.{n}", **ends, "capacity": 1})
    return Stream.of(records)


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


@pytest.mark.parametrize("operators", [1, 2, 5, 30])
@pytest.mark.parametrize(
    "places",
    [
        [{}] * 6,
        [{"x": 3, "y": 3}] * 6,
        [{"longitude": 5, "latitude": 50}] * 4 + [{}, {"longitude": 9, "latitude": 51}],
    ],
)
def test_layout(places, operators):
    """Whatever the coordinates, discs do not overlap, and nodes lie apart inside their own."""
    centres, nodes = lay_out(chain(places, operators))
    assert np.hypot(*(nodes - centres.repeat(6, axis=0)).T).max() < 1
    assert pdist(nodes).min() > 0.2
    assert pdist(centres).min(initial=3) > 2


def test_a_map_keeps_its_directions():
    """East is right and north is up, across the date line too."""
    places = [{"longitude": x, "latitude": y} for x, y in ((175, 0), (-175, 0), (175, 10))]
    origin, east, north = lay_out(chain(places)).nodes
    assert east[0] > origin[0] + 0.5 and north[1] > origin[1] + 0.5


def test_a_route():
    """Each link crossed is an arrow, and the ends and the host are named."""
    figure = draw_request(Stream.of(mixed()), "r1")
    assert sum(isinstance(patch, FancyArrowPatch) for patch in figure.axes[0].patches) == 2
    assert {"source\ns", "1. fw\nh", "target\nt"} <= set(texts(figure))


def test_a_rejection():
    """It has no route; the title gives the reason."""
    axes = draw_request(Stream.of(mixed()), "r4").axes[0]
    assert axes.get_title().startswith("Request r4: rejected (delay)")
    assert not any(isinstance(patch, FancyArrowPatch) for patch in axes.patches)
    with pytest.raises(Fault, match="did you mean 'r4'"):
        draw_request(Stream.of(mixed()), "R4")


@pytest.mark.parametrize(("at", "share"), [(None, 0.18), (2, 0.3), (5, 0.1)])
def test_load(at, share):
    """A slice counts from its arrival, and no longer at its departure."""
    host = draw_load(Stream.of(mixed()), at).axes[0].collections[-1]
    assert host.get_array().tolist() == pytest.approx([share])


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


@pytest.mark.parametrize(
    ("name", "at", "title", "solid", "dashed", "down"),
    [
        ("r1", 1, "accepted, cost 1", 2, 0, []),
        ("r1", 5, "hit by x1 at time 2, and restored", 3, 2, ["links down: 1"]),
        ("r1", None, "hit by x2 at time 6, and dropped (no_host)", 0, 3, ["nodes down: 1"]),
        ("r2", 4, "moved at time 4 to make room for r3", 3, 2, []),
    ],
)
def test_before_and_after(name, at, title, solid, dashed, down):
    """The old route is dashed, and what was down at that moment is marked."""
    figure = draw_request(Stream.of(disrupted()), name, at)
    arrows = [p.get_linestyle() for p in figure.axes[0].patches if isinstance(p, FancyArrowPatch)]
    assert figure.axes[0].get_title().startswith(f"Request {name}: {title}\n")
    assert (arrows.count("solid"), len(arrows)) == (solid, solid + dashed)
    assert [entry for entry in legend(figure) if "down" in entry] == down


@pytest.mark.parametrize(("at", "down"), [(2, ["links down: 1"]), (3, []), (9, ["nodes down: 1"])])
def test_what_is_down(at, down):
    """An outage shows from its start, and no longer at its end."""
    entries = legend(draw_load(Stream.of(disrupted()), at))
    assert [entry for entry in entries if "down" in entry] == down


def test_trust():
    """A triangle with a tail has two maximal coalitions, the larger first."""
    records = [{"type": "operator", "id": name} for name in "dabc"]
    records.append({"type": "trust", "id": "t", "pairs": ["ab", "bc", "ac", "cd"]})
    graph, chart = draw_trust(Stream.of(records), "t").axes
    assert graph.get_title() == "t: not transitive, trusted pairs: 4"
    assert [line.get_ydata().tolist() for line in chart.lines] == [[1, 2, 3], [0, 3]]
    records.append({"type": "trust_change", "id": "c", "time": 2, "trust": "t", "remove": ["dc"]})
    titles = [draw_trust(Stream.of(records), "t", at).axes[0].get_title() for at in (1, 2)]
    assert (
        titles[0].endswith("pairs: 4") and titles[1] == "t at time 2: transitive, trusted pairs: 3"
    )


def test_names_stay_text_and_bytes_repeat():
    """A name that is not valid mathematics is drawn as typed."""
    first, second = (draw_network(Stream.of(network("$\\nosuch$"))) for _ in range(2))
    assert "$\\nosuch$" in texts(first)
    assert canvas.picture(first, "svg") == canvas.picture(second, "svg")
