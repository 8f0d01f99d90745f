import pytest

from tscli.analysis.advise.figures import settlement
from tscli.model.estimates import Estimate


@pytest.mark.parametrize(
    ("a", "b", "verdict", "payments"),
    [
        ([10, 11, 12], [1, 1, 1], "all_gain", {}),
        ([10, 11, 12], [-3, -3, -3], "side_payments", {"a": -7, "b": 7}),
        ([10, 11, 12], [0, 0, 0], "side_payments", {"a": -5.5, "b": 5.5}),
        ([0, 11, 22], [-3, -3, -3], "unclear", {"a": -7, "b": 7}),
        ([0, 1, 2], [-2, -2, -2], "unclear", {}),
        ([1, 1, 1], [-3, -3, -3], "no_surplus", {}),
        ([0], [0], "no_surplus", {}),
    ],
)
def test_settlement(a, b, verdict, payments):
    """Payments add up to nothing, and leave each party the same share of a surplus."""
    surplus = Estimate.of([x + y for x, y in zip(a, b, strict=True)])
    found = settlement({"a": Estimate.of(a), "b": Estimate.of(b)}, surplus)
    assert (found["verdict"], found["payments"]) == (verdict, payments)
