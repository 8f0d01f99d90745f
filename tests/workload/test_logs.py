"""Logs as monitors, ticket systems and spreadsheets write them. A slash here parts the lines."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.importing import damaged, quick, refused
from tscli.faults import Fault
from tscli.topology.traffic import read_requests
from tscli.workload.clocks import mentioning_no_overlap
from tscli.workload.demand_options import RequestsImport
from tscli.workload.demands import appended
from tscli.workload.outage_options import OutagesImport
from tscli.workload.outage_table import read_outages, with_imported

T = 1772546400
"""2026-03-03 14:00 UTC, a Tuesday."""
H, D = 3600, 86400
JULY = T + 120 * D
NETWORK = [
    *({"type": "operator", "id": id} for id in ("north", "south")),
    *({"type": "node", "id": id, "operator": "north"} for id in ("quay", "mill", "tower")),
    {"type": "link", "id": "qm", "source": "quay", "target": "mill", "capacity": 9, "delay": 1},
]


@pytest.fixture
def outages(write):
    def read(text, **options):
        found = read_outages(
            write("o.csv", text.replace(" / ", "\n")), NETWORK, OutagesImport(**options)
        )
        parts = ("links", "nodes", "operators")
        return [
            (o["time"], o.get("duration"), " ".join(id for p in parts for id in o.get(p, ())))
            for o in found
        ]

    return read


@pytest.fixture
def requests(write):
    def read(text, **options):
        path = write("r.csv", text.replace(" / ", "\n"))
        found = read_requests(path, [*NETWORK], RequestsImport(**options))
        return [(request["arrival"], request.get("holding")) for _, request in found]

    return read


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-03-03T14:00:00.000Z", "2026-03-03 15:00:00 +0100", "20260303T140000Z"),
        *("2026-03-03T09-05:00", "2026-03-03 14:00:00,000", "2026/3/3 14:00", "2026-03-03 14"),
        *("Tue, 03 Mar 2026 09:00:00 -0500", "Tue, 3 Mar 2026 15:00:00 +0100 (CET)"),
        *(
            "Tue Mar  3 15:00:00 CET 2026",
            "Tue Mar 3 14:00:00 2026",
            "Tue Mar 03 15:00:00 +0100 2026",
        ),
        *("Tue Mar 03 2026 15:00:00 GMT+0100 (Central European Standard Time)", "03-Mar-26 2pm"),
        *(
            "[03/Mar/2026:15:00:00 +0100]",
            "March 3rd, 2026 at 2:00 p.m.",
            "Mar 3, 2026 6:00 AM PST",
        ),
        *("3. März 2026 14:00 Uhr", "3 mars 2026 14h00", "03.03.2026 14.00", "Di, 03.03.26 14:00"),
        *("2026-03-03 15:00 UTC+1", "2026-03-03 19:30 GMT+5:30", "2026-03-03 23:00 Asia/Tokyo"),
        *(
            "2026-03-03T15:00+01:00[Europe/Paris]",
            "14:00:00.000 UTC Tue Mar 3 2026",
            "3/3/2026 2:00\u202fPM",
        ),
        *(
            "1772546400",
            "1772546400000",
            "1772546400000000000",
            "20260303140000",
            "03MAR2026:14:00:00",
        ),
        *("2026-03-03 09:00 ET", "14:00 2026-03-03", "2026-03-03 14:00:00 +0000 UTC"),
    ],
)
def test_spellings_of_a_moment(outages, cell):
    assert outages(f'start,duration,node / "{cell}",1 min,mill') == [(T, 60, "mill")]


@pytest.mark.parametrize(
    "cell",
    [
        *("1h 5m", "1h5m0s", "1 hour, 5 minutes", "1 hr and 5 mins", "65m", "65 Minutes", "1h05"),
        *("PT1H5M", "P0DT1H5M0S", "1:05:00", "0d 1h 5m 0s", "0 days 01:05:00", "0.01:05:00"),
        *(
            "0:01:05:00",
            "1 Std. 5 Min.",
            "3900000 ms",
            "1H 5M",
            "0d 01:05",
            "1 Hour(s) 5 Minute(s)",
        ),
    ],
)
def test_spellings_of_a_length(outages, cell):
    assert outages(f'start,duration,node / 2026-03-03 14:00,"{cell}",mill') == [(T, 3900, "mill")]


@pytest.mark.parametrize(
    "text, words",
    [
        # Zones
        ("start (CET),end,node / 2026-03-03 15:00,2026-03-03 16:00,mill", "as in CET, like"),
        ("start_utc,End [UTC+2],node / 2026-03-03 14:00,2026-03-03 17:00,mill", "UTC+2"),
        ("Start EST,duration,node / 2026-03-03 09:00,1h,mill", "EST"),
        ("Start (Eastern Time),duration,node / 2026-03-03 09:00,1h,mill", "astern"),
        ("start (Berlin time),duration,node / 2026-03-03 15:00,1h,mill", "Berlin"),
        ("start America/New_York,duration,node / 2026-03-03 09:00,1h,mill", "New_York"),
        ("start (+01:00),duration,node / 2026-03-03 15:00,1h,mill", "UTC+01:00"),
        ("start,tz,duration,node / 2026-03-03 23:00,Asia/Tokyo,1h,mill", "zone from 'tz'"),
        ("start,UTC offset,duration,node / 2026-03-03 09:00,-5,1h,mill", "offset"),
        ("start,zone,duration,node / 2026-03-03 14:00,west,1h,mill", "unused: zone"),
        ("# All times are in CET / start,duration,node / 2026-03-03 15:00,1h,mill", "CET"),
        ("start,duration,node / 2026-03-03 15:00,1h,mill / # zone: Europe/Rome", "Rome"),
        ("Exported 5 Mar 10:00 PST / start,duration,node / 2026-03-03 14:00,1h,mill", "took UTC"),
        ("Report (all times Eastern) / start,duration,node / 2026-03-03 09:00,1h,mill", "Eastern"),
        ("Date et heure,Est. end,node / 2026-03-03 14:00,2026-03-03 15:00,mill", "took UTC"),
        ("start (approx.),Back in service,node / 2026-03-03 14:00,2026-03-03 15:00,mill", "'Back"),
        # Dates beside times of day
        ("Date,Start,End,Node / 2026-03-03,14:00,15:00,mill", "'Date' and 'Start'"),
        ("Datum;Beginn;Ende;Knoten / 03.03.2026;14:00;15:00;mill", "'Knoten'"),
        ("date,from,to,node / 2026-03-03 00:00:00,2:00 PM,3:00 PM,mill", "end from 'to'"),
        ("Date,Time (CET),Minutes down,Node / 20260303,1500,60,mill", "hours and minutes"),
        ("Weekday,Date,Down time,Up time,Node / Tue,3-Mar-2026,14:00,15:00,mill", "'Up time'"),
        ("end time,end date,start time,start date,node / 15:00,3.3.2026,14:00,3.3.2026,mill", ""),
        ("Outage Date,Outage Time,Duration,Node / 2026-03-03,2:00 PM,1h,mill", "'Outage Time'"),
        (
            "start,duration,cancelled,node / 2026-03-03 14:00,1h,no,mill / 2026-03-04,1h,yes,mill",
            "",
        ),
        ("jour,heure,duration,node / 2026-03-03,14:00,1h,mill", "'jour' and 'heure'"),
        ("date,hour,duration (hh:mm),node / 2026-03-03,14,1:00,mill", ""),
        ("Zeitpunkt X,Downtime (h),node / 2026-03-03 14:00,1,mill", "'Zeitpunkt X'"),
        ("Outage start,Outage end,node / 1772546400000,1772550000000,mill", "ms since 1970"),
        ("time (epoch ms),duration_s,node / 1772546400000,3600,mill", ""),
        ("node,from,to / mill,1772546400,1772550000", "time from 'from'"),
        ("start,end,duration,node / 2026-03-03 14:00,2026-03-03 15:00,3600,mill", ""),
        ("start,duration,unit,node / 2026-03-03 14:00,60,min,mill", ""),
        # Zabbix, Nagios, LibreNMS, ServiceNow, PagerDuty and Statuspage
        (
            "Severity,Time,Recovery time,Status,Host,Problem,Duration,Ack / High,2026-03-03 "
            "02:00:00 PM,2026-03-03 03:00:00 PM,RESOLVED,mill,Unavailable by ICMP ping,1h,No",
            "'RESOLVED' as outages",
        ),
        (
            "Event Start Time,Event End Time,Event Duration,Event/State Type,Host / "
            "03-03-2026 14:00:00,03-03-2026 15:00:00,0d 1h 0m 0s,HOST DOWN (HARD),mill / "
            "03-03-2026 15:00:00,03-03-2026 18:00:00,0d 3h 0m 0s,HOST UP (HARD),mill",
            "skipped 1 row",
        ),
        (
            "datetime,hostname,type,message / "
            "2026-03-03 15:00:00,mill,up,Device status changed to Up from icmp check. / "
            "2026-03-03 14:30:00,quay,system,Serial changed / "
            "2026-03-03 14:00:00,mill,down,Device status changed to Down from icmp check.",
            "no event",
        ),
        (
            "number,opened_at,resolved_at,closed_at,state,cmdb_ci,business_duration,assigned_to / "
            "INC1,2026-03-03 14:00:00,2026-03-03 15:00:00,2026-03-09 09:00:00,Closed,mill,900,x / "
            "INC2,2026-03-04 14:00:00,,,Canceled,printer,,",
            "not from 'closed_at'",
        ),
        (
            "id,node,created_on,seconds_to_first_ack,seconds_to_resolve,auto_resolved / "
            "P1,mill,2026-03-03T06:00:00-08:00,120,3600,0",
            "duration from 'seconds_to_resolve'",
        ),
        (
            "name,status,impact,created_at,started_at,updated_at,resolved_at,components / "
            "Cut,resolved,major,2026-03-03T14:09Z,2026-03-03T14:00Z,2026-03-04T10:00Z,"
            "2026-03-03T15:00Z,mill",
            "not from 'created_at'",
        ),
        # What is down
        ("time,end,site,node,carrier / 1772546400,1772550000,quay,mill,north", "'site' is not"),
        ("time,end,node,operators / 1772546400,1772550000,mill,north", "'operators' is not"),
        ("time,end,node,Operator / 1772546400,1772550000,mill,J. Doe", "'Operator' is not"),
        ("time,end,link,site / 1772546400,1772550000,-,mill", "'site'"),
        ("time,end,source,host / 1772546400,1772550000,SNMP,mill", "unused: source"),
    ],
)
def test_an_hour_at_the_mill(outages, caplog, text, words):
    assert outages(text) == [(T, H, "mill")]
    assert words in caplog.text


@pytest.mark.parametrize(
    "text, options, found",
    [
        ("time,node / 03/04/26 14:00,mill / 03/25/26 14:00,mill", {}, [T + D, T + 22 * D]),
        ("time,node / 04/03/26 14:00,mill / 25/03/26 14:00,mill", {}, [T + D, T + 22 * D]),
        ("time,end,node / 04/03/2026 14:00,13/03/2026 14:00,mill", {}, [T + D]),
        ("time (DD/MM/YYYY hh:mm),node / 04/03/2026 14:00,mill", {}, [T + D]),
        ("# As DD/MM/YYYY / time,node / 04/03/2026 14:00,mill", {}, [T + D]),
        ("time,node / 03/04/2026 14:00,mill", {"dates": "month-first"}, [T + D]),
        ("time,node / 26-03-04 14:00,mill", {"dates": "year-first"}, [T + D]),
        ("time,node / 46084.583333,mill", {"dates": "spreadsheet"}, [T]),
        ("date;time;node / 46084;0,583333;mill", {"dates": "spreadsheet"}, [T]),
        ("time,node / Mar  3 14:00:00,mill", {"year": 2026}, [T]),
        (
            "time,node / Dec 31 14:00,mill / Jan 1 14:00,mill",
            {"year": 2025},
            [T - 62 * D, T - 61 * D],
        ),
        ("time,node / 2026-03-03 15:00,mill", {"time_zone": "Europe/Oslo"}, [T]),
        ("time (CST),node / 2026-03-03 22:00,mill", {"time_zone": "Asia/Shanghai"}, [T]),
        ("time,node / 2026-03-03 08:00 CST,mill", {"time_zone": "America/Chicago"}, [T]),
        ("time (UTC),node / 2026-03-03 14:00,mill", {"time_zone": "Asia/Tokyo"}, [T]),
        ("time (CET),node / 2026-07-01 16:00,mill", {}, [JULY]),
        ("time (CET),node / 2026-07-01 15:00,mill", {"time_zone": "UTC+1"}, [JULY]),
        ("time,node / 2026-07-01 15:00 CET,mill", {}, [JULY]),
        ("a,b,node / 2026-03-03,14:00,mill", {"map": ("a=time", "b=time")}, [T]),
        ("date,x,node / 2026-03-03,14:00,mill", {"ignore": ("x",)}, [T - 14 * H]),
    ],
)
def test_the_file_or_an_option_settles_a_date(outages, text, options, found):
    assert [time for time, *_ in outages(text, **options)] == found


@pytest.mark.parametrize(
    "text, length",
    [
        ("date,start,end,node / 2026-03-03,23:30,00:15,mill", 2700),
        ("date,start,end,node / 2026-03-03,23:30,24:00,mill", 1800),
        ("start,end,node / 23:30,00:15,mill", 2700),
        ("start,end,duration,node / 2026-03-03 14:00,15:00,49 h,mill", 49 * H),
        ("date,start (CET),end,node / 2026-03-28,23:00,04:00,mill", 4 * H),
        ("date,start (CET),end (UTC),node / 2026-03-03,14:00,13:30,mill", 1800),
        ("start,end,duration,node / 2026-03-03 14:00:10,2026-03-03 15:05:50,1h 5m,mill", 3940),
        ("start,end,duration,node / 2026-03-03 14:00,ongoing,2h,mill", None),
        ("start,end,duration,status,node / 2026-03-03 14:00,,2h,PROBLEM,mill", None),
        ("start,end,duration,node / 2026-03-03 14:00,,2h,mill", 2 * H),
        ("clock,r_clock end,node / 1772546400,0,mill", None),
        ("start,duration,node / 5,TBD,mill", None),
        ("start,duration,node / 5,0,mill", 0),
        *(
            (f"start,end,node / 2026-03-03 14:00,{word},mill", None)
            for word in (
                "N/A",
                "—",
                "?",
                "not yet resolved",
                "NaT",
                "0000-00-00 00:00:00",
                "9999-12-31",
            )
        ),
    ],
)
def test_ends(outages, text, length):
    assert outages(text)[0][1] == length


@pytest.mark.parametrize(
    "title, down, up, options",
    [
        ("Status", "DOWN", "Up", {}),
        ("trap", "IF-MIB::linkDown", "IF-MIB::linkUp", {}),
        ("ifOperStatus", "2", "1", {}),
        ("ifOperStatus", "lowerLayerDown(7)", "up(1)", {}),
        ("is_up", "False", "True", {}),
        ("up", "0", "1", {}),
        ("down", "1", "0", {}),
        ("state", "1", "0", {"state": ("0=up",)}),
        ("Event", "PROBLEM", "RESOLVED", {}),
        ("status", "firing", "resolved", {}),
        ("event", "fail", "repair", {}),
        ("event", "outage start", "outage end", {}),
        ("event", "link failure", "link restored", {}),
        ("event", "fibre cut", "fibre repaired", {}),
        ("message", "power fault", "power fault cleared", {}),
        ("alarm", "node down", "node down cleared", {}),
        ("event", "connection lost", "connection ok", {}),
        ("description", "link went down", "link is back up", {}),
        ("status", "down", "active", {"state": ("active=up",)}),
        ("xyz", "offline", "online", {}),
        ("status", "unreachable", "degraded", {}),
        ("message", "changed state from up to down", "changed state to up", {}),
        ("colour", "red", "green", {"map": ("colour=state",), "state": ("red=down", "green=up")}),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_states_are_paired(outages, title, down, up, options, step):
    """Only the first of several downs counts, and an up with no down is skipped."""
    rows = [(5, "quay", up), (10, "mill", down), (12, "mill", down), (20, "quay", down)]
    rows += [(25, "mill", up), (25, "mill", down), (30, "mill", up), (31, "mill", up)]
    text = " / ".join([f"time,node,{title}", *(",".join(map(str, row)) for row in rows[::step])])
    assert outages(text, **options) == [(10, 15, "mill"), (20, None, "quay"), (25, 5, "mill")]


@pytest.mark.parametrize(
    "text, found",
    [
        ("time,nodes,state / 1,mill quay,down / 4,quay,up", [(1, 3, "quay"), (1, None, "mill")]),
        ("time,from,to,state / 1,mill,quay,down / 4,quay,mill,up", [(1, 3, "qm")]),
        ("time,node,old state,new state / 1,mill,up,down / 4,mill,down,up", [(1, 3, "mill")]),
        ("time,node,status,duration / 1,mill,down, / 4,mill,up,3", [(1, 3, "mill")]),
        ("id,time,node,status / a,1,mill,open / a,4,mill,closed", [(1, 3, "mill")]),
        (
            "id,time,node,state / a,1,mill,open / b,2,mill,open / a,4,mill,done / b,9,mill,done",
            [(1, 3, "mill"), (2, 7, "mill")],
        ),
        (
            "time,end,node,status / 1,,mill,open / 4,6,mill,resolved",
            [(1, None, "mill"), (4, 2, "mill")],
        ),
        (
            "time,end,node,status / 1,2,mill,planned / 4,6,mill,degraded / 7,8,mill,cancelled",
            [(1, 1, "mill")],
        ),
        ("time,end,node,state / 1,2,mill,Texas", [(1, 1, "mill")]),
        ("time,link,operator / 1,qm,north / 2,,north", [(1, None, "qm"), (2, None, "north")]),
        ("time,link,operators / 1,qm,south", [(1, None, "qm south")]),
        ("time,router,link / 1,mill,qm", [(1, None, "qm")]),
        ("time,host,ifName,neighbor / 1,mill,Gi0/1,quay", [(1, None, "qm")]),
        ("time,host,ifAlias / 1,mill,qm", [(1, None, "qm")]),
        ("time,A End,Z End,Carrier / 1,mill,quay,north", [(1, None, "qm")]),
        ("time,carrier / 1,north", [(1, None, "north")]),
        ("time,object / 1,qm / 2,mill", [(1, None, "qm"), (2, None, "mill")]),
    ],
)
def test_what_is_down_and_for_how_long(outages, text, found):
    assert outages(text) == found


@pytest.mark.parametrize(
    "text, words",
    [
        (
            "time,node / 01/02/2026,mill",
            "2: the date '01/02/2026' could be 2 January 2026 or 1 Feb",
        ),
        ("time,node / 25/03/2026,mill / 03/26/2026,mill", "3: the date '03/26/2026' is not day-f"),
        ("time,node / 26-03-04 14:00,mill", "--dates day-first or --dates year-first"),
        ("time,node / 31/02/2026,mill", "no such date"),
        ("time,node / 2026-03-03 09:00-10:00,mill", "10:00 could be the end or a time zone"),
        ("time,node / 2026-03-03 09:00-10:00 CET,mill", "10:00 could be the end"),
        ("date,time,node / 2026-03-03,22:00 - 06:00,mill", "give it a column of its own"),
        ("time,node / 9:00-10:00,mill", "or write the zone as UTC-10:00"),
        ("time,node / Mar 3 14:00,mill", "has no year; give --year"),
        ("time,node / March 2026,mill", "'March 2026' is not a date"),
        ("time,node / 2026-03-03 25:00,mill", "'2026-03-03 25:00'"),
        ("time (CST),node / 2026-03-03 14:00,mill", "'CST' has several meanings"),
        ("time,node / 2026-03-03 14:00 IST,mill", "'IST' has several meanings"),
        ("time (XYZ),node / 2026-03-03 14:00,mill", "unknown time zone 'XYZ'"),
        ("time XYT,node / 2026-03-03 14:00,mill", "unknown time zone 'XYT'"),
        ("# Times are in XYT / time,node / 2026-03-03 14:00,mill", "unknown time zone 'XYT'"),
        ("Local time,node / 2026-03-03 14:00,mill", "does not say which time zone"),
        (
            "time,node / 2026-03-03 14:00Z,mill / 2026-03-03 9:00 EST,mill / 2026-03-03,mill",
            "4: a time has no zone",
        ),
        ("time (Europe/Berlin),node / 2026-03-29 02:30,mill", "clocks go forward"),
        ("time (CET),node / 2026-10-25 02:30,mill", "write UTC+02:00 or UTC+01:00 after it"),
        ("start,end,node / 2026-03-03 14:00,see notes,mill", "2: end 'see notes' is not a date"),
        ("start,end,node / 2026-03-03 14:00,60,mill", "some end has none"),
        ("start,end,duration,node / 2026-03-03 14:00,2026-03-03 15:00,45m,mill", "3600 apart"),
        ("start,duration,node / 2026-03-03 14:00,1M 3d,mill", "counts months"),
        ("start,duration,node / 2026-03-03 14:00,P1M,mill", "counts months"),
        ("start,duration,node / 2026-03-03 14:00,a while,mill", "'a while'"),
        ("date,time,node / 2026-03-03,,mill / 2026-03-03,9:00,mill", "give the time of day too"),
        ("day,start,node / 2,14:00,mill", "holds '2', which is no date"),
        ("time,node / 2026-03-03 14:00,mill / 15:00,mill", "3: 15:00:00 is a time of day among"),
        ("date,time,half,node / 2026-03-03,2:00,PM,mill", "holds AM and PM apart"),
        ("Date out,Date in,node / 2026-03-03,2026-03-04,mill", "--map to say what it is"),
        ("time,node / 14:00 CET,mill / 14:00 UTC,quay", "in several zones"),
        ("time,node,value / 1,mill,0 / 2,mill,1", "whether value '0' is down or up"),
        ("time,node,status / 1,mill,down / 2,mill,active", "whether status 'active' is"),
        ("start,begin,node / 1,2,mill", "mean the same"),
        ("time,node,status / 1,mill,1 / 2,mill,0", "whether status '1' is down or up"),
        ("time,node,status / 1,mill,down / 2,mill,purple", "3: it is not clear whether"),
        ("time,node,status / 1,mill,resolved", "nothing says when it began"),
        ("id,time,node,status / a,1,mill,open / b,4,mill,resolved", "3: the row is over"),
        ("time,node,status / 1,mill,up", "no row is an outage"),
        ("time,end,node,status / 1,2,mill,up / 3,,quay,down", "has a length that may be"),
        ("time,host,ifName / 1,mill,Gi0/1", "to take the whole node down"),
    ],
)
def test_refused_with_no_guess_told(outages, caplog, text, words):
    with refused(words):
        outages(text)
    assert all("above the header" in message for message in caplog.messages)


@pytest.mark.parametrize(
    "text",
    [
        "time,node / 2026-03-03 04:00 UTC-10:00,mill",
        "time,node / 2026-03-03T04:00-10:00,mill",
        "time,node / 2026-03-03 04:00:00-10:00,mill",
        "time,duration,node / 2026-03-03 04:00-10:00,1h,mill",
    ],
)
def test_an_offset_that_cannot_be_an_end_is_a_zone(outages, text):
    assert [time for time, *_ in outages(text)] == [T]


@pytest.mark.parametrize(
    "titles, cells",
    [
        ("start,end", "2026-03-03 14:00,2026-03-03 15:00"),
        ("from,to", "2026-03-03 14:00,2026-03-03 15:00"),
        ("valid from,valid until", "2026-03-03 14:00,2026-03-03 15:00"),
        ("Start Date,Start Time,End Date,End Time", "3 Mar 2026,2:00 PM,3 Mar 2026,3:00 PM"),
        ("date,time,timezone,duration", "2026-03-03,15:00,CET,PT1H"),
        ("created,start,hours", "2026-01-01,2026-03-03 14:00,1"),
    ],
)
def test_requests_are_timed_alike(requests, titles, cells):
    assert requests(f"source,target,bandwidth,{titles} / quay,mill,5,{cells}") == [(T, H)]


@pytest.mark.parametrize(
    "text, words",
    [
        ("start,How long,node / 2026-03-03,2h,mill", "give --map 'How long=duration'"),
        ("time,node,was / 1,mill,kaputt / 2,mill,heil", "give --map NAME=state"),
        ("time (CET),node / 2026-07-01 16:00,mill", "as UTC+02:00, not UTC+01:00"),
        ("time,node / 46084.5,mill", "give --dates spreadsheet"),
        ("time,duration,node / 1772546400000,5,mill", "give --unit time=ms"),
    ],
)
def test_a_doubt_is_named(outages, caplog, text, words):
    outages(text)
    assert words in caplog.text


@quick
@given(
    damaged(
        "id,date,start (CET),end,duration,tz,node,state / a,25/03/26,2:00 PM,15:00,1h 0m,,mill,open"
        " / b,3 Mar 2026,1400,2026-03-03T15:00Z,PT1H,UTC,quay,done"
    )
)
def test_a_damaged_log_is_read_or_refused(outages, text):
    with suppress(Fault):
        assert all(time >= 0 and (length or 0) >= 0 for time, length, _ in outages(text))


@quick
@given(
    st.lists(st.integers(0, 30_000_000), min_size=1, max_size=4),
    st.sampled_from(
        ["%d/%m/%Y,%H:%M", "%m/%d/%y,%I:%M %p", "%d.%m.%y,%H:%M:%S", "%a %d %b %Y,%H%M"]
    ),
    st.sampled_from(["Europe/London", "America/St_Johns", "Australia/Lord_Howe"]),
)
def test_written_times_are_read_back(outages, minutes, form, zone):
    """The 28th of a month settles the order for all the other dates."""
    moments = [
        datetime(2001, 1, 28, 12, tzinfo=UTC) + timedelta(minutes=m // 2) for m in (0, *minutes)
    ]
    local = [moment.astimezone(ZoneInfo(zone)) for moment in moments]
    local = [m for m in local if m.replace(fold=0).utcoffset() == m.replace(fold=1).utcoffset()]
    text = " / ".join([f"date,time ({zone}),node", *(f"{m:{form}},mill" for m in local)])
    assert [time for time, *_ in outages(text)] == sorted(m.timestamp() for m in local)


@pytest.mark.parametrize(
    "time, arrival, words",
    [
        (1800, T, "every outage ends before the first request arrives"),
        (T, 1800, "every outage begins after the last slice has left"),
        (T - 30, T, ""),
        (T + 30, T, ""),
    ],
)
def test_clocks_that_do_not_meet_in_either_order_of_import(caplog, time, arrival, words):
    outage = {"type": "outage", "id": "x", "time": time, "duration": 60}
    request = {"type": "request", "id": "r", "arrival": arrival, "holding": 60}
    first = [*with_imported([request], [outage])]
    assert first == [*mentioning_no_overlap(appended([outage], [("r.csv:2", request)]))]
    assert [message.partition(":")[0] for message in caplog.messages] == [words] * 2 * bool(words)
