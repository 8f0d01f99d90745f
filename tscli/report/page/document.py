"""Put the page together, as one file that needs no other and no network."""

import base64
import hashlib
import re
import shlex
from collections import defaultdict
from collections.abc import Callable, Iterator
from html import escape
from importlib.resources import files
from pathlib import Path

import orjson

from tscli.artifacts.display import Table, cell
from tscli.faults import one_line
from tscli.model.types import Record
from tscli.report.findings import Report
from tscli.report.flat_options import UNUSED, describe, spell
from tscli.report.metrics import Run
from tscli.report.page.lead import lead
from tscli.report.page.scene import scene
from tscli.report.page.slices import REASONS
from tscli.report.tables import tables
from tscli.version import __version__

MOST_TRACES = 8
"""Only so many traces get a map, and have their commands shown."""

_MAIN_SETTINGS = ("method", "pricing", "horizon", "count", "seed")

_SCRIPTS = ("common", "scene", "map", "panel", "explorer", "curves")

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src {hashes}">
<link rel="icon" href="data:,">
<title>{title} - tscli report</title>
<style>{style}</style>
<header>
<h1>{title}</h1>
<div id="findings">{findings}</div>
<div id="made">{made}</div>
</header>
<noscript><p>The map and the curves need JavaScript. The tables below do not.</p></noscript>
{interactive}
<h2 id="tables">Tables</h2>
{tables}
<h2 id="settings">Settings</h2>
{settings}
<footer>Made by tscli {version}.
Drawn with plotly.js. Coastlines and borders are from Natural Earth.</footer>
<div id="tip" role="tooltip" hidden></div>
<script id="data" type="application/json">{data}</script>
{scripts}
</html>
"""


def page(report: Report, command: str, typed: Callable[[Record], str]) -> str:
    """`command` asked for this report, and `typed` gives the command of a stage in a header."""
    traces = [run for run in report.runs if run.recording][:MOST_TRACES]
    data = _data(report, traces)
    scripts = [_library(), "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)]
    title, paragraphs = lead(report)
    parts = [_asset("curves.html")] * bool(data["curves"])
    if data["scenes"]:
        parts.append(_asset("explorer.html"))
    if sum(bool(run.recording) for run in report.runs) > len(traces):
        parts.append(f'<p class="note">Only the first {len(traces)} traces have a map.</p>')
    return _PAGE.format(
        title=_text(title),
        style=_asset("page.css"),
        findings="".join(f"<p>{_text(paragraph)}</p>" for paragraph in paragraphs),
        made=_made(report, traces, command, typed),
        interactive="\n".join(parts),
        tables="\n".join(_table(table, n == 0) for n, table in enumerate(tables(report))),
        settings="\n".join(_table(table) for table in _settings(report, traces)),
        version=__version__,
        # Without a `<`, no name can end the script or open a comment in it.
        data=orjson.dumps(data).decode().replace("<", "\\u003c"),
        scripts="\n".join(f"<script>{script}</script>" for script in scripts),
        hashes=" ".join(map(_hash, scripts)),
    )


def _data(report: Report, traces: list[Run]) -> Record:
    compared = None
    if not report.trace:
        from tscli.report.page.curves import curves  # It loads Matplotlib.

        compared = curves(report.groups)
    scenes = [
        {
            "title": _title(run, report),
            "file": _file(run),
        }
        | scene(run.recording, run.resources, 1 / len(traces))
        for run in traces
        if run.recording and run.recording.network.nodes
    ]
    return {"scenes": scenes, "curves": compared, "reasons": REASONS}


def _title(run: Run, report: Report) -> str:
    options = next(group.options for group in report.groups if run in group.runs)
    differing = describe({name: value for name, value in options.items() if name != "file"})
    return f"{one_line(run.source)} ({differing})" if differing else one_line(run.source)


def _file(run: Run) -> str:
    return "TRACE" if run.source == "-" else shlex.quote(one_line(run.source))


def _made(report: Report, traces: list[Run], command: str, typed: Callable[[Record], str]) -> str:
    """The commands behind the report, as far as the headers tell them, and the main settings."""
    swept = (Path(run.source).parent for run in report.runs if not run.recording)
    folders = dict.fromkeys(str(path.parent) if path.name == "runs" else "FOLDER" for path in swept)
    pipes = [[f"tscli sweep STUDY -o {shlex.quote(folder)}"] for folder in folders]
    last = [command]
    for run in traces:
        if pipe := [typed(stage) for stage in _stages(run)]:
            if _stages(run)[0]["stage"] not in ("topo build", "topo import"):
                pipe.insert(0, "cat STREAM")
            if run.source == "-":
                last = pipe + last
            else:
                pipes.append([*pipe[:-1], f"{pipe[-1]} > {_file(run)}"])
    text = "\n".join(" |\n  ".join(map(_text, pipe)) for pipe in (*pipes, last))
    values = _values(report)
    main = "".join(f"{name} {values[name]} · " for name in _MAIN_SETTINGS if name in values)
    unknown = "<br>A word in capitals stands for a file whose name is not recorded."
    return (
        f'<h3>Made by</h3><pre id="command">{text}</pre><p class="note">{_text(main)}'
        f'<a href="#settings">all settings</a>{unknown * bool(re.search(" [A-Z]{4,} ", text))}</p>'
    )


def _values(report: Report) -> dict[str, str]:
    """For each option, the values that the runs have."""
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for run in report.runs:
        for name, value in run.options.items():
            if value != UNUSED:
                found[name][spell(value)] = None
    return {name: ", ".join(values) for name, values in found.items()}


def _stages(run: Run) -> list[Record]:
    return run.recording.stream.stages if run.recording else []


def _settings(report: Report, traces: list[Run]) -> Iterator[Table]:
    if not report.trace:
        yield Table("All runs", ["option", "values"], [*map(list, _values(report).items())])
    for run in traces:
        for stage in _stages(run):
            given = {name: stage[name] for name in ("version", "seed") if name in stage}
            rows = [[name, spell(v)] for name, v in (given | stage.get("options", {})).items()]
            title = stage["stage"] if report.trace else f"{run.source}: {stage['stage']}"
            yield Table(title, ["option", "value"], rows)
    if report.trace and not _stages(report.trace):
        yield Table("None recorded", ["cause"], [["The stream has no header that lists stages."]])


def _table(table: Table, is_open: bool = False) -> str:
    rights = table.numeric() or [False] * len(table.columns)
    classes = [' class="number"' if right else "" for right in rights]

    def row(tag: str, values: list[object]) -> str:
        cells = zip(classes, values, strict=True)
        return "<tr>" + "".join(f"<{tag}{c}>{escape(cell(v))}</{tag}>" for c, v in cells) + "</tr>"

    body = "\n".join(row("td", values) for values in table.rows)
    return (
        f"<details{' open' * is_open}><summary>{_text(table.title)}</summary>\n"
        f'<div class="scroll"><table><thead>{row("th", [*table.columns])}</thead>\n'
        f"<tbody>\n{body}\n</tbody></table></div></details>"
    )


def _text(text: str) -> str:
    return escape(one_line(text))


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _library() -> str:
    from plotly.offline import get_plotlyjs

    return get_plotlyjs()


def _hash(script: str) -> str:
    """The page's policy lets only its own scripts run."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
