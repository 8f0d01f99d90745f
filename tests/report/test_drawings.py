import numpy as np
import pytest
from matplotlib.patches import FancyArrowPatch
from scipy.spatial.distance import pdist

from tests.report.traces import mixed, network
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


def test_trust():
    """A triangle with a tail has two maximal coalitions, the larger first."""
    records = [{"type": "operator", "id": name} for name in "dabc"]
    records.append({"type": "trust", "id": "t", "pairs": ["ab", "bc", "ac", "cd"]})
    graph, chart = draw_trust(Stream.of(records), "t").axes
    assert graph.get_title() == "t: not transitive, trusted pairs: 4"
    assert [line.get_ydata().tolist() for line in chart.lines] == [[1, 2, 3], [0, 3]]


def test_names_stay_text_and_bytes_repeat():
    """A name that is not valid mathematics is drawn as typed."""
    first, second = (draw_network(Stream.of(network("$\\nosuch$"))) for _ in range(2))
    assert "$\\nosuch$" in texts(first)
    assert canvas.picture(first, "svg") == canvas.picture(second, "svg")
