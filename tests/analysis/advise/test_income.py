import pytest

from tscli.analysis.advise.income import gain


def test_rounding_is_no_gain():
    assert gain(0.1 + 0.2, 0.3) == 0
    assert gain(3e-12, 1e-12) == pytest.approx(2e-12, abs=1e-20)
