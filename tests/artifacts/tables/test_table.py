import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.importing import quick, refused
from tscli.artifacts.tables.table import Table
from tscli.faults import Exit


def parse(text):
    return Table.parse(text, "t.csv", lambda cell: cell.lower() in ("a", "b"))


@pytest.mark.parametrize(
    "text",
    [
        "a;b\n1;x y\n",
        "a\tb\n1\tx y",
        "sep=;\na;b\n1;x y\n",
        "Survey, May; draft\n\na,b\n,\n1,x y\n\n",
        ' a , "b" \n 1 , "x y" \n',
        ",a,b,,\n,1,x y,,\n",
        "a,b\n# checked, twice, in May\n1,x y\na,b\n",
    ],
)
def test_layouts_give_one_table(text):
    """Delimiters, titles, padding, comments, empty columns and repeated headers do not matter."""
    table = parse(text)
    assert (table.header.cells, [row.cells for row in table.rows]) == (["a", "b"], [["1", "x y"]])


def test_skipped_rows_are_told(caplog):
    """A row above the header is never dropped in silence, and lines keep their numbers."""
    assert parse('Survey\na,b\n1,"x\ny"\n\n2,z\n').rows[1].line == 6
    assert caplog.messages == ["t.csv:1: skipped 'Survey', above the header"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,2,5\n", "t.csv:2: the row has 3 cells and the header 2"),
        ("1,2\n3\n", "t.csv:3: the row has 1 cells"),
        ('1,"2\n3,4\n', "t.csv:2: not valid CSV"),
    ],
)
def test_broken_rows_are_refused(rows, message):
    """An unquoted decimal comma, a cut row and an open quote would each lose or shift cells."""
    with refused(message, Exit.SYNTAX):
        parse("a,b\n" + rows)


@pytest.mark.parametrize(
    ("text", "mark"),
    [
        ("a,b\n1.234,7\n", "."),
        ('a,b\n"1,234",7\n', ""),
        ("a;b\n1.234;7\n", ""),
        ("a;b\n1.234;0,5\n", ","),
        ("a;b\n1,234;0.5\n", "."),
        ("a;b\n0,5;0.5\n", ""),
    ],
)
def test_decimal_mark_comes_from_evidence(text, mark):
    """Other numbers settle the mark; without them only a comma-separated table has one."""
    assert parse(text).decimal_mark([0, 1], None) == mark


@quick
@given(
    st.lists(st.lists(st.text('xé1,;|\t"\n', max_size=5), min_size=2, max_size=2), max_size=5),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_a_csv_writer_wrote_reads_back(rows, delimiter, quoting):
    """Cells come back trimmed, whatever delimiters, quotes and line breaks they hold."""
    file = io.StringIO()
    writer = csv.writer(file, delimiter=delimiter, quoting=quoting, lineterminator="\n")
    writer.writerows([["a", "b"], *rows])
    trimmed = [[cell.strip() for cell in row] for row in rows]
    assert [row.cells for row in parse(file.getvalue()).rows] == list(filter(any, trimmed))
