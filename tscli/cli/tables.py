"""What the commands that add a table to a stream share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tscli.cli.common import read
from tscli.faults import Exit, Fault

if TYPE_CHECKING:
    from tscli.artifacts.stream import Stream

TableFile = Annotated[
    Path,
    typer.Argument(metavar="TABLE", help="The file, or - for standard input.", readable=False),
]


def read_beside(table: Path, files: list[Path] | None, allow_partial: bool) -> "Stream":
    """Read the stream, which cannot share standard input with the table."""
    if str(table) == "-" and (not files or table in files):
        cause = "the table and the stream cannot both come from standard input"
        raise Fault(cause, "name a file for one of them", Exit.USAGE)
    return read(files, allow_partial)
