import json

import pytest

from tests.support import ROOT
from tscli.cli.commands import schema
from tscli.faults import Exit, Fault


def test_one_type(capsys):
    """A type's schema is the shipped file."""
    schema.command("link")
    assert json.loads(capsys.readouterr().out) == json.loads(
        (ROOT / "schemas/link.json").read_text()
    )


def test_all_types(capsys):
    """Without a type, one document holds them all."""
    schema.command()
    shipped = {file.stem for file in (ROOT / "schemas").glob("*.json")}
    assert json.loads(capsys.readouterr().out)["$defs"].keys() == shipped


def test_unknown_type():
    """A mistyped type gets the nearest one."""
    with pytest.raises(Fault, match="did you mean 'request'") as raised:
        schema.command("requests")
    assert raised.value.code == Exit.USAGE
