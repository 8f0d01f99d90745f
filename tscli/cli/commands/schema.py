"""`tscli schema`"""

from typing import Annotated

import typer

from tscli.cli.common import Output, emit_text


def _complete(incomplete: str) -> list[str]:
    from tscli.artifacts.schema import record_types

    return [kind for kind in record_types() if kind.startswith(incomplete)]


def command(
    kind: Annotated[
        str | None,
        typer.Argument(
            metavar="TYPE",
            help="A record type, such as request. Default: all of them.",
            show_default=False,
            autocompletion=_complete,
        ),
    ] = None,
    output: Output = None,
) -> None:
    """Print the JSON Schema of a record type.

    Without a type, prints one schema that any record fits, with each type under `$defs`.

    \b
    Example:
      tscli schema request
    """
    import json

    from tscli.artifacts.schema import schema_of, schema_of_all

    schema = schema_of_all() if kind is None else schema_of(kind)
    emit_text(output, json.dumps(schema, indent=2, ensure_ascii=False) + "\n")
