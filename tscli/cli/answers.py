"""What the commands that answer in words or in JSON share."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal

import typer

from tscli.cli.common import emit_text
from tscli.model.types import Record

Style = Annotated[
    Literal["text", "json"], typer.Option("--format", help="Text for people, or JSON for scripts.")
]


def emit_answer(
    destination: Path | None, answer: Record, style: str, words: Callable[[Record], str]
) -> None:
    import orjson

    if style == "json":
        emit_text(destination, orjson.dumps(answer, option=orjson.OPT_INDENT_2).decode() + "\n")
    else:
        emit_text(destination, words(answer))
