"""`tscli topo list`"""

from typing import Annotated

import typer

from tscli.cli.common import Output, emit_text


def command(
    word: Annotated[
        str, typer.Argument(help="List only the names that hold this.", show_default=False)
    ] = "",
    output: Output = None,
) -> None:
    """List the built-in networks, with their nodes and undirected links.

    They come from the topohub package, and have no capacities: `topo equip` sizes them.
    `topo import` and scenario files take these names, and `requests import` those of sndlib/.

    \b
    Example:
      tscli topo list geant
    """
    from tscli.topology.formats import catalogue

    emit_text(output, catalogue.listing(word))
