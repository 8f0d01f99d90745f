"""Write a report as text, Markdown, LaTeX, CSV or JSON, with users' names kept as plain text."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any

import orjson

from tscli.artifacts.display import Table, render_table
from tscli.faults import one_line
from tscli.model.estimates import Estimate
from tscli.model.types import Record
from tscli.report.findings import Report
from tscli.report.flat_options import describe, spell
from tscli.report.latex import latex
from tscli.report.tables import tables


def render(report: Report, style: str = "table") -> str:
    """`style` is table, markdown, latex, csv or json."""
    if style == "json":
        options = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE
        return orjson.dumps(report.record(), option=options).decode()
    if style == "csv":
        return _csv(report)
    if style == "latex":
        return latex(tables(report))
    return "\n".join(map(_markdown if style == "markdown" else render_table, tables(report)))


def _markdown(table: Table) -> str:
    return f"### {table.title}\n\n{table.grid('pipe', _markdown_text)}\n"


def _markdown_text(text: str) -> str:
    # An underscore inside a word is never markup; `:`, `@` and `www.` would make links.
    text = re.sub(r"[\\`*\[\]|~$!#:@]|(?<![^\W_])_|_(?![^\W_])|(?<=www)\.", r"\\\g<0>", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _csv(report: Report) -> str:
    """One figure a row, named by its path in the JSON report."""
    rows: list[list[Any]]
    if report.trace:
        rows = [["figure", "value"], *map(list, _leaves(report.record()))]
    else:
        names = list(report.groups[0].options)
        rows = [[*names, "against", "figure", "value", "low", "high", "n"]]
        parts = [(g.options, "", g.steady.figures() | g.figures) for g in report.groups]
        parts += [
            (d.options, describe(d.against), (d.steady.figures() if d.steady else {}) | d.figures)
            for d in report.differences
        ]
        for options, against, figures in parts:
            for key, value in figures.items():
                numbers = (
                    vars(value).values() if isinstance(value, Estimate) else (value, "", "", "")
                )
                rows.append([*options.values(), against, ".".join(key), *numbers])
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([map(_without_formulas, row) for row in rows])
    return text.getvalue()


def _leaves(tree: Record, path: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in tree.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{path}{name}.")
        else:
            yield path + name, value


def _without_formulas(value: Any) -> Any:
    """Keep a spreadsheet from running a name as a formula, even if it splits at semicolons."""
    if isinstance(value, bool):
        return spell(value)
    if isinstance(value, str):
        return re.sub(r'(^|;)(?=[\s"]*[=+\-@])', r"\1'", one_line(value))
    return value
