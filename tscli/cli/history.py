"""Write the stages in a stream's header as the commands that a user would type."""

import importlib
import inspect
import re
import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from typer.models import ArgumentInfo

from tscli.model.types import Record
from tscli.options import flag


def typed(stage: Record, files: Iterable[Path] = ()) -> str:
    """Options at their defaults are left out. A header names no files, so they are in capitals."""
    words = [*stage["stage"].split(), *map(str, files)]
    parameters = _parameters(stage["stage"])
    if parameters is None:
        return shlex.quote(stage["stage"])
    given = stage.get("options", {}) | ({"seed": stage["seed"]} if "seed" in stage else {})
    for parameter in parameters:
        about = parameter.annotation.__metadata__[0]
        if isinstance(about, ArgumentInfo):
            words += [about.metavar] * (parameter.default is parameter.empty)
        elif given.get(parameter.name, parameter.default) != parameter.default:
            is_pair = "tuple" in str(parameter.annotation.__origin__)
            words += _option(flag(parameter.name), given[parameter.name], is_pair)
    return shlex.join(["tscli", *words])


def _parameters(stage: str) -> list[inspect.Parameter] | None:
    """None unless the stage is one of our commands. Anyone may write a header."""
    if not re.fullmatch("[a-z]+( [a-z]+)?", stage):
        return None
    try:
        module = importlib.import_module("tscli.cli.commands." + stage.replace(" ", "_"))
    except ModuleNotFoundError:
        return None
    return list(inspect.signature(module.command).parameters.values())


def _option(name: str, value: Any, is_pair: bool) -> Iterator[str]:
    if isinstance(value, list) and is_pair:
        yield from (name, *map(str, value))
        return
    for item in value if isinstance(value, list) else [value]:
        if item is True:
            yield name
        elif item is not False and item is not None:
            yield from (name, repr(item).removesuffix(".0") if type(item) is float else str(item))
