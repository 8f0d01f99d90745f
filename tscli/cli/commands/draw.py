"""`tscli draw`"""

from pathlib import Path
from typing import Annotated

import typer

from tscli.artifacts.tables.measures import MOMENT
from tscli.cli.common import AllowPartial, Files, emit_text, output_option
from tscli.faults import Exit, Fault
from tscli.options import refuse


def command(
    files: Files = None,
    request: Annotated[
        str | None,
        typer.Option(
            metavar="ID",
            help="Mark this request's route and hosts, before and after its last move or drop.",
        ),
    ] = None,
    load: Annotated[
        bool, typer.Option("--load", help="Colour links and function nodes by mean utilisation.")
    ] = False,
    moment: Annotated[
        str | None,
        typer.Option(
            "--at",
            metavar="TIME",
            help=MOMENT.explained(
                "Show the request, the trust, or else the load and what is down, as at this time."
            ),
        ),
    ] = None,
    trust: Annotated[
        str | None, typer.Option(metavar="ID", help="Draw this trust relation and its coalitions.")
    ] = None,
    output: Annotated[
        Path | None,
        output_option("FILE", "A .png, .svg or .pdf file. Default: SVG on standard output."),
    ] = None,
    allow_partial: AllowPartial = False,
) -> None:
    """Draw a network, a route on it, its load and outages, or a trust relation.

    Operators that peer locally are drawn on one map. Otherwise each is a disc that holds its own
    network. Without options, a planned network shows the capacity that was added.

    \b
    Example:
      tscli topo build | tscli embed exact | tscli draw --request r1 -o route.png
      tscli topo build | tscli draw --trust level2 -o trust.pdf
    """
    from tscli.artifacts import reader
    from tscli.report import canvas
    from tscli.report.drawings.network_drawing import draw_load, draw_network
    from tscli.report.drawings.route_drawing import draw_request
    from tscli.report.drawings.trust_drawing import draw_trust
    from tscli.workload.clocks import mention_misfit

    if (request is not None) + load + (trust is not None) > 1:
        raise Fault("--request, --load and --trust each make a picture", "give one", Exit.USAGE)
    at = MOMENT.number("at", moment)
    if at is not None and not 0 <= at < float("inf"):
        raise refuse("at", f"cannot be {at}", "give a time of 0 or more")
    file = None if output is None or str(output) == "-" else output
    if file:
        canvas.format_of(file)
    stream = reader.read(files or (), allow_partial=allow_partial)
    mention_misfit("at", at, stream)
    if trust is not None:
        figure = draw_trust(stream, trust, at)
    elif request is not None:
        figure = draw_request(stream, request, at)
    else:
        figure = draw_load(stream, at) if load or at is not None else draw_network(stream)
    if file:
        canvas.save(figure, file)
    else:
        emit_text(None, canvas.picture(figure, "svg").decode())
