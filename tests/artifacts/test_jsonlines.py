import io
import json
import pickle

import orjson
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tscli import limits
from tscli.artifacts.jsonlines import parse
from tscli.faults import Exit, Fault

quick = settings(derandomize=True, max_examples=120, deadline=None, database=None)
texts = st.text('ab{}[]",:\\\n é\u2028😀', max_size=6) | st.sampled_from(["type", "meta"])
scalars = (
    st.none()
    | st.booleans()
    | st.integers(-(2**70), 2**70)
    | st.floats(allow_nan=False, allow_infinity=False)
    | texts
)
anything = st.recursive(
    scalars, lambda inner: st.lists(inner) | st.dictionaries(texts, inner), max_leaves=6
)
records = st.lists(st.builds(lambda meta: {"type": "x", "meta": meta}, anything), max_size=3)
LAYOUTS = [
    lambda rs: "".join(json.dumps(r, ensure_ascii=False, separators=",:") + "\n" for r in rs),
    lambda rs: "\n\n".join(json.dumps(r) for r in rs),
    lambda rs: "\n".join(json.dumps(r, indent=2) for r in rs),
    lambda rs: "\n".join(json.dumps(r, indent=0) for r in rs),
    lambda rs: "\ufeff".join(json.dumps(r) for r in rs),
    lambda rs: json.dumps(rs),
    lambda rs: json.dumps(rs, indent="\t"),
]


def parsed(text):
    return list(parse(io.StringIO(text), "f"))


def as_written(items):
    return [json.loads(orjson.dumps(record)) for _, record in items]


@quick
@given(records)
def test_layouts(records):
    """Any records come back the same from any layout, with wide integers intact."""
    for layout in LAYOUTS:
        assert as_written(parsed(layout(records))) == records


@quick
@given(records, st.sampled_from(LAYOUTS), st.integers(0, 1000))
def test_any_cut(records, layout, cut):
    """Text cut anywhere gives the records before the cut, and at most one fault, which says so."""
    text = layout(records)
    items = parsed(text[: cut % (len(text) + 1)])
    if items and isinstance(items[-1], Fault):
        assert items.pop().code == Exit.TRUNCATED
    assert as_written(items) == records[: len(items)]


@quick
@given(st.lists(st.sampled_from([*'{}[]",:\\\n 1-', '"a"', '{"a":', "NaN", "\\ud800", "1e999"])))
def test_any_text(pieces):
    """Whatever the text, the outcome is records that can be written and faults of one line."""
    for item in parsed("".join(pieces)):
        if isinstance(item, Fault):
            assert item.place.startswith("f:") and "\n" not in str(item)
        else:
            assert orjson.dumps(item[1]).startswith(b"{")


def test_places():
    """A record's place is the line on which it starts."""
    items = parsed('\n{"a":1}\n[\n  {\n    "a": 2\n  },\n  {"a": 3}\n]\n')
    assert items == [("f:2", {"a": 1}), ("f:4", {"a": 2}), ("f:7", {"a": 3})]


@pytest.mark.parametrize(
    ("text", "line", "code", "words"),
    [
        ('{"a":1,"a":2}', 1, Exit.SYNTAX, "'a' is given twice"),
        ('{"m":{"a":1,"\\u0061":1}}', 1, Exit.SYNTAX, "'a' is given twice"),
        ('{"a":NaN}', 1, Exit.VALUE, "NaN is not a finite number"),
        ('{"a":-Infinity}', 1, Exit.VALUE, "-Infinity is not a finite number"),
        ('{"a":1e999}', 1, Exit.VALUE, "1e999 is not a finite number"),
        ('{"a":"\\ud800"}', 1, Exit.SYNTAX, "surrogate"),
        ('{\n  "a": 1,\n}', 3, Exit.SYNTAX, "remove the comma"),
        ('{"a":1,5}', 1, Exit.SYNTAX, "decimal point"),
        ("{'a':1}", 1, Exit.SYNTAX, "double quotes"),
        ('{"a":True}', 1, Exit.SYNTAX, "lower case"),
        ('{\n  "a": "b,\n  "c": [\n    {}\n  ]\n}', 2, Exit.SYNTAX, "no closing quote"),
        ('{"a":1', 1, Exit.SYNTAX, "never closed"),
        ('{"a":[', 1, Exit.SYNTAX, "never closed"),
        ("# a note", 1, Exit.SYNTAX, "no comments"),
        ("id,source\n1,2", 1, Exit.SYNTAX, "expected a record, not 'id,source'"),
        ('{"a":' + "[" * 64 + "]" * 64 + "}", 1, Exit.LIMIT, "nested deeper"),
        pytest.param('{"a":' + "[" * 10**6, 1, Exit.LIMIT, "nested deeper", id="bottomless"),
    ],
)
def test_faults(text, line, code, words):
    """Each slip is named once, at its line, and the record after it is still read."""
    fault, (_, following) = parsed(text + '\n{"type":"x"}\n')
    assert (fault.place, fault.code) == (f"f:{line}", code)
    assert words in str(fault)
    assert following == {"type": "x"}


@pytest.mark.parametrize("ending", ["", "\n"])
def test_deepest(ending):
    """Nesting up to the limit is read."""
    text = '{"b":[],"a":' + "[" * 63 + "]" * 63 + ending + "}"
    assert as_written(parsed(text)) == [json.loads(text)]


def test_endless_record(monkeypatch):
    """A record that goes on for ever in short lines is refused too."""
    monkeypatch.setattr(limits, "LINE_BYTES", 2**16)
    (fault,) = parsed('{"a":[\n' + "1,\n" * 2**16)
    assert fault.code == Exit.LIMIT


def test_endless_blank_lines(monkeypatch):
    """So is a flood of lines that hold nothing, counted from the last record."""
    monkeypatch.setattr(limits, "RECORD_LINES", 10)
    assert len(parsed(("\n" * 9 + "{}\n") * 5)) == 5
    with pytest.raises(Fault, match="f:2: no record ends within the limit of 10 lines"):
        parsed("{}\n" + "\n" * 11)


def test_wide_integers_pickle():
    """Records with integers of any width can be sent to worker processes."""
    text = '{"meta":[%s]}' % ("9" * 5000)
    ((_, record),) = pickle.loads(pickle.dumps(parsed(text)))
    assert orjson.dumps(record).decode() == text
