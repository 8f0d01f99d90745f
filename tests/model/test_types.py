from tscli.model.types import total


def test_total_rounds_alike_in_every_python():
    """The built-in `sum` gives 1.0 here from Python 3.12 on."""
    assert total([0.1] * 10) == 0.9999999999999999
