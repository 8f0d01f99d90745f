import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.importing import quick, refused
from tscli.artifacts.tables.headings import heading
from tscli.artifacts.tables.names import spellings
from tscli.artifacts.tables.quantities import quantity
from tscli.faults import Fault


@pytest.mark.parametrize(
    ("text", "field", "value"),
    [
        ("100.", "capacity", 100),
        ("1,5", "delay", 1.5),
        ("0,125", "delay", 0.125),
        ("1.234,5", "capacity", 1234.5),
        ("1,234.5", "capacity", 1234.5),
        ("1\u202f000", "capacity", 1000),
        ("1'000'000", "capacity", 10**6),
        ("1E+03", "capacity", 1000),
        ("2.5 Gbit/s", "capacity", 2500),
        ("10G", "capacity", 10000),
        ("64kbps", "bandwidth", 0.064),
        ("0.3 s", "max_delay", 300),
        ("250 µs", "delay", 0.25),
    ],
)
def test_written_forms(text, field, value):
    """Marks, grouping and units give the value in ms or Mbit/s, with no decimal mark assumed."""
    assert quantity(text, field, mark="") == value


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("1,234", "could be 1.234 or 1234"),
        ("1.234", "could be 1.234 or 1234"),
        ("10 MB", "unknown unit 'MB'"),
        ("10 ms", "unknown unit 'ms'"),
        ("-1", "negative"),
        ("1e400", "too large"),
        *((bad, "not a number") for bad in ("NaN", "inf", "1 2", "1.2.3", ".", "1-5", "1_0", True)),
    ],
)
def test_doubtful_forms_are_refused(value, message):
    """What could be misread is refused with its cause."""
    with refused(message):
        quantity(value, "capacity", mark="")


def test_headings_carry_units():
    """A unit may follow a name, but any other word makes it another name."""
    fields = spellings(delay="")
    assert heading("Delay [us]", fields) == heading("delay_us", fields) == ("delay", "us", False)
    assert heading("delay_jitter", fields) is None


@quick
@given(st.floats(0, 1e15), st.sampled_from(".,"), st.booleans())
def test_any_number_reads_back(number, mark, grouped):
    """A number printed in either convention is read as itself."""
    text = f"{number:,}" if grouped else repr(number)
    text = text.translate(str.maketrans(".,", ",.")) if mark == "," else text
    assert quantity(text, "cost", mark=mark) == number


@quick
@given(st.text("0123456789.,' eE-+Gms/", max_size=12))
def test_any_text_is_a_number_or_a_fault(text):
    """Nothing else escapes."""
    try:
        assert 0 <= quantity(text, "delay") <= 1e18
    except Fault as fault:
        assert str(fault).startswith("delay")
