"""Write the manual pages from the commands' help and the schemas: `make man`."""

import inspect
import re
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from tscli.artifacts.schema import record_types, schema_of
from tscli.artifacts.stream import FORMAT, NETWORK_TYPES
from tscli.cli import help, roff
from tscli.cli.app import build_app
from tscli.faults import Exit
from tscli.model.types import Record

EXIT_CODES = {
    Exit.FAILED: "A check found a breach, or a run failed.",
    Exit.USAGE: "A bad command, option or setting.",
    Exit.FILE: "A file is missing, or cannot be read or written.",
    Exit.EMPTY: "The input is empty, or lacks what the command works on.",
    Exit.SYNTAX: "The input is not well formed, or not in a known encoding.",
    Exit.VALUE: "An unknown or missing field, or a bad value such as NaN or a negative one.",
    Exit.REFERENCE: "A dangling reference, a duplicate, or records out of order.",
    Exit.VERSION: "The stream is in a newer format.",
    Exit.TRUNCATED: "The input is cut off, as when a stage upstream died.",
    Exit.LIMIT: "The input is past a size limit, or memory ran out.",
    Exit.SOLVER: "The solver is missing or failed.",
    Exit.INTERNAL: "A bug in tscli.",
    Exit.INTERRUPTED: "Interrupted by Ctrl-C.",
    Exit.CLOSED_PIPE: "The reader of the output went away. Nothing is printed.",
}

_STREAMS = (
    f"A stream in format {FORMAT} is UTF-8 text with one JSON object a line, told apart by `type`. "
    "Ids are strings and delays are in ms. Unknown fields are refused: your own data goes in "
    "`meta`, which every stage carries through untouched.",
    "Network records come first, in any order. Events follow, with requests in order of arrival. "
    "An accepted request holds its resources from its arrival until its holding time is over.",
    "A stage's output opens with a `header` and closes with an `end`. A header without an end "
    "means that a stage died, and is refused unless `--allow-partial` is given. Typed files need "
    "neither, and may be joined on with `cat`.",
    "`tscli validate` lists the faults in a stream, and `tscli schema` prints the JSON Schemas.",
)


def pages() -> dict[str, str]:
    """The text of each page, by file name."""
    context = root_context()
    below = list(commands(context))
    written = {f"{_page_name(command)}.1": _command_page(command) for command in below}
    return {"tscli.1": _main_page(context, below), "tscli-format.5": _format_page(), **written}


def write(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in pages().items():
        (folder / name).write_text(text, encoding="ascii")


def root_context() -> typer.Context:
    root = typer.main.get_command(build_app())
    return typer.Context(root, info_name="tscli", **root.context_settings)


def commands(context: typer.Context) -> Iterator[typer.Context]:
    """A context for each command that can be run, below the group in `context`."""
    for word, command in getattr(context.command, "commands", {}).items():
        below = typer.Context(command, parent=context, info_name=word)
        yield from commands(below) if hasattr(command, "commands") else [below]


def _page_name(context: typer.Context) -> str:
    return context.command_path.replace(" ", "-")


def _paragraphs(context: typer.Context) -> list[str]:
    return inspect.cleandoc(context.command.help or "").split("\n\n")


def _described(context: typer.Context) -> dict[str, list[str]]:
    """The sections that come straight from `--help`."""
    description, examples = [], []
    for text in _paragraphs(context):
        if found := re.match(r"\x08\nExamples?:\n", text):
            examples.append(roff.literal(textwrap.dedent(text[found.end() :]).splitlines()))
        elif text.startswith("\b\n"):
            description.append(roff.literal(text.splitlines()[1:]))
        else:
            description.append(roff.paragraph(text))
    options = []
    for heading, rows in help.sections(context).items():
        options += [roff.subheading(heading), *(roff.entry(*row) for row in rows)]
    usage = " ".join(context.command.collect_usage_pieces(context))
    return {
        "SYNOPSIS": [roff.paragraph(f"`{context.command_path}` {usage}")],
        "DESCRIPTION": description,
        "OPTIONS": options,
        "EXAMPLES": examples,
    }


def _command_page(context: typer.Context) -> str:
    see_also = roff.paragraph("`tscli`(1) for the exit codes, `tscli-format`(5) for the records.")
    sections = {**_described(context), "SEE ALSO": [see_also]}
    return roff.page(_page_name(context), 1, " ".join(_paragraphs(context)[0].split()), sections)


def _main_page(context: typer.Context, commands: list[typer.Context]) -> str:
    codes = {0: "Success.", **{int(code): EXIT_CODES[code] for code in Exit}}
    sections = {
        **_described(context),
        "COMMANDS": [roff.entry(f"{_page_name(c)}(1)", _paragraphs(c)[0]) for c in commands],
        "EXIT STATUS": [roff.entry(str(code), meaning) for code, meaning in codes.items()],
        "ENVIRONMENT": [
            roff.entry("TSCLI_TRACEBACK", "If set, an internal error shows its Python traceback.")
        ],
        "COMPLETION": [
            roff.paragraph(
                "`tscli --install-completion` sets up the completion of commands, options and "
                "choices in bash, zsh or fish. For the present shell alone:"
            ),
            roff.literal(['eval "$(tscli --show-completion)"']),
        ],
        "SEE ALSO": [roff.paragraph("`tscli-format`(5), `jq`(1)")],
    }
    return roff.page("tscli", 1, _paragraphs(context)[0], sections)


def _format_page() -> str:
    def records(kinds: set[str] | frozenset[str]) -> list[str]:
        return [part for kind in sorted(kinds) for part in _record(kind)]

    framing = {"header", "end"}
    sections = {
        "DESCRIPTION": [roff.paragraph(text) for text in _STREAMS],
        "NETWORK RECORDS": records(NETWORK_TYPES),
        "EVENTS": records(set(record_types()) - NETWORK_TYPES - framing),
        "FRAMING": records(framing),
        "SEE ALSO": [roff.paragraph("`tscli`(1), `tscli-validate`(1), `tscli-verify`(1)")],
    }
    return roff.page("tscli-format", 5, "The records that tscli reads and writes", sections)


def _record(kind: str) -> list[str]:
    schema = schema_of(kind)
    entries = (roff.entry(*field) for field in fields(schema))
    return [roff.subheading(kind), roff.paragraph(schema["description"]), *entries]


def fields(schema: Any, path: str = "") -> Iterator[tuple[str, str]]:
    """Each field within `schema`, named as in `services[].chain`, and its meaning."""
    if not isinstance(schema, dict):
        return
    for name, field in schema.get("properties", {}).items():
        if name != "meta" and "const" not in field:
            full = f"{path}.{name}".removeprefix(".")
            required = ", required" * (name in schema.get("required", ()))
            yield full, f"({_kind(field)}{required}) {field.get('description', '')}"
            yield from fields(field, full)
    yield from fields(schema.get("items"), f"{path}[]")
    yield from fields(schema.get("additionalProperties"), f"{path}.NAME")


def _kind(field: Record) -> str:
    if "enum" in field:
        return " or ".join(f"`{choice}`" for choice in field["enum"])
    kind = field.get("type", "any value")
    if kind == "array" and isinstance(field.get("items"), dict):
        return f"array of {_kind(field['items'])}"
    return kind if isinstance(kind, str) else " or ".join(kind)


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        sys.exit("usage: python -m tscli.cli.manual DIR")
    write(Path(sys.argv[1]))
