import pytest

from tests.importing import refused
from tscli.artifacts.reader import checked
from tscli.topology.traffic import read_requests
from tscli.workload.demand_options import RequestsImport
from tscli.workload.demands import appended

NETWORK = [
    {"type": "operator", "id": "a"},
    {"type": "operator", "id": "b c"},
    {"type": "vnf", "id": "fw"},
    {"type": "vnf", "id": "nat"},
    {"type": "node", "id": "1", "operator": "a", "label": "Zürich", "vnfs": ["fw"]},
    {"type": "node", "id": "2", "operator": "a", "label": "Twin", "vnfs": ["fw"]},
    {"type": "node", "id": "3", "operator": "b c", "label": "Twin"},
    {"type": "trust", "id": "gold", "pairs": []},
]
HEAD = "id,source,target,bandwidth"


@pytest.fixture
def read(write):
    def read(content, **options):
        entries = read_requests(write("d.csv", content), NETWORK, RequestsImport(**options))
        return list(checked([*NETWORK, *appended([], entries)]).events())

    return read


def test_every_column(read):
    """Rows of one id make a slice, which takes its own fields from any of them."""
    [request] = read(
        f"{HEAD},service,chain,max_delay,slice_type,trust,distrust,hosts.fw,placement,arrival,"
        "holding,meta.owner\n"
        "s,1,2,2,up,fw>nat>fw,15,B,gold,b c,1|2,Per service,3,7.5,007\n"
        "s,2,1,0.5,,,,,,,,,3,,\n"
    )
    first = {"source": "1", "target": "2", "chain": ["fw", "nat", "fw"], "bandwidth": 2}
    assert request == {
        "type": "request",
        "id": "s",
        "slice_type": "B",
        "trust": "gold",
        "distrust": ["b c"],
        "hosts": {"fw": ["1", "2"]},
        "placement": "per-service",
        "arrival": 3,
        "holding": 7.5,
        "services": [
            {"id": "up", **first, "max_delay": 15},
            {"id": "g2", "source": "2", "target": "1", "chain": [], "bandwidth": 0.5},
        ],
        "meta": {"owner": "007"},
    }


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Demands\r\nFrom;To;Bandwidth;Max Delay\r\n1;2;1.500;2,5\r\n;;;\r\n".encode("utf-16"), {}),
        ("src\tdst\tbw (Gbit/s)\tmax_delay_us\n1.0\t2.0\t1.5\t2500\n".encode("utf-8-sig"), {}),
        (
            "source,target,bw,max-delay\nZürich,a.Twin,1500,2.5".encode("cp1252"),
            {"encoding": "cp1252"},
        ),
        ("source;target;bw;max_delay\nZu\u0308rich;2;1.500;2,500\n", {"decimal": "comma"}),
    ],
)
def test_saved_forms_agree(read, content, options):
    """A spreadsheet's encodings, marks, units, labels and float ids give the clean result."""
    service = {"source": "1", "target": "2", "chain": [], "bandwidth": 1500, "max_delay": 2.5}
    assert read(content, **options) == [
        {"type": "request", "id": "r1", "services": [{"id": "g1", **service}]}
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            f"{HEAD},max_dealy\ns,1,2,1,5",
            "d.csv:1: unknown column 'max_dealy'; did you mean 'max_d",
        ),
        (f"{HEAD},distrusts\ns,1,2,1,a", "did you mean 'distrust'?"),
        (f"{HEAD},Notes\ns,1,2,1,x", "is written 'meta.Notes'"),
        (f"{HEAD},hosts.fww\ns,1,2,1,1", "unknown vnf 'fww'; did you mean 'fw'?"),
        (f"{HEAD},bw\ns,1,2,1,2", "'bandwidth' and 'bw' mean the same"),
        (f"{HEAD},holding (kg)\ns,1,2,1,2", "unknown unit 'kg'"),
        (f"{HEAD},\ns,1,2,1,5", "the row has 5 cells"),
        (f"{HEAD},distrust\ns,1,2,1,z", "d.csv:2: unknown operator 'z'"),
        (f"{HEAD},arrival\ns,1,2,1,0\ns,1,2,1,4", "d.csv:3: arrival differs from an earlier row"),
        (f"{HEAD},service\ns,1,2,1,g\ns,1,2,1,g", "has two services 'g'"),
        (f"{HEAD},chain\ns,1,2,1,{'fw ' * 65}", "longer than the limit"),
        (f'{HEAD}\ns,1,2,"1,500"', "could be 1.500 or 1500"),
        (f"{HEAD}\ns,1,Twin,1", "several nodes have the label 'Twin'"),
        (f"{HEAD}\ns,1,2,1\n,1,2,1", "d.csv:3: the id is empty"),
        (f"{HEAD}\ns,1,2,0", "no demand above 0"),
        ("source,target\n1,2", "there is no column 'bandwidth'"),
    ],
)
def test_slips_are_refused(read, text, message):
    """No slip loosens a constraint: each is named with its line."""
    with refused(message):
        read(text)


def test_order_and_differing_own_data(read, caplog):
    """Requests come in order of arrival, and own data that differs by row stays with its row."""
    early, late = read(f"{HEAD},arrival,meta.n\nx,1,2,1,5,p\ny,1,2,1,2,\nx,2,1,1,5,q\n")
    assert (early["id"], late["id"]) == ("y", "x")
    assert [service["meta"] for service in late["services"]] == [{"n": "p"}, {"n": "q"}]
    assert "d.csv: sorted the requests by arrival" in caplog.messages
    assert "all operators trust each other" in caplog.text


def test_requests_must_follow_the_streams_own():
    """A repeated id or an earlier arrival would make the stream invalid."""
    events = [{"type": "request", "id": "x", "arrival": 4}]
    with refused("d.csv:2: the stream already has a request 'x'"):
        list(appended(events, [("d.csv:2", {"id": "x", "arrival": 5})]))
    with refused("arrives before the stream's last, at 4"):
        list(appended(events, [("d.csv:2", {"id": "y"})]))


@pytest.mark.parametrize(
    ("titles", "cells", "arrival"),
    [
        ("arrival_time,duration", "60,90", 60),
        ("arrival (min),Holding time [h]", "1,0.025", 60),
        ("time,duration,time_unit", "1,1.5,min", 60),
        ("start_time,end_time", "0:01:00,0:02:30", 60),
        ("timestamp,holding", "2024-03-01 10:00:00,90", 1709287200),
        ("arrival,holding", "2024-03-01T11:00:00+01:00,0 days 00:01:30", 1709287200),
        ("arrival,departure", "1.3.2024 10:00,2024/03/01 10:01:30 UTC", 1709287200),
    ],
)
def test_times_share_one_clock(read, titles, cells, arrival):
    """Whatever has a unit becomes seconds, and a timestamp seconds since 1970."""
    [request] = read(f"{HEAD},{titles}\ns,1,2,1,{cells}")
    assert (request["arrival"], request["holding"]) == (arrival, 90)


@pytest.mark.parametrize(
    ("titles", "cells", "message"),
    [
        ("arrival (h),holding", "1,2", "arrival has a unit, and some holding has none"),
        ("arrival,holding", "01/02/2024 10:00,2", "could be 2 January 2024 or 1 February 2024"),
        ("arrival,holding", "0:00:01,2:30", "could be hours or minutes"),
        ("arrival,departure", "5,4", "the departure is before the arrival"),
        ("arrival,departure,holding", "1,4,2", "arrival plus holding is not the departure"),
    ],
)
def test_doubtful_times_are_refused(read, titles, cells, message):
    """Each could be read in two ways."""
    with refused(message):
        read(f"{HEAD},{titles}\ns,1,2,1,{cells}")


def test_options_name_columns_and_yield_to_cells(read):
    """A default fills only what a row leaves empty."""
    options = {"map": ["Menge=bandwidth"], "ignore": ["Notes"], "unit": ["bandwidth=Gbps"]}
    text = "source,target,Menge,max_delay,Notes\n1,2,2,7,x\n2,1,3,,\n"
    first, second = read(text, max_delay=5, trust="gold", **options)
    services = first["services"] + second["services"]
    assert [(s["bandwidth"], s["max_delay"]) for s in services] == [(2000, 7), (3000, 5)]
    assert (first["meta"], second["trust"]) == ({"Notes": "x"}, "gold")
