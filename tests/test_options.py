from dataclasses import dataclass

import numpy as np
import pytest

from tscli.faults import Exit, Fault
from tscli.options import Options, option


@dataclass(frozen=True, kw_only=True)
class Settings(Options):
    count: int = option(1, "A whole number.")
    rate: float = option(1.0, "A number.")
    tags: tuple[str, ...] = option((), "A flag that may be repeated.")


def test_numpy_numbers_become_pythons():
    """So that a header can record them."""
    values = Settings(count=np.int64(3), rate=np.int32(6)).as_dict()
    assert [(value, type(value)) for value in values.values()] == [(3, int), (6.0, float)]


def test_a_repeated_flag_may_be_given_once():
    assert Settings(tags="a").tags == Settings(tags=["a"]).tags == ("a",)


@pytest.mark.parametrize(
    "values, code",
    [
        ({"count": True}, Exit.USAGE),
        ({"count": np.float64(1.5)}, Exit.USAGE),
        ({"count": np.uint64(2**63)}, Exit.LIMIT),
        ({"rate": -(10**400)}, Exit.LIMIT),
    ],
)
def test_refused(values, code):
    with pytest.raises(Fault) as caught:
        Settings(**values)
    assert caught.value.code is code
