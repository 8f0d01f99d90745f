import re
import shutil
import subprocess

import pytest

from tests.report.traces import blocking, mixed, saved
from tscli.artifacts.display import Table
from tscli.model.estimates import Estimate
from tscli.report import latex_text
from tscli.report.findings import report
from tscli.report.latex import latex
from tscli.report.latex_text import escape
from tscli.report.tables import tables

NAMES = [
    "Ω≤5ms",
    "Łódź Ørsted façade",
    "東京 Москва 🚀",
    '[x]* "a"---b',
    "\\end{table}%",
    "W" * 900,
]


def awkward():
    """Tables that are too wide, too long, and full of signs."""
    estimate = Estimate(-0.1234, -0.2, -0.0468, 5)
    signs = "".join(latex_text._SIGNS) + "".join(f"a{mark}" for mark in latex_text._ACCENTS)
    return [
        Table("Names", ["name", *NAMES], [[name, *[estimate] * len(NAMES)] for name in NAMES]),
        Table("Signs", ["sign", "thrice"], [[sign, sign * 30] for sign in signs]),
        Table("Long", ["n", *"abcdefgh"], [[f"r{n}", *[estimate] * 8] for n in range(200)]),
        Table("Keys", [*"abcdefghij", "x"], [[*["kleinrock-quoted"] * 10, 0.5]], keys=10),
    ]


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("Ω≤5ms", r"$\Omega$$\leq$5ms"),
        ("\N{OHM SIGN} \N{MICRO SIGN}s", r"$\Omega$ $\mu$s"),
        ("Zu\u0308rich", r"Z\"{u}rich"),
        ("a---b", "a-{}-{}-b"),
        ("東", r"\tsclichar{6771}"),
    ],
)
def test_names_become_ascii(name, written):
    assert escape(name) == written


def test_parts_lose_no_cell():
    """Each figure of a table that is cut up stands once, on a line that names its row."""
    rows = [[f"r{row}", *(1000 + 20 * row + n for n in range(20))] for row in range(90)]
    text = latex([Table("Big", ["name", *map(str, range(20))], rows)])
    found = {}
    for name, *cells in (line[:-3].split(" & ") for line in text.splitlines() if line[:1] == "r"):
        found.setdefault(name, []).extend(map(int, cells))
    assert [[name, *cells] for name, cells in found.items()] == rows
    assert "(6 of 6)" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("options", ["10pt", "12pt,twocolumn"])
def test_it_compiles_and_fits(tmp_path, options):
    """With no package, TeX finds no error, no missing character and nothing past a margin."""
    study = [blocking(n, method, seed=n) for n in range(3) for method in ("exact", "Ω≤5ms")]
    real = [t for s in ([mixed()], study) for t in tables(report(saved(tmp_path, *s)))]
    body = latex([*real, *awkward()])
    (tmp_path / "r.tex").write_text(
        f"\\documentclass[{options}]{{article}}\\begin{{document}}\n{body}\\end{{document}}\n"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "r.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    log = (tmp_path / "r.log").read_text(errors="replace")
    assert not re.findall(r"^!.*|Overfull.*|Float too large.*|Missing character.*", log, re.M)
    assert done.returncode == 0
