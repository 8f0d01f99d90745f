import subprocess
import sys
from pathlib import Path
from typing import Annotated, Literal

import pytest
import typer
from typer.testing import CliRunner

from tests.support import CASES
from tscli.cli.conversion import Converter

TEXTS = [
    *("0", "7", "007", "-3", "2.5", "3.0", "0.1", "1.", "1e3", "1_000", " 4", "nan", "9" * 30),
    *("", "a", "A", "é", "\N{ARABIC-INDIC DIGIT THREE}", "a\nb", "\udcff", "-", "."),
]


@pytest.mark.parametrize(
    "kind", [int, float, str, Path, Literal["a", "b"], list[str], list[Path], list[int]], ids=str
)
def test_values_are_typers(monkeypatch, kind):
    """Every text gives the value or the error that Typer alone would give."""
    app = typer.Typer(rich_markup_mode=None)

    @app.command()
    def show(value: Annotated[kind | None, typer.Option(readable=False)] = None, rate: float = 1):
        print(ascii((value, rate)))

    def outputs():
        lines = [[], *(["--value", text] for text in TEXTS)]
        return [CliRunner().invoke(app, words).output for words in lines]

    wanted = outputs()
    monkeypatch.setattr(typer.core, "build_runtime_param", Converter)
    assert outputs() == wanted


def test_a_usual_command_loads_no_pydantic(tmp_path):
    """Defaults, numbers and files are all plain."""
    program = "import sys; sys.modules['pydantic'] = None; from tscli.cli.app import main; main()"
    words = ["paths", "gen", CASES / "small-01.jsonl", "-k", "2", "--time-limit", "9.5"]
    subprocess.run([sys.executable, "-c", program, *words, "-o", tmp_path / "out"], check=True)
