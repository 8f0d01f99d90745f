import pytest

from tests.analysis.plan.networks import CALL, carried, link, nodes, one_link, workload
from tests.erlang import erlangs_for
from tscli.analysis.plan.text import load_text
from tscli.faults import Exit, Fault


@pytest.mark.parametrize(("circuits", "start"), [(5, 0.01), (20, 200)])
def test_erlangs_formula(circuits, start):
    """From a rate far below the answer, and from one far above it."""
    answer = carried(one_link(circuits, start), blocking="0.1", precision=0.03)
    assert answer["rate"] == pytest.approx(erlangs_for(circuits, 0.1), rel=0.04)
    assert 0.95 * answer["rate"] < answer["low"] < answer["rate"] < answer["high"]
    assert answer["high"] < 1.05 * answer["rate"]


def test_the_narrow_link_fills_first():
    middle = {"type": "node", "id": "m", "operator": "a"}
    links = [link("wide", "x", "m", 9), link("narrow", "m", "y", 4)]
    answer = carried([*nodes(), middle, *links, workload(1)], blocking="0.1", effort=8000)
    (row,) = answer["fills_first"]
    assert (row["link"], row["capacity"], row["rejections"]) == ("narrow", 4, pytest.approx(1))
    assert 0.4 < row["utilisation"] < 0.7
    assert "link m > y" in load_text(answer)


def test_the_strictest_slice_type_sets_the_rate():
    kinds = [CALL, {**CALL, "id": "other"}]
    answer = carried(one_link(10, 5, kinds), blocking="call=0.3,other=0.05", effort=20_000)
    assert answer["slice_type"] == "other"
    assert answer["rate"] == pytest.approx(erlangs_for(10, 0.05), rel=0.1)


def test_no_rate_helps_against_delay():
    kinds = [CALL, {**CALL, "id": "quick", "max_delay": [0.5, 0.5]}]
    answer = carried(one_link(10, 1, kinds), blocking="0.1")
    assert (answer["rate"], answer["low"], answer["high"]) == (0, 0, 0)
    assert answer["floor"] == pytest.approx(0.5, abs=0.06)
    assert "trust advise" in load_text(answer)


@pytest.mark.parametrize(
    ("records", "code"), [(one_link(1e12, 1), Exit.LIMIT), (one_link(1, 1)[:-1], Exit.EMPTY)]
)
def test_refuses_a_rate_too_high_to_simulate_and_a_stream_without_workload(records, code):
    with pytest.raises(Fault) as raised:
        carried(records, blocking="0.1")
    assert raised.value.code is code
