import re
import shutil
import subprocess

import pytest
from typer.testing import CliRunner

from tests.support import ENV, ROOT, shell
from tscli import limits
from tscli.cli import manual
from tscli.cli.app import COMMANDS, build_app
from tscli.faults import Exit

needs_man = pytest.mark.skipif(
    not (shutil.which("man") and shutil.which("groff")), reason="man and groff are not installed"
)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("man")
    manual.write(folder)
    return folder


def rendered(*pages):
    done = subprocess.run(
        ["man", "--warnings", "-l", *pages],
        env={"PATH": ENV["PATH"], "MANWIDTH": "80", "LC_ALL": "C.UTF-8"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stderr == ""
    return done.stdout


def test_one_page_each(written):
    """There is a page for the program, the format and each command."""
    expected = {"tscli.1", "tscli-format.5", *(f"tscli-{c.replace(' ', '-')}.1" for c in COMMANDS)}
    assert {page.name for page in written.iterdir()} == expected


def test_current(written):
    """The pages in man/ are those that the program gives today."""
    shipped = {page.name: page.read_text() for page in (ROOT / "man").glob("tscli*")}
    assert shipped == {p.name: p.read_text() for p in written.iterdir()}, "run `make man`"


@needs_man
def test_clean(written):
    """Every page renders without a warning, and what a shell must read comes out as typed."""
    text = rendered(*sorted(written.iterdir()))
    assert "tscli verify [OPTIONS] [FILE]...\n" in text
    assert "tscli topo build | tscli simulate --horizon 20 | tscli verify\n" in text
    assert re.search(r"--pricing RULE\s+The prices of decisions", text)
    assert re.search(r"services\[\]\.max_delay\s+\(number\) End-to-end delay bound", text)
    assert re.search(r"\n   Other options\n +-o, --output FILE", text)
    assert "TSCLI_TRACEBACK" in text


@pytest.mark.parametrize("command", COMMANDS)
def test_example(command):
    """Each command's help ends its description with an example of that command."""
    words = command.split()
    result = CliRunner().invoke(build_app(words[0]), [*words, "--help"])
    assert re.search(rf"Examples?:\n(    .*\n)*    .*tscli {command}\b", result.output)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_is_for_people(command):
    """It shows no Python type, and no heading stands over a long list."""
    words = command.split()
    text = CliRunner().invoke(build_app(words[0]), [*words, "--help"]).output
    assert not re.search(r"<[\w\[\]|. ]+>", text)
    for section in re.split(r"\n\S.*:\n", text)[1:]:
        assert len(re.findall(r"^  -", section, re.MULTILINE)) <= 12, section


def test_errors_page():
    """The docs give every exit code and every limit as the program has them."""
    page = (ROOT / "docs/reference/errors.md").read_text()
    for code in Exit:
        assert f"| {code:d} | {manual.EXIT_CODES[code]} |" in page
    for name, limit in vars(limits).items():
        if name.isupper():
            assert (f"| {limit >> 20} MiB |" if "BYTES" in name else f"| {limit:,} |") in page, name


def test_completion():
    """In bash, Tab completes commands, options and choices."""
    script = """
        eval "$(tscli --show-completion)"
        complete_last() {
            COMP_WORDS=(tscli "$@") COMP_CWORD=$#
            $(complete -p tscli | sed -E 's/.*-F ([^ ]+).*/\\1/') tscli
            echo "${COMPREPLY[@]}"
        }
        complete_last v
        complete_last topo b
        complete_last verify --p
        complete_last report --format ma
        complete_last schema req
    """
    lines = shell(script, cold=True).stdout.decode().splitlines()
    assert lines == ["verify validate", "build", "--pricing", "markdown", "request"]
