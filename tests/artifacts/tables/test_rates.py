"""Units of data per time, wherever a table of links states them."""

import pytest

from tests.importing import arcs, imported, refused
from tscli.artifacts.tables.units import factor, is_volume


@pytest.mark.parametrize(
    ("megabits", "units"),
    [
        (1, "Mbit/s,Mb/s,mbps,MBPS,Mb,MBit/s,MBITPERSEC,1000 kbit/s,125 kB/s"),
        (8, "MB/s,MBps,MB/sec,MB_s,Mbytes/s,MBYTEPERSEC,megabytes per second,Mo/s"),
        (8e-6, "B/s,Bps,bytes/s,octets per second,bytes_per_sec"),
        (8.388608, "MiB/s,mebibytes/s,1024 KiB/s"),
        (1.048576, "Mibit/s"),
        (8000 / 3600, "GB/h,GB per hour,GB / 60 min"),
    ],
)
def test_rates(megabits, units):
    """A capital B is a byte, unless the whole unit is in capitals as programs write it."""
    for unit in units.split(","):
        assert float(factor(unit, "bandwidth")) == pytest.approx(megabits), unit


@pytest.mark.parametrize("unit", ["MB", "bytes", "Mbytes", "octets", "GiB", "100 bytes"])
def test_a_volume_is_no_rate(unit):
    """The s of its plural is not a second."""
    assert is_volume(unit)
    assert factor(unit, "bandwidth") is None


@pytest.mark.parametrize(
    "text",
    [
        "# Capacities in GB/s, delays in us\nsource,target,capacity,delay\na,b,1,500\n",
        "Latency is given in microseconds; speeds: GBps\nsource,target,capacity,delay\na,b,1,500\n",
        "# Units: GB/s, s\nsource;target;capacity;delay\na;b;1;0,0005\n",
        "source,target,capacity,delay\na,b,8,0.5\n# Backbone, Gbit/s. Demands in kbit/s.\n",
        "# links of 10 Gbit/s, latency measured by us\nsrc,dst,capacity,delay\na,b,8000,0.5\n",
        "# node capacity in GB, price per Gbit/s\nsrc,dst,capacity,delay\na,b,8000,0.5\n",
        "# from Gbit/s to Mbit/s\nsrc,dst,capacity,delay\na,b,8000,0.5\n",
        "delay to capacity_MBps from\n0.5 b 1000 a\n",
        "# dst src capacity (GB/s) delay [us]\nb a 1 500\n",
        "% dst src capacity delay\nb a 1 GB/s 500 us\n",
        "Links from source to target\nto from bw delay\n--- ---- --- ---\n\tb \t a\t\t8000 0.5\n",
        "to\tfrom\tbw\tdelay\nb\t\ta\t8000\t\t0.5\n",
        "To node   From node   Link capacity   Delay (us)\nb         a           8000    500\n",
    ],
)
def test_tables_of_links(write, text):
    """Columns may be parted by spaces and come in any order. An amount in a note is no unit."""
    records = imported(write("links.txt", text), direction="one-way")
    assert arcs(records, "capacity", "delay") == [("a", "b", 8000, 0.5)]


@pytest.mark.parametrize("unit", ["GB", "packets/s"])
def test_what_is_no_rate_is_not_taken_for_one(write, unit):
    """A comment's unit is refused as a heading's is."""
    with refused(f"unknown unit {unit!r}"):
        imported(write("links.csv", f"# Capacities in {unit}\nsource,target,capacity\na,b,1\n"))
