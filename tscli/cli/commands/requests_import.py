"""`tscli requests import`"""

from pathlib import Path
from typing import Annotated

from tscli.cli.common import Pipe, grouped, path_argument
from tscli.workload.demand_options import RequestsImport


@grouped()
def command(
    pipe: Pipe,
    source: Annotated[
        Path,
        path_argument(
            "DEMANDS",
            "The file, a folder of matrices or of virtual networks, - for standard input, or a "
            "built-in name such as sndlib/germany50.",
        ),
    ],
    settings: RequestsImport,
) -> None:
    """Add requests from a file of demands to a stream.

    Reads SNDlib, Repetita, TOTEM, traffic matrices, or a CSV list. In a list a row is a service,
    and rows with the same id are one slice. Its columns are source, target and bandwidth, and
    optionally id, service, chain, max_delay, slice_type, trust, distrust, hosts.VNF, placement,
    protect, activity, arrival, and holding or departure. Name your own columns meta.NAME.

    In a series of matrices, each one's demands stay until the next replaces them. A series is a
    matrix on each line, one square after another, a folder with a file for each, or a list with a
    column of times.

    A virtual network in GML, GraphML or node-link JSON becomes one slice, with a function for each
    node and a service for each edge. A folder of them, as Virne saves, gives one for each file.

    An order in the IETF's network slice service JSON gives a request for each slice, with a
    service from each sender to each receiver. Objectives other than bandwidth and delay are
    named, and kept under meta.

    \b
    Example:
      tscli requests import demands.csv net.jsonl | tscli embed exact
    """
    from tscli.topology.traffic import read_requests
    from tscli.workload.clocks import mentioning_no_overlap
    from tscli.workload.demands import appended

    stream = pipe.read_beside(source)
    requests = read_requests(source, stream.network_records, settings)
    events = mentioning_no_overlap(appended(stream.events(), requests))
    pipe.emit(stream, "requests import", settings.as_dict(), events)
