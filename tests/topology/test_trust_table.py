from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.importing import quick, refused
from tscli.artifacts.stream import Stream
from tscli.artifacts.tables.names import Known
from tscli.artifacts.tables.table_options import TrustImport
from tscli.topology.trust_table import add_trust, read_trust


@pytest.fixture
def read(write):
    def read(text, operators="abc", **options):
        known = Known("operator", list(operators))
        return read_trust(write("t.csv", text), known, TrustImport(**options))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "operator,partner\nb,a\nb,c\n",
        "Agreements\nOperator A;Operator B\na;b\nb;c\nb;a\nc;c\n",
        "truster,trustee\na,b\nb,a\nc,b\nb,c\n",
        "operator,partner,trusted\na,b,yes\na,c,no\nb,c,1\n",
        ",a,b,c\na,1,1,0\nb,1,1,1\nc,0,1,1\n",
        "Who trusts whom\nrow\tc\tb\ta\na\t\tx\t-\nb\tX\t-\tx\nc\t-\tx\t\n",
    ],
)
def test_pairs_and_matrices_agree(read, text):
    """Every layout of one relation gives one record, named after the file."""
    pairs = [["a", "b"], ["b", "c"]]
    assert read(text) == [{"type": "trust", "id": "t", "pairs": pairs, "transitive": False}]


@pytest.mark.parametrize(
    "text", ["from,to\na,b\nb,a\nb,c\n", ",a,b,c\na,1,1,0\nb,1,1,1\nc,0,0,1\n"]
)
def test_one_sided_trust_is_never_silent(read, caplog, text):
    """It is refused, or dropped or made mutual on request and with a notice."""
    with refused("b trusts c, but not the other way round"):
        read(text)
    assert read(text, one_sided="drop")[0]["pairs"] == [["a", "b"]]
    assert read(text, one_sided="mutual")[0]["pairs"] == [["a", "b"], ["b", "c"]]
    assert caplog.messages == [
        "t.csv: dropped 1 one-sided pair: b trusts c",
        "t.csv: made mutual 1 one-sided pair: b trusts c",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\nb,c\n", "t.csv:1: found no header"),
        ("operator,partner,trustd\na,b,no\n", "unknown column 'trustd'; did you mean 'trust"),
        ("operator,partner\na,B\n", "t.csv:2: unknown operator 'B'; did you mean 'b'?"),
        (",A,B\na,1,1\nb,1,1\n", "t.csv:1: unknown operator 'A'; did you mean 'a'?"),
        (",a,b\na,1,0.5\nb,0.5,1\n", "t.csv:2: '0.5' is neither yes nor no"),
        ("operator,partner,trusted\na,b,yes\nb,a,no\n", "t.csv:3: whether b trusts a differs"),
        ("operator,partner,relation\na,b,\n", "the relation is empty"),
        ("operator,partner\n", "the table has no rows"),
    ],
)
def test_doubtful_tables_are_refused(read, text, message):
    """Whatever might be read as more trust than was meant is refused."""
    with refused(message):
        read(text)


def test_relations_and_own_columns(read):
    """One table may hold several relations, an id picks one, and own columns are kept."""
    text = "operator,partner,relation,meta.contract\na,b,gold,K7\nb,c,silver,\n"
    gold, silver = read(text, transitive=True)
    assert (gold["id"], gold["pairs"], gold["transitive"]) == ("gold", [["a", "b"]], True)
    assert gold["meta"] == [{"pair": ["a", "b"], "meta": {"contract": "K7"}}]
    assert read(text, transitive=True, id="silver") == [silver]


def test_any_matrix_over_numeric_ids(read):
    """Rows of 0 and 1 are not mistaken for the header of operators named 0, 1 and so on."""

    @quick
    @given(st.sets(st.sampled_from(list(combinations("0123", 2)))))
    def check(pairs):
        rows = [
            [a, *(str(int((a, b) in pairs or (b, a) in pairs)) for b in "0123")] for a in "0123"
        ]
        text = "\n".join(map(",".join, [["", *"0123"], *rows]))
        assert read(text, "0123")[0]["pairs"] == sorted(map(list, pairs))

    check()


def test_a_relation_replaces_its_namesake():
    """Its stale coalitions go too; but not under requests, which may have been decided on it."""
    old, new = ({"type": "trust", "id": "t", "pairs": pairs} for pairs in ([["a", "b"]], []))
    operator = {"type": "operator", "id": "t"}
    stream = Stream.of([operator, old, {"type": "coalitions", "trust": "t"}])
    add_trust(stream, [new])
    assert stream.network_records == [operator, new]
    with refused("import trust before requests"):
        add_trust(Stream.of([old, {"type": "request"}]), [new])


@pytest.mark.parametrize(
    ("kind", "pairs"),
    [
        (None, [["AS1", "2"], ["2", "surf"]]),
        ("customers", [["AS1", "2"]]),
        ("peers", [["2", "surf"]]),
    ],
)
def test_as_relationships(write, caplog, kind, pairs):
    """Only the stream's operators count, each known by its id or by the numbers in its meta."""
    records = [{"type": "operator", "id": id} for id in ("AS1", "2", "surf", "other")]
    records[2]["meta"] = {"asn": [1103, 1104]}
    path = write("rel.txt", "# source:topology|BGP\n1|2|-1\n1|99|2\n1104|2|0|bgp\n")
    [trust] = read_trust(path, Known.among("operator", records), TrustImport(relationships=kind))
    assert trust["pairs"] == pairs
    assert "found no AS number of 1 operator: other" in caplog.text
    with refused("none of the stream's operators is in the file"):
        read_trust(path, Known.among("operator", records[3:]), TrustImport())
