"""The manual shows what the program prints, and names only what exists."""

import re

import pytest

from tests import manual
from tests.manual import PAGES
from tests.support import ROOT, shell
from tscli.cli.manual import commands, root_context


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


@each([page for page in PAGES if manual.steps(page)])
def test_a_page_shows_what_its_commands_print(page, tmp_path):
    for step, (out, errors) in zip(manual.steps(page), manual.run(page, tmp_path), strict=True):
        assert manual.agrees(step.shown, out, errors), f"$ {step.command}\n{errors}{out}"


@pytest.mark.parametrize(
    "shown, is_true",
    [
        (["a", "b", "c"], True),
        (["...", "b", "..."], True),
        (["tscli: guessed", "a", "..."], True),
        (["a", "b"], False),
        (["...", "c", "...", "a", "..."], False),
        (["tscli: other", "..."], False),
        ([], False),
    ],
)
def test_only_dots_and_notices_may_be_left_out(shown, is_true):
    assert manual.agrees(shown, "a\nb\nc\n", "tscli: read\ntscli: guessed\n") == is_true


@each(sorted(ROOT.glob("docs/tasks/*.md")))
def test_a_task_opens_with_a_question_a_command_and_its_output(page):
    opening = page.read_text("utf-8").partition("\n## ")[0]
    assert opening.splitlines()[0].endswith("?")
    assert any(step.shown and step.command in opening for step in manual.steps(page))


def test_the_formats_examples_are_a_valid_stream():
    page = ROOT / "docs/reference/format.md"
    network, graph, changes = (block.encode() for block in manual.blocks(page, "json"))
    assert b"no breach in 2 accepted" in shell("tscli verify", network + graph).stdout
    assert b'"hit":["r1"]' in shell("tscli simulate", network + changes).stdout


def test_every_option_that_is_named_exists():
    contexts = commands(root_context())
    known = {flag for c in contexts for p in c.command.get_params(c) for flag in p.opts}
    known |= {"--host", "--dashboard-address", "--nthreads"}  # Dask's
    known |= {"--sample", "--reach", "--jobs"}  # those of `make bench` and `make mutants`
    for page in PAGES:
        named = set(re.findall(r"(?<![-\w])--[a-z][-a-z0-9]*", page.read_text("utf-8")))
        assert named - known <= {"--editable", "--install-completion"}, page


def test_every_page_and_example_is_listed():
    readme, examples = (
        (ROOT / name).read_text("utf-8") for name in ("README.md", "examples/README.md")
    )
    pages = [page.relative_to(ROOT) for page in ROOT.glob("docs/**/*.md")]
    assert [page for page in pages if f"({page})" not in readme] == []
    folders = [folder.name for folder in ROOT.glob("examples/*/")]
    assert [name for name in folders if f"]({name}/" not in examples] == []
