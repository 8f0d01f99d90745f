"""A study file: a grid of options, times seeded instances."""

import math
import re
import tomllib
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from tscli.artifacts.text import read_text
from tscli.embed.settings import Policy
from tscli.faults import Exit, Fault, nearest
from tscli.model.types import Record
from tscli.options import Options
from tscli.topology.scenario import Scenario
from tscli.workload.settings import Traffic

MOST_RUNS = 1_000_000
SECTIONS: dict[str, type[Options]] = {"scenario": Scenario, "traffic": Traffic, "policy": Policy}
DEFAULTS = {"instances": 1, "seed": 0, "timings": False}


class Trial(NamedTuple):
    """The settings of one run."""

    scenario: Scenario
    traffic: Traffic
    policy: Policy
    timings: bool = False

    def options(self) -> Record:
        sections = {name: getattr(self, name).as_dict() for name in SECTIONS}
        return {**sections, "timings": self.timings}


def read_study(path: Path) -> list[Trial]:
    """The runs that a TOML file asks for."""
    text = read_text(path)
    try:
        return trials(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise _not_toml(str(error), path) from None
    except Fault as fault:
        place = _place(path, text, fault.place)
        raise Fault(fault.cause, fault.remedy, fault.code, place) from None


def trials(study: Mapping[str, Any]) -> list[Trial]:
    """Each distinct run of a study, instance by instance, with those of one network together."""
    for key in study:
        if key not in SECTIONS and key not in DEFAULTS:
            raise _misplaced(key, "", [*SECTIONS, *DEFAULTS])
    instances, first, timings = (_setting(study, name) for name in DEFAULTS)
    grids = {name: _variants(name, study.get(name, {})) for name in SECTIONS}
    _within_limit(instances * math.prod(map(len, grids.values())))
    policies = [_settings("policy", values) for values in grids["policy"]]
    found: dict[Trial, None] = {}
    for seed in range(first, first + instances):
        scenarios, traffics = (
            [_settings(name, {"seed": seed, **values}) for values in grids[name]]
            for name in ("scenario", "traffic")
        )
        for scenario, traffic, policy in product(scenarios, traffics, policies):
            found[Trial(scenario, traffic, policy, timings)] = None
    return list(found)


def _setting(study: Mapping[str, Any], name: str) -> Any:
    value, least = study.get(name, DEFAULTS[name]), DEFAULTS[name]
    if type(value) is not type(least) or value < least:
        remedy = "true or false" if name == "timings" else f"a whole number, at least {least}"
        raise Fault(f"{name} cannot be {value!r}", f"give {remedy}", Exit.VALUE, f".{name}")
    return value


def _variants(section: str, tables: Any) -> list[Record]:
    """The product of the lists in each table, one table after another."""
    tables = [tables] if isinstance(tables, dict) else tables
    if not (isinstance(tables, list) and tables and all(isinstance(t, dict) for t in tables)):
        remedy = f"write [{section}] with its options on the lines below"
        raise Fault(f"{section} is not a table", remedy, Exit.VALUE, f".{section}")
    found: list[Record] = []
    for table in tables:
        axes = dict(_axes(section, table))
        _within_limit(len(found) + math.prod(map(len, axes.values())))
        found += [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    return found


def _axes(section: str, table: Record) -> Iterator[tuple[str, list[Any]]]:
    known = SECTIONS[section].names()
    for key, values in table.items():
        name = key.replace("-", "_")
        if name not in known:
            raise _misplaced(key, section, known)
        if name != key and name in table:
            raise Fault(f"{name} is given twice", "keep one", Exit.VALUE, f"{section}.{key}")
        if values == []:
            raise Fault(f"{key} lists no values", "give one", Exit.VALUE, f"{section}.{key}")
        yield name, values if isinstance(values, list) else [values]


def _settings(section: str, values: Record) -> Any:
    try:
        return SECTIONS[section].of(values)
    except Fault as fault:
        # Settings speak of flags, and a study has keys.
        cause, remedy = (
            re.sub(r"(?<![\w'])--([\w-]+)", lambda flag: flag[1].replace("-", "_"), text)
            for text in (fault.cause, fault.remedy)
        )
        code = Exit.VALUE if fault.code is Exit.USAGE else fault.code
        raise Fault(cause, remedy, code, f"{section}.{cause.split()[0]}") from None


def _misplaced(key: str, section: str, known: list[str]) -> Fault:
    homes = [
        f"[{name}]" for name, kind in SECTIONS.items() if key.replace("-", "_") in kind.names()
    ]
    if homes:
        remedy = f"put it under {' or '.join(reversed(homes))}"
    elif key in DEFAULTS:
        remedy = "put it above the first section"
    else:
        remedy = nearest(key, known)
    cause = f"unknown key {key!r}" + (f" in [{section}]" if section else "")
    return Fault(cause, remedy, Exit.VALUE, f"{section}.{key}")


def _within_limit(runs: int) -> None:
    if runs > MOST_RUNS:
        raise Fault(f"the study has more than {MOST_RUNS:,} runs", "split it", Exit.LIMIT)


def _place(path: Path, text: str, where: str) -> str:
    """The file, with the line of `section.key` if just one line sets it."""
    section, _, key = where.partition(".")
    lines, current = [], ""
    for number, line in enumerate(text.replace("-", "_").split("\n"), 1):
        if heading := re.match(r"\s*\[+\s*(\w+)\s*\]", line):
            current = heading[1]
            if not section and current == key:
                lines.append(number)
        elif current == section and line.partition("=")[0].strip() == key.replace("-", "_"):
            lines.append(number)
    return f"{path}:{lines[0]}" if key and len(lines) == 1 else str(path)


def _not_toml(message: str, path: Path) -> Fault:
    line = re.search(r"at line (\d+)", message)
    remedy = 'write key = value, with text in "straight quotes" and lists in [brackets]'
    place = f"{path}:{line[1]}" if line else str(path)
    return Fault(f"this is not TOML: {message}", remedy, Exit.SYNTAX, place)
