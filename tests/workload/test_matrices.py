import gzip
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.importing import damaged, quick, refused
from tscli import limits
from tscli.faults import Exit, Fault
from tscli.topology.traffic import read_requests, read_traffic
from tscli.workload.demand_options import RequestsImport


def network(ids, labels=None):
    nodes = [{"type": "node", "id": id, "operator": "o"} for id in ids.split()]
    for node, label in zip(nodes, (labels or "").split(), strict=False):
        node["label"] = label
    return nodes


NAMED, NUMBERED = network("b c a"), network("2 0 1")
MARCH = 1709251200


@pytest.fixture
def read(write):
    def read(source, nodes=NAMED, **options):
        """Each demand as its ends, its bandwidth, and any arrival and holding."""
        for name, text in source.items() if isinstance(source, dict) else ():
            write(f"d/{name}", text)
        path = Path("d") if isinstance(source, dict) else write("d", source)
        return [
            (
                s["source"],
                s["target"],
                s["bandwidth"],
                *(r[f] for f in ("arrival", "holding") if f in r),
            )
            for _, r in read_requests(path, nodes[:], RequestsImport(**options))
            for s in r["services"]
        ]

    return read


# Each is 8 from a to b and 24 from c to a.
ROWS, TURNED = "a,0,8,0\nb,0,0,0\nc,24,0,0\n", "a,0,0,24\nb,8,0,0\nc,0,0,0\n"
BARE, BYTES = "0,8,0\n0,0,0\n24,0,0\n", "a,0,1,0\nb,0,0,0\nc,3,0,0\n"
LAYOUTS = [
    *(
        f"{corner},a,b,c\n{ROWS}"
        for corner in [
            "",
            "Source \\ Target",
            "src/dst",
            "source",
            "O/D",
            "Node to node",
            "From → To",
            "To → From ↓",
            '"from\nto"',
            "#",
            "Mbit/s",
            "target (columns) / source (rows)",
        ]
    ),
    *(
        f"{corner},a,b,c\n{TURNED}"
        for corner in [
            "to\\from",
            "dst/src",
            "To/From",
            "To/Source",
            "destination",
            "D/O",
            "Target \\ Source",
            "DstSrc",
            "From → / To ↓",
            "dest_node",
            "nach/von",
            "# to\\from",
        ]
    ),
    *(
        f"{note}\n,a,b,c\n{TURNED}"
        for note in [
            "# rows are destinations, columns are sources",
            "# columns: source; rows: target",
            "Traffic from column to row",
            ",From,,",
            "Sum of traffic,source,,",
        ]
    ),
    *(
        f"{note}\n{BARE}"
        for note in [
            "# a,b,c",
            "# a b c",
            "#nodes: a, b, c",
            "% order = ['a', 'b', 'c']",
            "a,b,c",
            "# 1: a\n# 2: b\n# 3: c",
            "# a, b and c.",
            "# a,b,c (Mbit/s)",
        ]
    ),
    *(
        f"{corner},a,b,c\n{BYTES}"
        for corner in ["MB/s", "from/to (MBps)", "traffic [MByte/s]", "Mo/s"]
    ),
    *(
        f"{note}\n,a,b,c\n{BYTES}"
        for note in [
            "# MB/s",
            "All values are megabytes per second",
            "Busy hour, MB/sec",
            "Traffic in units of 8 Mbit/s",
        ]
    ),
    f",a,b,c\n{BYTES}Values in MB/s,,,\n",
    ",a,b,c\na,0,1 MB/s,0\nb,0,0,0\nc,3000 kB/s,0,0\n",
    "GB/h,a,b,c\na,0,3.6,0\nb,0,0,0\nc,10.8,0,0\n",
    ROWS,
    f"Week 3\n,a,b,c\n{ROWS}".replace(",", ", ").replace("8", "8.0"),
    f"source,a,b,c\n,MB/s,MB/s,MB/s\n{BYTES}",
    f"# in thousands of kbit/s\n,a,b,c\n{ROWS}",
    f"x1000 kbit/s,a,b,c\n{ROWS}",
    f"# from c to a\n,a,b,c\n{ROWS}",
    "# a b c\n# column-major\n0 0 24 8 0 0 0 0 0\n",
    "# a->b c->a\n8 24\n",
    "src dst Bps\n--- --- ---\na b 1e6\nc a 3e6\n",
    ROWS.replace(",", "\t"),
    f"a b c\n{ROWS}".replace(",", " "),
    f'"a","b","c"\n{ROWS}',
    f"source \\ target a b c\n{ROWS}".replace(",", " "),
    f"to \\ from   a   b   c\n{TURNED}".replace(",", "   "),
    f"source a b c\ntarget\n{TURNED}".replace(",", " "),
    f",bw,bw,bw\ntarget,a,b,c\nsource,,,\n{ROWS}",
    "source,a,b,All\na,,8.0,8.0\nc,24.0,,24.0\nAll,24.0,8.0,32.0\n",
    "Sum of bw,Column Labels,,\nRow Labels,a,b,Grand Total\na,,8,8\nc,24,,24\nTotal,24,8,32\n",
    ",Total,a,b\nTotal,32,24,8\na,8,0,8\nc,24,24,0\n",
    ",,,\n,,a,b,\n,a,0,8,\n,c,24,0,\n",
    "# a b c\n0 8 0 0 0 0 24 0 0\n",
    "# a b c\n8 0 0 0 24 0\n",
    "a->b,c->a\n8,24\n",
    "flow,bw\na->b,8\nc -> a,24\n",
    "a b c\n- 8,0 -\n- - -\n24,0 - -\n",
    "dst src traffic (MB/s)\nb a 1\na c 3\n",
    "# bw from to\n1 MB/s a b\n24\tc\t\ta\n",
]


@pytest.mark.parametrize("text", LAYOUTS)
def test_layouts_give_the_same_traffic(read, text):
    """However the names, the direction and the unit are written."""
    assert sorted(read(text)) == [("a", "b", 8), ("c", "a", 24)]


@pytest.mark.parametrize(
    "text",
    [
        BARE,
        f"0,1,2\n{BARE}",
        ",0,1,2\n0,0,8,0\n1,0,0,0\n2,24,0,0\n",
        "to/from 2 0 1\n0 24 0 0\n1 0 8 0\n2 0 0 0\n",
        "0,2,1,0\n0,0,8,0\n1,0,0,0\n2,0,0,24\n",
        "2 0 24 0\n0 0 0 8\n1 0 0 0\n",
        '"V1" "V2" "V3"\n' + BARE.replace(",", " "),
        "3\n" + BARE.replace(",", " "),
        BARE.replace("\n", ",\n"),
        "0 8 0 0 0 0 24 0 0",
        "[[ 0.  8.  0.]\n [ 0.  0.\n  0.]\n [24.  0.  0.]]\n",
        "[[0,8,0],[0,0,0],[24,0,0]]",
        "0,1,2,3,4,5,6,7,8\n0,8,0,0,0,0,24,0,0\n",
        ",0,1,2,3,4,5,6,7,8\n0,0,8,0,0,0,0,24,0,0\n",
    ],
)
def test_numbered_nodes(read, text):
    """A row of numbers is a header only where the shape or the corner shows it."""
    assert sorted(read(text, NUMBERED)) == [("0", "1", 8), ("2", "0", 24)]


@pytest.mark.parametrize(
    ("ids", "labels", "order"),
    [
        ("3 1 2", "", "1 2 3"),
        ("s10 s2 s1", "", "s1 s2 s10"),
        ("o.R03 o.R01 o.R02", "", "o.R01 o.R02 o.R03"),
        ("40 7 20", "", "7 20 40"),
        ("x y z", "n2 n3 n1", "z x y"),
        ("0 1 2", "2 0 1", "1 2 0"),
        ("1 0 2", "AS3356 AS174 AS1299", "0 1 2"),
        ("h2 s1 h1", "", "h2 s1 h1"),
    ],
)
@pytest.mark.parametrize("text", [BARE, ",0,1,2\n0,0,8,0\n1,0,0,0\n2,24,0,0\n"])
def test_rows_without_names_follow_the_nodes_numbers(read, caplog, ids, labels, order, text):
    """pandas' own numbers are no names, unless the nodes have them. The order taken is said."""
    if ids == "0 1 2" and text != BARE:
        with refused("give --nodes-by id or --nodes-by label"):
            read(text, network(ids, labels))
        return
    a, b, c = order.split()
    assert read(text, network(ids, labels)) == [(a, b, 8), (c, a, 24)]
    assert ("see --node-order" in caplog.text) == (text == BARE or ids != "1 0 2")


def test_a_row_may_stand_for_a_number_that_no_node_has(read):
    """But it must be empty."""
    assert read(BARE.replace("8", "0"), network("3 1")) == [("3", "1", 24)]
    with refused("d:1: 8 is in a row or column that stands for no node"):
        read(BARE, network("3 1"))


def test_options_overrule_the_guesses(read):
    """Of the order, of the direction and of the unit."""
    assert read(BARE, NUMBERED, node_order="stream") == [("2", "0", 8), ("1", "2", 24)]
    assert read("0 8\n0 0", node_order="c,a", rows="targets") == [("a", "c", 8)]
    assert read(f"MB/s,a,b,c\n{BYTES}", unit=["bandwidth=Gbit/s"])[0] == ("a", "b", 1000)


@pytest.mark.parametrize(
    ("text", "is_lower"),
    [
        ("0\n1 0\n2 3 0\n", True),
        ("1\n2 3\n", True),
        ("0 1 2\n0 3\n0\n", False),
        ("1 2\n3\n", False),
        (",0,1,2\n0\n1,1\n2,2,3\n", True),
        (",0,1,2\n0,,1,2\n1,,,3\n2,,,\n", False),
        ("x\\y 0 1 2\n0 1 2\n1 3\n2\n", False),
    ],
)
def test_triangles(read, caplog, text, is_lower):
    """With or without the diagonal. The way back is left to --both-ways, and that is said."""
    upper = [("0", "1", 1), ("0", "2", 2), ("1", "2", 3)]
    assert read(text, NUMBERED) == [(b, a, n) if is_lower else (a, b, n) for a, b, n in upper]
    assert "one way only; --both-ways" in caplog.text


def test_the_diagonal_and_doubled_traffic_are_named(read, caplog):
    """Neither is an error, and both change the total."""
    assert len(read(",a,b\na,5,1\nb,1,0\n", both_ways=True)) == 4
    assert "skipped 1 demand on the diagonal" in caplog.text
    assert "to which --both-ways adds more" in caplog.text


def test_a_comment_may_list_names_that_hold_spaces(read):
    """Even where spaces part them."""
    nodes = [{"type": "node", "id": id, "operator": "o"} for id in ("Oslo", "New York")]
    assert read("# New York Oslo\n0 8\n0 0\n", nodes) == [("New York", "Oslo", 8)]


@pytest.mark.parametrize(
    "start", ["# values x 1000\n", "# 5-minute byte counts\n", "bw (furlongs)"]
)
def test_a_note_that_could_change_the_numbers_is_named(read, caplog, start):
    """If nothing could be made of it."""
    assert read(f"{start},a,b,c\n{ROWS}")[0] == ("a", "b", 8)
    assert f"did not act on {start.strip('# ').strip()!r}" in caplog.text


def test_names_that_are_not_used_are_refused_or_named(read, caplog):
    """Other capitals are a slip. Other names may be right for numbered nodes."""
    with refused("unknown node 'BONN'"):
        read("# BONN,OSLO\n0,8\n0,0\n", network("Oslo Bonn"))
    assert read("# BONN,OSLO\n0,8\nnan,0\n", network("2 1")) == [("1", "2", 8)]
    assert "as names, since they are not all nodes" in caplog.text
    assert "took 1 missing value as no traffic" in caplog.text


def sndlib(time, amount):
    meta = f"META (\n granularity = 5min\n time = {time}\n unit = MBITPERSEC\n)"
    return f"?SNDlib native format\n{meta}\nDEMANDS (\n d ( a b ) 1 {amount} UNLIMITED\n)\n"


def totem(time, amount):
    return (
        f"<TrafficMatrixFile><info><date>{time}</date><duration>5</duration><units>"
        '<unit type="bandwidth" value="kbps"/></units></info><IntraTM ASID="1">'
        f'<src id="a"><dst id="b">{amount}000</dst></src></IntraTM></TrafficMatrixFile>'
    )


def square(amount):
    return f",a,b\na,0,{amount}\nb,0,0\n"


T0, T1 = "2024-03-01 00:00", "2024-03-01 00:05"
SERIES = [
    (f"# a b\n{T0} 0 8 0 0\n{T1} 0 9 0 0\n", MARCH, 300),
    (f"# a b\n{T1},0,9,0,0\n{T0},0,8,0,0\n", MARCH, 300),
    ("# a b\n202403010000 0 8 0 0\n202403010005 0 9 0 0\n", MARCH, 300),
    ("# a b\n10 0 8 0 0\n15 0 9 0 0\n", 10, 5),
    ("# a b\n0 8\n0 0\n\n0 9\n0 0\n", 0, 1),
    ("# a b\n# t = 60\n0 8\n0 0\n# t = 120\n0 9\n0 0\n", 60, 60),
    (f"time,a->b,b->a\n{T0},8,0\n{T1},9,0\n", MARCH, 300),
    (f"time a_b b_a\n{T0} 8 0\n{T1} 9 0\n", MARCH, 300),
    (f",timestamp,OD_a-b\n0,{T0},8\n1,{T1},9\n", MARCH, 300),
    ("time (min),a→b,Total\n0,8,8\n5,9,9\n", 0, 300),
    ("date,time,a->b\n13/03/2024,00:00,8\n13/03/2024,00:05,9\n", MARCH + 12 * 86400, 300),
    ("time (CET),a->b\n2024-03-01 01:00,8\n2024-03-01 01:05,9\n", MARCH, 300),
    (f"time,a->b (bytes)\n{T0},3e8\n{T1},3.375e8\n", MARCH, 300),
    (square(8) + square(9), 0, 1),
    ("# Times are in UTC+01:00\ntime,a->b\n2024-03-01 01:00,8\n2024-03-01 01:05,9\n", MARCH, 300),
    (f"# a b\n{MARCH}000 0 8 0 0\n{MARCH + 300}000 0 9 0 0\n", MARCH, 300),
    ("hour;a->b\n0,5;8\n1;9\n", 1800, 1800),
    (f"By pair\n,{T0},{T1}\na->b,8,9\nb->a,0,0\n", MARCH, 300),
    (f"Monday\n{square(8)}\nTuesday\n{square(9)}", 0, 1),
    (f"Traffic at {T0}\n{square(8)}Traffic at {T1}\n{square(9)}", MARCH, 300),
    (f"{T0}{square(8)}{T1}{square(9)}", MARCH, 300),
    (square(8) + "a,0,9\nb,0,0\n", 0, 1),
    ("time,source,a,b\n4,a,0,8\n4,b,0,0\n6,a,0,9\n6,b,0,0\n", 4, 2),
    (f"time,source,target,value\n{T0},a,b,8\n{T1},a,b,9\n", MARCH, 300),
    (
        f",date,src,dst,bw (kB/s)\n0,{T1},a,b,1125\n1,{T1},b,a,0\n2,{T0},a,b,1000\n3,{T0},b,a,0\n",
        MARCH,
        300,
    ),
    (
        f"time,src,dst,volume (MB)\n{T0},a,b,300\n{T0},b,a,0\n{T1},a,b,337.5\n{T1},b,a,0\n",
        MARCH,
        300,
    ),
    ("step src dst demand\n0 a b 8\n0 b a 0\n1 a b 9\n", 0, 1),
    ("source,target,10:00,10:05\na,b,8,9\n", 36000, 300),
    ({"tm10.csv": square(9), "tm9.csv": square(8), "README.md": "x", "plot.png": "x"}, 0, 1),
    ({"1.txt": "src dst bw\na b 8\n", "2.txt.gz": gzip.compress(b"src dst bw\na b 9\n")}, 0, 1),
    ({"z-20240301-0000": square(8), "y-20240301-0005": square(9)}, MARCH, 300),
    ({"x.txt": sndlib("20240301-0005", 9), "y.txt": sndlib("20240301-0000", 8)}, MARCH, 300),
    (
        {"x.xml": totem("2024-03-01T00:00:00", 8), "y.xml": totem("2024-03-01T00:05:00", 9)},
        MARCH,
        300,
    ),
]


@pytest.mark.parametrize(("source", "start", "step"), SERIES)
def test_each_matrix_replaces_the_one_before(read, caplog, source, start, step):
    """The last holds as long as the others."""
    assert read(source) == [("a", "b", 8, start, step), ("a", "b", 9, start + step, step)]
    assert sum("a series of 2 matrices" in message for message in caplog.messages) == 1
    assert len(set(caplog.messages)) == len(caplog.messages)


def test_the_interval_is_a_guess_until_it_is_given(read, caplog):
    """Times that only count the matrices are then multiples of it, without rounding noise."""
    read(square(1) * 2)
    assert "took one unit of time each; see --interval" in caplog.text
    expected = [("a", "b", 1, time, 0.1) for time in (0, 0.1, 0.2, 0.3)]
    assert read(square(1) * 4, interval=0.1) == expected
    assert read("t,a->b\n1,1\n2,1\n3,1\n4,1\n", interval=0.1) == expected
    assert read("t,src,dst,bw\n0,a,b,1\n1,a,b,1\n2,a,b,1\n3,a,b,1\n", interval=0.1) == expected


def test_a_gap_is_bridged_unless_the_interval_is_known(read, caplog):
    """An empty matrix takes its turn too."""
    text = "time,a->b\n0,1\n5,0\n10,2\n30,3\n"
    assert [demand[2:] for demand in read(text)] == [(1, 0, 5), (2, 10, 20), (3, 30, 5)]
    assert [demand[2:] for demand in read(text, interval=5)] == [(1, 0, 5), (2, 10, 5), (3, 30, 5)]
    assert "holds across 1 gap" in caplog.text
    assert "no load in 1 gap" in caplog.text


def test_orders_are_not_taken_for_a_series(read):
    """Rows with an id, an `arrival` or different pairs stay, unless a series is asked for."""
    stay = [("a", "b", 8, 0), ("a", "b", 9, 5)]
    assert read("arrival,src,dst,bw\n0,a,b,8\n5,a,b,9\n") == stay
    assert read("id,time,src,dst,bw\nx,0,a,b,8\ny,5,a,b,9\n") == stay
    assert read("time,src,dst,bw\n0,a,b,8\n5,a,b,9\n", series="no") == stay
    other = "time,src,dst,bw\n0,a,b,8\n5,c,b,9\n"
    assert read(other) == [stay[0], ("c", "b", 9, 5)]
    assert read(other, series="yes") == [("a", "b", 8, 0, 5), ("c", "b", 9, 5, 5)]


@pytest.mark.parametrize(
    "text",
    [
        "GB,a,b\na,0,0.3\nb,0,0\n",
        "# Traffic in octets\nsrc,dst,traffic\na,b,3e8\n",
        "src,dst,bytes\na,b,3e8\n",
        "src,dst,volume (MB)\na,b,300\n",
    ],
)
def test_a_volume_needs_an_interval(read, text):
    """300 MB in five minutes are 8 Mbit/s."""
    with refused("which is a volume and no rate"):
        read(text)
    assert read(text, interval="5min") == [("a", "b", 8, 0, 300)]


def test_abilene_has_five_values_a_pair(read):
    """The first is the measured one, in hundreds of bytes in five minutes."""
    values = np.zeros((12, 12, 5))
    values[1, 2] = [3e6, 1, 2, 3, 4]
    line = " ".join(f"{value:.7e}" for value in values.flat)
    nodes = network(" ".join(f"s{n}" for n in range(12, 0, -1)))
    assert read(f" {line}\n {line}\n", nodes) == [("s2", "s3", 8, time, 300) for time in (0, 300)]


def test_endpoints_follow_the_mean_of_a_series(write):
    """Each matrix counts for as long as it holds."""
    path = write("d", "time,a->b\n0,4\n1,0\n2,0\n3,0\n")
    assert read_traffic(path, NAMED) == [("a", "b", 1)]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (f"# nodes: a b d\n{BARE}", "d:1: unknown node 'd'"),
        (",a,b\nTotal,1,2\n", "it holds no demand above 0"),
        (f",a,b,c,note\n{ROWS}".replace("0\n", "0,ok\n"), "d:1: unknown node 'note'"),
        (f"# a,b,d\n{BARE}", "d:1: unknown node 'd'"),
        (f"# rows: a,b,c\n# columns: c,b,a\n{BARE}", "list the nodes in different orders"),
        (f",d,b,c\n{ROWS}", "d:1: unknown node 'd'"),
        (f",a,b,c\n{ROWS}".replace("c,24", "d,24"), "d:4: unknown node 'd'"),
        (f",a,b,c\n{ROWS}".replace("24,0", "24"), "d:4: the row has 2 amounts where 3"),
        (f",a,b,c\n{ROWS}".replace("24", "many"), "d:4: bandwidth is not a number"),
        (BARE.replace("24", "many"), "d:3: bandwidth is not a number"),
        (f",a,b,c\n{ROWS}a,0,1,0\n", "d:5: node 'a' has two rows"),
        (f"# in packets/s\n,a,b,c\n{ROWS}", "unknown unit 'packets/s'"),
        ("0 1 2 3 4\n", "1 row of 5 cells are no matrix of 3 nodes"),
        ("0 8 0 0 0 0 24 0 0\n0 8 0 0\n", "d:2: the row has 4 amounts where 9"),
        ("time,a->b,a->d\n0,1,1\n", "'a->d' is not a pair"),
        ("time,a->d,a->b,a->c\n0,1,1,1\n", "'a->d' is neither a time nor a pair"),
        ("time,a->b\n5,1\n5,2\n", "d:3: this matrix has the same time as that at d:2"),
        (f"time,a->b\n{T0},1\nnoon,2\n", "d:3: 'noon' is not a time"),
        ({"1.csv": "src,dst,bw,delay\na,b,1,5\n"}, "cannot have a column 'max_delay'"),
    ],
)
def test_slips_are_refused(read, source, message):
    """None may shift the traffic to other pairs or times."""
    with refused(message):
        read(source)


def test_a_list_without_a_header_is_not_a_series(read):
    """Though for three nodes it has the shape of one."""
    with refused("found no header"):
        read("0 1 5\n0 2 5\n1 0 5\n1 2 5\n2 0 5\n2 1 5\n", NUMBERED)


@pytest.mark.parametrize("source", [BARE * 3, {f"{n}.csv": BARE for n in range(6)}])
def test_too_many_entries_are_refused(read, monkeypatch, source):
    """In a file, or in all the files of a folder."""
    monkeypatch.setattr(limits, "MATRIX_ENTRIES", 10)
    with refused("more than the limit of 10 entries", Exit.LIMIT):
        read(source)


@quick
@given(st.data())
def test_what_numpy_wrote_reads_back(read, data):
    """Any matrices, as squares or flat, whatever the order of the nodes in the stream."""
    size, count = data.draw(st.integers(2, 5)), data.draw(st.integers(1, 3))
    ids = list(map(str, range(size)))
    random = np.random.default_rng(data.draw(st.integers(0, 999)))
    series = random.integers(1, 40, (count, size, size)) / 4 * (1 - np.eye(size))
    rows = series.reshape(count, -1) if data.draw(st.booleans()) else series.reshape(-1, size)
    form = {
        "delimiter": data.draw(st.sampled_from(" ,;\t")),
        "fmt": data.draw(st.sampled_from(["%.18e", "%g", "%8.2f"])),
    }
    np.savetxt("saved", rows, **form)
    found = read(Path("saved").read_text(), network(" ".join(random.permutation(ids))))
    clocks = [(time, 1) for time in range(count)] if count > 1 else [()]
    expected = [(ids[a], ids[b], series[t, a, b], *clocks[t]) for t, a, b in np.argwhere(series)]
    assert found == expected


@pytest.mark.parametrize("nodes", [NAMED, NUMBERED])
def test_damaged_matrices_never_crash(read, nodes):
    """Any few edits give requests or a fault."""
    texts = [*LAYOUTS, *(text for text, *_ in SERIES if isinstance(text, str))]
    if nodes is NUMBERED:
        texts = [re.sub(r"\b[abc]\b", lambda name: str("abc".index(name[0])), t) for t in texts]

    @quick
    @given(st.sampled_from(texts).flatmap(damaged))
    def check(text):
        with suppress(Fault):
            assert read(text, nodes)

    check()
