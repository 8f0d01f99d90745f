"""A report as one HTML page that needs no other file, no script and no network."""

import base64
from collections.abc import Iterator
from html import escape

from tscli.artifacts.display import Table, cell
from tscli.report import canvas, plots
from tscli.report.chart import Unplottable
from tscli.report.findings import Report
from tscli.report.tables import tables
from tscli.version import __version__

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>tscli report</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f23; background: #fff;
  max-width: 76rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.6rem; margin-bottom: .2rem; }
h2 { font-size: 1.1rem; margin: 2rem 0 .5rem; }
nav a { color: #005a8e; margin-right: 1rem; display: inline-block; }
section { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .7rem; text-align: left; }
th { border-bottom: 2px solid #1b1f23; vertical-align: bottom; }
tbody tr:nth-child(even) { background: #f3f5f7; }
.number { text-align: right; }
td.number { white-space: nowrap; }
img { max-width: 100%; zoom: 1.25; }
footer { margin-top: 2rem; color: #57606a; }
</style>
<h1>tscli report</h1>
"""

_FIGURES = {
    "blocking": "Blocking probability",
    "slices": "Slice types compared",
    "utilisation": "Utilisation over time",
    "times": "Distribution of decision times",
}


def page(report: Report) -> str:
    grids = [(table.title, _table(table)) for table in tables(report)]
    figures = list(_figures(report))
    # One trace leads with its numbers; a study's tables are long, so it leads with its figures.
    sections = grids[:1] + figures + grids[1:] if report.trace else figures + grids
    links = [f'<a href="#s{n}">{escape(title)}</a>' for n, (title, _) in enumerate(sections)]
    parts = [
        f"<p>{_headline(report)}</p>",
        f"<nav>{' '.join(links)}</nav>",
        *(
            f'<section id="s{number}">\n<h2>{escape(title)}</h2>\n{body}\n</section>'
            for number, (title, body) in enumerate(sections)
        ),
        f"<footer>tscli {__version__}</footer>\n</html>\n",
    ]
    return _HEAD + "\n".join(parts)


def _headline(report: Report) -> str:
    totals = report.totals()
    names = ["requests", "accepted", "rejected"]
    names = names if report.trace else ["runs", *names]
    parts = [f"{name}: {totals[name]:,}" for name in names]
    unusual = ("undecided", "open", "failed", "missing")
    parts += [f"<strong>{name}: {totals[name]:,}</strong>" for name in unusual if totals[name]]
    return " · ".join(parts)


def _figures(report: Report) -> Iterator[tuple[str, str]]:
    for kind, title in _FIGURES.items():
        if kind == "blocking" and len(report.groups) == 1:
            continue
        try:
            drawn = canvas.picture(plots.plot(report, kind), "svg")
        except Unplottable:
            continue
        source = "data:image/svg+xml;base64," + base64.b64encode(drawn).decode()
        yield title, f'<img alt="{title}" src="{source}">'


def _table(table: Table) -> str:
    classes = [' class="number"' if right else "" for right in table.numeric()]

    def row(tag: str, values: list[object]) -> str:
        cells = zip(classes, values, strict=True)
        return "<tr>" + "".join(f"<{tag}{c}>{escape(cell(v))}</{tag}>" for c, v in cells) + "</tr>"

    body = "\n".join(row("td", values) for values in table.rows)
    heading = row("th", [*table.columns])
    return f"<table>\n<thead>{heading}</thead>\n<tbody>\n{body}\n</tbody>\n</table>"
