"""What the tests of the importers share."""

from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from tscli.faults import Exit, Fault
from tscli.topology.import_options import Import
from tscli.topology.importer import import_network

quick = settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a file in a working folder of the test's own."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@st.composite
def damaged(draw, text):
    """`text` with up to three small edits."""
    junk = st.sampled_from([*'[](){}<>"#&,;:-\n 0', "", "1e999", "null", "[]", "node", "&#0;"])
    edit = st.tuples(st.integers(0, len(text)), st.integers(0, 9), junk)
    for start, length, new in draw(st.lists(edit, max_size=3)):
        text = text[:start] + new + text[start + length :]
    return text


@st.composite
def reshaped(draw, *documents):
    """One of some JSON documents, with a value at any depth replaced by one of another shape."""
    junk = [None, True, -1, 0, 1e300, "", "x", "0x", [], [None], [[]], [1], {}, {"id": {}}, [{}]]
    root = [deepcopy(draw(st.sampled_from(documents)))]
    holders, slots = [root], []
    for holder in holders:
        for key in holder if isinstance(holder, dict) else range(len(holder)):
            slots.append((holder, key))
            holders += [holder[key]] if isinstance(holder[key], dict | list) else []
    holder, key = slots[draw(st.integers(0, len(slots) - 1))]
    holder[key] = draw(st.sampled_from(junk))
    return root[0]


def imported(path, **options):
    return import_network(Path(path), Import(**options)).network_records


def by_id(records, kind):
    return {record["id"]: record for record in records if record["type"] == kind}


def arcs(records, *fields):
    """Each link as its ends and these fields."""
    links = by_id(records, "link").values()
    return [tuple(link[key] for key in ("source", "target", *fields)) for link in links]


@contextmanager
def refused(message, code: Exit | None = None):
    """Expect a fault whose one line holds `message`."""
    with pytest.raises(Fault) as caught:
        yield
    assert message in str(caught.value)
    assert code in (None, caught.value.code)
