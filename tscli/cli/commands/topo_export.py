"""`tscli topo export`"""

from typing import Annotated, Literal

import typer

from tscli.cli.common import Pipe, emit_text, grouped


@grouped()
def command(
    pipe: Pipe,
    format: Annotated[
        Literal["graphml", "json", "ietf", "dot"] | None,
        typer.Option(help="By default the one that -o ends in, else graphml."),
    ] = None,
) -> None:
    """Write a stream's network as GraphML, node-link JSON, RFC 8345 JSON or DOT.

    All but DOT also keep the VNFs, trust, risks and workload, so `topo import` gives the same
    network back. Requests are left out. The format ietf is one RFC 8345 network with the
    traffic-engineering attributes of RFC 8795, in which each operator is a domain-id.

    \b
    Example:
      tscli topo import topozoo/Abilene | tscli topo export --format dot
    """
    from tscli.topology.formats.export import export, format_for

    emit_text(pipe.output, export(pipe.read(), format or format_for(pipe.output)))
