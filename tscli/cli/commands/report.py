"""`tscli report`"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from tscli.artifacts.tables.measures import MOMENT
from tscli.cli.common import AllowPartial, Output, emit_text, path_argument
from tscli.options import refuse

Paths = Annotated[
    list[Path] | None,
    path_argument(
        "FILE|DIR", "Streams and sweep folders; standard input if there are none, or for -."
    ),
]


def command(
    paths: Paths = None,
    style: Annotated[
        Literal["table", "markdown", "csv", "latex", "json", "html"],
        typer.Option("--format", help="How to write the report."),
    ] = "table",
    by: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...",
            help="Group runs by these options. Default: all that differ, seeds aside.",
        ),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Keep only these runs. May be repeated."),
    ] = None,
    against: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="The baseline of paired differences. May be repeated. "
            "Default: method=exact, else the first method.",
        ),
    ] = None,
    warmup: Annotated[
        str | None,
        typer.Option(
            "--warmup",
            metavar="TIME",
            help=MOMENT.explained(
                "Leave out what happens before this time. Default: the steady state finds its "
                "own warm-up, and other figures cover the whole run."
            ),
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also draw a figure, as .png, .svg or .pdf."),
    ] = None,
    kind: Annotated[
        Literal["blocking", "capacity", "delivered", "slices", "utilisation", "times"] | None,
        typer.Option(
            help="What --plot shows: blocking (the default), capacity blocking or delivered time "
            "against rate, blocking by slice type, utilisation over time, or decision times."
        ),
    ] = None,
    output: Output = None,
    allow_partial: AllowPartial = False,
) -> None:
    """Summarise a stream, or compare many runs.

    It leads with blocking in the steady state, after a warm-up, with a 95% interval. For one
    stream it adds blocking by slice type and by reason, the worst links and hosts, revenue, slices
    hit and moved, cost, delay, utilisation and decision time, or what the stream holds if nothing
    is decided yet. For several streams or a sweep's folder it adds means with 95% intervals, and
    paired differences. --format html writes one page to send, with findings, a map and curves.

    \b
    Example:
      tscli topo build --congestion both | tscli simulate --rate 6 | tscli report
      tscli report results --against pricing=static --plot blocking.pdf
    """
    from tscli.report import findings, formats

    start = MOMENT.number("warmup", warmup)
    if start is not None and not 0 <= start < float("inf"):
        raise refuse("warmup", f"cannot be {start}", "give a time of 0 or more")
    if kind and not plot:
        raise refuse("kind", "needs --plot", f"add --plot {kind}.png")
    if plot:
        from tscli.report import canvas

        canvas.format_of(plot)
    report = findings.report(
        paths or (),
        by=[name for names in by or () for name in names.split(",")],
        where=where or (),
        against=against or (),
        warmup=start,
        allow_partial=allow_partial,
        recorded=style == "html",
    )
    if plot:
        from tscli.report import plots

        canvas.save(plots.plot(report, kind or "blocking"), plot)
    if style == "html":
        from tscli.cli.history import typed
        from tscli.report.page.document import page

        given = {"by": by, "where": where, "against": against, "warmup": start}
        asked = typed({"stage": "report", "options": given}, paths or ()) + " --format html"
        emit_text(output, page(report, asked, typed))
    else:
        emit_text(output, formats.render(report, style))
