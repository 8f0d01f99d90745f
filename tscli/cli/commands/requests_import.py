"""`tscli requests import`."""

from pathlib import Path
from typing import Annotated

import typer

from tscli.cli.common import AllowPartial, Files, Output, emit, grouped
from tscli.cli.tables import read_beside
from tscli.workload.demand_settings import RequestsImport


@grouped()
def command(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="DEMANDS",
            help="The file, - for standard input, or a built-in name such as sndlib/germany50.",
            readable=False,
        ),
    ],
    files: Files = None,
    *,
    settings: RequestsImport,
    output: Output = None,
    allow_partial: AllowPartial = False,
) -> None:
    """Add requests from a file of demands to a stream.

    Reads SNDlib, Repetita, a traffic matrix in CSV, or a CSV list. In a list a row is a service,
    and rows with the same id are one slice. Its columns are source, target and bandwidth, and
    optionally id, service, chain, max_delay, slice_type, trust, distrust, hosts.VNF, placement,
    arrival, and holding or departure. Name your own columns meta.NAME.

    \b
    Example:
      tscli requests import demands.csv net.jsonl | tscli embed exact
    """
    from tscli.topology.traffic import read_requests
    from tscli.workload.demands import appended

    stream = read_beside(source, files, allow_partial)
    requests = read_requests(source, stream.network_records, settings)
    emit(output, stream, "requests import", settings.as_dict(), appended(stream.events(), requests))
