"""How `--help` and the manual pages list a command's arguments and options."""

from pathlib import Path
from typing import Any, get_args

from typer.core import TyperCommand

SHORT = 10
"""A list of at most this many options is not split under headings."""

_PLACEHOLDERS = {int: "N", float: "X", Path: "FILE"}


class Command(TyperCommand):
    """Shows options under their headings, and names values in words, not as Python types."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for heading, rows in sections(ctx).items():
            with formatter.section(heading):
                formatter.write_dl(rows)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(_argument(p) for p in self.params if _is_argument(p))]


def sections(context: Any) -> dict[str, list[tuple[str, str]]]:
    """Each term and its meaning, by heading. Arguments come first, and unheaded options last."""
    shown = [p for p in context.command.get_params(context) if not p.hidden]
    options = [p for p in shown if not _is_argument(p)]
    found = {"Arguments": [(_argument(p), p.help or "") for p in shown if _is_argument(p)]}
    rest = []
    for option in options:
        option.metavar = option.metavar or _placeholder(option.type_descriptor)
        row = option.get_help_record(context)
        if option.rich_help_panel and len(options) > SHORT:
            found.setdefault(option.rich_help_panel, []).append(row)
        else:
            rest.append(row)
    found["Other options" if len(found) > 1 else "Options"] = rest
    return {heading: rows for heading, rows in found.items() if rows}


def _is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def _argument(parameter: Any) -> str:
    name = (parameter.metavar or parameter.name.upper()).strip("[].")
    return (name if parameter.required else f"[{name}]") + "..." * (parameter.nargs == -1)


def _placeholder(kind: Any) -> str:
    if kind.choices:
        return "|".join(map(str, kind.choices))
    items = get_args(kind.annotation) or [kind.annotation]
    return " ".join(_PLACEHOLDERS.get(item, "TEXT") for item in items)
