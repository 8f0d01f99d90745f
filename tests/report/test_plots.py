import pytest
from pytest import approx

from tests.report.traces import blocking, mixed, saved
from tscli.faults import Fault
from tscli.report import canvas
from tscli.report.findings import report
from tscli.report.plots import plot


@pytest.fixture
def study(tmp_path):
    streams = []
    for congestion, more in (("none", 0), ("both", 3)):
        for method, rate, seed in [
            (m, r, s) for m in ("exact", "_$x^") for r in (2, 4) for s in (0, 1)
        ]:
            streams.append(blocking(rate + more + seed, method, rate=rate, seed=seed))
            built = {"stage": "topo build", "options": {"congestion": congestion}}
            streams[-1][0]["stages"].insert(0, built)
    return report(saved(tmp_path, *streams), warmup=0)


def test_blocking_against_rate(study):
    """Each congestion type has a panel, and each method a line of means with their intervals."""
    figure = plot(study, "blocking")
    assert [axes.get_title() for axes in figure.axes] == ["No congestion", "Both limited"]
    line, _, (bars,) = figure.axes[1].containers[0]
    assert line.get_xydata().ravel().tolist() == approx([2, 0.55, 4, 0.75])
    wanted = {"congestion": "both", "method": "exact", "rate": 4}
    (steady,) = (g.steady.shares["blocking",] for g in study.groups if g.options == wanted)
    assert bars.get_segments()[1][:, 1] == approx([steady.low, steady.high])
    assert [text.get_text().strip() for text in figure.legends[0].texts] == ["exact", "_$x^"]


def test_slice_types_at_the_highest_rate(study):
    """The title says which rate the bars are for."""
    axes = plot(study, "slices").axes[0]
    assert axes.get_title() == "No congestion, λ = 4"
    assert [bar.get_height() for bar in axes.patches] == approx([0.45, 0.45])


def test_blocking_against_k(tmp_path):
    """With one rate, another number takes the x axis, and exact is a level line."""
    streams = [blocking(1), blocking(5, "pl", k=1), blocking(2, "pl", k=8)]
    (axes,) = plot(report(saved(tmp_path, *streams), warmup=0)).axes
    assert (axes.get_xlabel(), axes.lines[0].get_ydata()) == ("k", [0.1, 0.1])
    assert axes.containers[0][0].get_xydata().tolist() == [[1, 0.5], [8, 0.2]]


def test_utilisation_and_times(tmp_path):
    """The cpu curve steps with the slices held, and times are in milliseconds."""
    found = report(saved(tmp_path, mixed()))
    curve = plot(found, "utilisation").axes[1].lines[0].get_ydata()
    assert curve.tolist() == approx([0.2] * 8 + [0.3] * 12 + [0.1] * 20)
    times = plot(found, "times").axes[0].lines[0].get_xdata()
    assert (times[0], times[-1]) == approx((1, 3))


def test_a_plot_without_data(study):
    """It is refused with the way to get the data."""
    with pytest.raises(Fault, match="--timings"):
        plot(study, "times")


@pytest.mark.parametrize(
    ("format", "start"), [("png", b"\x89PNG"), ("svg", b"<?xm"), ("pdf", b"%PDF")]
)
def test_the_same_bytes(tmp_path, monkeypatch, format, start):
    """A picture holds no date or random id, and a name with dollars is not typeset."""
    found = report(saved(tmp_path, blocking(1), blocking(2, "$\\nosuch$")))
    first = canvas.picture(plot(found), format)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    assert first.startswith(start) and canvas.picture(plot(found), format) == first
