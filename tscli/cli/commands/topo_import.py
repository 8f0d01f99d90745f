"""`tscli topo import`"""

from pathlib import Path
from typing import Annotated

from tscli.cli.common import Output, Pipe, grouped, path_argument
from tscli.topology.import_options import Import


@grouped()
def command(
    source: Annotated[
        Path, path_argument("FILE", "The file, - for standard input, or a name from `topo list`.")
    ],
    settings: Import,
    output: Output = None,
) -> None:
    """Read a network that another program saved.

    Reads GML, GraphML, node-link JSON, SNDlib, Repetita, BRITE, Rocketfuel, edge lists, CSV and
    RFC 8345 JSON, packed or not. An undirected edge becomes one link each way, unless --undirected
    keeps it as one. Standard error says what was assumed or dropped.

    In RFC 8345, a link's capacity is its unreserved bandwidth, or else its reservable or its
    maximum one; --map max-link-bandwidth=capacity chooses. Its cost is its TE metric, and its
    SRLGs are risks. Links that are down, or that leave the file, are left out.

    \b
    Example:
      tscli topo import topozoo/Abilene --capacity 10000
    """
    from tscli.topology.importer import import_network

    Pipe(output=output).emit(import_network(source, settings), "topo import", settings.as_dict())
