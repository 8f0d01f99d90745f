"""Tables as LaTeX floats that fit a page, with no package.

Without packages LaTeX can neither scale a table nor break one, so long cells are wrapped here, and
a table that is still too wide or too long is cut into parts. Lengths are in ems.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tscli.artifacts.display import Table, cell
from tscli.faults import notice
from tscli.report.latex_text import CODE_POINT, CODE_POINT_MACRO, escape, width

PAGE, COLUMN = 38.0, 23.0
"""The text width of the standard classes at any type size, and of one of their two columns."""

GAP = 1.0
LONGEST_WORD = 14.0
WRAP_AT = (30.0, 20.0, 14.0, 9.0, 4.0)
PAGE_LINES = 40
FRAME_LINES = 5
"""What a caption and the space around a float take."""

WAITING_FLOATS = 16
"""LaTeX stops with an error when too many floats wait for a page."""

Lines = list[str]


class _Column(NamedTuple):
    """A heading and its cells, each broken into lines."""

    cells: list[Lines]
    align: str
    width: float


def latex(tables: Iterable[Table]) -> str:
    floats = [part for table in tables for part in _floats(table)]
    for position in range(WAITING_FLOATS, len(floats), WAITING_FLOATS):
        floats[position] = "\\clearpage\n" + floats[position]
    if any(CODE_POINT in part for part in floats):
        notice("LaTeX has no command for some characters in your names; they may print as [U+...]")
        floats.insert(0, CODE_POINT_MACRO + "\n")
    return "\n".join(floats)


def _floats(table: Table) -> Iterator[str]:
    # Where the keys leave no room to repeat them in each part, a number stands for them.
    numbered = [[number, *row] for number, row in enumerate(table.rows, 1)]
    layouts = _layouts(table) or _layouts(Table(table.title, ["row", *table.columns], numbered))
    shortest = min(layouts, key=lambda parts: sum(sum(_heights(p)) + FRAME_LINES for p in parts))
    parts = [(columns, rows) for columns in shortest for rows in _pages(columns)]
    for number, (columns, rows) in enumerate(parts, 1):
        title = f"{table.title} ({number} of {len(parts)})" if len(parts) > 1 else table.title
        yield _float(title, columns, rows)


def _layouts(table: Table) -> list[list[list[_Column]]]:
    """The ways to fit the page's width, from the least wrapped to the most."""
    layouts = []
    by_column = list(zip(table.columns, table.numeric(), *table.rows, strict=True))
    for wrap_at in WRAP_AT:
        columns = [_column(name, values, right, wrap_at) for name, right, *values in by_column]
        parts = _parts(columns[: table.keys], columns[table.keys :])
        if max(map(_width, parts)) <= PAGE:
            layouts.append(parts)
    return layouts


def _parts(keys: list[_Column], rest: list[_Column]) -> list[list[_Column]]:
    """The columns in as few sets as fit the page, each of which starts with the keys."""
    parts = [[*keys]]
    for column in rest:
        if _width(parts[-1]) + column.width > PAGE:
            parts.append([*keys])
        parts[-1].append(column)
    return parts


def _column(heading: str, values: Iterable[object], right: bool, wrap_at: float) -> _Column:
    texts = [cell(value) for value in values]
    if right:
        # An interval stays in one piece, and a hyphen is no minus sign.
        texts = [re.sub("(?<=[±,]) ", "\N{NO-BREAK SPACE}", text) for text in texts]
        texts = [re.sub(r"-(?=\d)", "\N{MINUS SIGN}", text) for text in texts]
    cells = [_wrapped(text, wrap_at) for text in texts]
    cells.insert(0, _wrapped(cell(heading), max(_widest(cells), WRAP_AT[-1])))
    return _Column(cells, "r" if right else "l", _widest(cells) + GAP)


def _wrapped(text: str, most: float) -> Lines:
    """Broken at spaces, and inside words that are too long for any column."""
    lines: Lines = []
    for word in text.split(" "):
        if lines and width(f"{lines[-1]} {word}") <= most:
            lines[-1] += f" {word}"
            continue
        lines.append("")
        for sign in word:
            if width(lines[-1] + sign) > max(most, LONGEST_WORD):
                lines.append("")
            lines[-1] += sign
    half_page = PAGE_LINES // 2
    return lines if len(lines) <= half_page else [*lines[: half_page - 1], "…"]


def _widest(cells: list[Lines]) -> float:
    return max(width(line) for lines in cells for line in lines)


def _width(columns: list[_Column]) -> float:
    return sum(column.width for column in columns)


def _heights(columns: list[_Column]) -> list[int]:
    """The lines that the heading and each row take."""
    return [max(map(len, row)) for row in zip(*(c.cells for c in columns), strict=True)]


def _pages(columns: list[_Column]) -> list[list[int]]:
    """The numbers of the rows, from 1, in runs that each fit a page."""
    heading, *heights = _heights(columns)
    pages: list[list[int]] = []
    left = 0
    for row, height in enumerate(heights, 1):
        if height > left:
            pages.append([])
            left = PAGE_LINES - heading
        pages[-1].append(row)
        left -= height
    return pages


def _float(title: str, columns: list[_Column], rows: list[int]) -> str:
    environment = "table" if _width(columns) <= COLUMN else "table*"
    lines = [
        rf"\begin{{{environment}}}[htbp]",
        rf"\caption{{{escape(title)}}}",
        rf"\centering\footnotesize\setlength{{\tabcolsep}}{{{GAP / 2}em}}\smallskip",
        r"\begin{tabular}{" + "".join(column.align for column in columns) + "}",
        *(r"\hline", *_row(columns, 0), r"\hline"),
        *(line for row in rows for line in _row(columns, row)),
        *(r"\hline", r"\end{tabular}", rf"\end{{{environment}}}"),
    ]
    return "\n".join(lines) + "\n"


def _row(columns: list[_Column], row: int) -> Lines:
    """Headings sit on the rule below them; other cells hang from the top."""
    cells = [column.cells[row] for column in columns]
    height = max(map(len, cells))
    blanks = [[""] * (height - len(lines)) for lines in cells]
    padded = [a + b if row else b + a for a, b in zip(cells, blanks, strict=True)]
    return [" & ".join(map(escape, line)) + r" \\" for line in zip(*padded, strict=True)]
