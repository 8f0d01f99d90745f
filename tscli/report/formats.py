"""Write a report as text, Markdown, LaTeX, CSV or JSON, with users' names kept as plain text."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator
from typing import Any

import orjson

from tscli.faults import one_line
from tscli.model.types import Record
from tscli.report.estimates import Estimate
from tscli.report.findings import Report
from tscli.report.labels import describe, spell
from tscli.report.tables import Table, tables


def render(report: Report, style: str = "table") -> str:
    """`style` is table, markdown, latex, csv, json or html."""
    if style == "json":
        options = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE
        return orjson.dumps(report.record(), option=options).decode()
    if style == "csv":
        return _csv(report)
    if style == "html":
        from tscli.report.page import page

        return page(report)
    return "\n".join(render_table(table, style) for table in tables(report))


def render_table(table: Table, style: str = "table") -> str:
    """One table as plain text (`table`), `markdown` or `latex`."""
    if style == "latex":
        return _latex(table)
    if style == "markdown":
        return f"### {table.title}\n\n{_grid(table, 'pipe', _markdown_text)}\n"
    return f"{table.title}\n{_grid(table, 'simple', str)}\n"


def cell(value: Any) -> str:
    """A value for people to read, on one line."""
    if isinstance(value, Estimate):
        if value.n == 1:
            return cell(value.mean)
        places = _places(max(abs(value.mean), value.margin))
        return f"{value.mean:z.{places}f} ± {value.margin:.{places}f}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:z.{_places(abs(value))}f}"
    return "-" if value is None else one_line(str(value))


def numeric(table: Table) -> list[bool]:
    """Which columns hold no text, and so are aligned to the right."""
    return [not any(isinstance(v, str) for v in column) for column in zip(*table.rows, strict=True)]


def _places(size: float) -> int:
    """Shares get four decimals, so that they line up; other sizes get three or four digits."""
    if not 1e-12 < size < math.inf:
        return 4
    exponent = math.floor(math.log10(size))
    return max(0, 3 - exponent) if exponent >= 0 else 4 if exponent >= -3 else 2 - exponent


def _texts(table: Table, escape: Callable[[str], str]) -> list[list[str]]:
    return [
        [escape(cell(value)) if isinstance(value, str) else cell(value) for value in row]
        for row in (table.columns, *table.rows)
    ]


def _grid(table: Table, style: str, escape: Callable[[str], str]) -> str:
    from tabulate import tabulate

    heading, *rows = _texts(table, escape)
    align = ["right" if right else "left" for right in numeric(table)]
    return tabulate(rows, heading, style, disable_numparse=True, colalign=align)


def _markdown_text(text: str) -> str:
    # An underscore inside a word is never markup; `:`, `@` and `www.` would make links.
    text = re.sub(r"[\\`*\[\]|~$!#:@]|(?<![^\W_])_|_(?![^\W_])|(?<=www)\.", r"\\\g<0>", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


_LATEX = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    # At the start of a row, LaTeX would read `[` and `*` as part of the line break before.
    | {sign: f"{{{sign}}}" for sign in "[]*`"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def _latex(table: Table) -> str:
    def escape(text: str) -> str:
        return text.translate(_LATEX).replace("--", "-{}-")

    heading, *rows = (" & ".join(row) + r" \\" for row in _texts(table, escape))
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{escape(table.title)}}}",
        r"\begin{tabular}{" + "".join("r" if right else "l" for right in numeric(table)) + "}",
        *(r"\hline", heading, r"\hline", *rows, r"\hline"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines).replace("±", r"$\pm$") + "\n"


def _csv(report: Report) -> str:
    """One figure a row, named by its path in the JSON report."""
    rows: list[list[Any]]
    if report.trace:
        rows = [["figure", "value"], *map(list, _leaves(report.record()))]
    else:
        names = list(report.groups[0].options)
        rows = [[*names, "against", "figure", "value", "low", "high", "n"]]
        parts = [(group.options, "", group.figures) for group in report.groups]
        parts += [(d.options, describe(d.against), d.figures) for d in report.differences]
        for options, against, figures in parts:
            for key, value in figures.items():
                four = vars(value).values() if isinstance(value, Estimate) else (value, "", "", "")
                rows.append([*options.values(), against, ".".join(key), *four])
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([map(_inert, row) for row in rows])
    return text.getvalue()


def _leaves(tree: Record, path: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in tree.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{path}{name}.")
        else:
            yield path + name, value


def _inert(value: Any) -> Any:
    """Keep a spreadsheet from running a name as a formula, even if it splits at semicolons."""
    if isinstance(value, bool):
        return spell(value)
    if isinstance(value, str):
        return re.sub(r'(^|;)(?=[\s"]*[=+\-@])', r"\1'", one_line(value))
    return value
