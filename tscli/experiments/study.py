"""A study file: a grid of options, times seeded instances."""

import math
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from tscli import limits
from tscli.artifacts.toml import Section
from tscli.embed.policy import Policy
from tscli.faults import Exit, Fault, nearest
from tscli.model.types import Record
from tscli.options import Options
from tscli.topology.scenario import Scenario
from tscli.workload.outage_options import Failures
from tscli.workload.traffic_options import Traffic

SECTIONS: dict[str, type[Options]] = {
    "scenario": Scenario,
    "traffic": Traffic,
    "outages": Failures,
    "policy": Policy,
}
COMMON = ("instances", "seed", "timings")


class Trial(NamedTuple):
    """The settings of one run."""

    scenario: Scenario
    traffic: Traffic
    policy: Policy
    timings: bool = False
    outages: Failures | None = None

    def options(self) -> Record:
        sections = {name: part.as_dict() for name in SECTIONS if (part := getattr(self, name))}
        return {**sections, "timings": self.timings}


def read_study(path: Path) -> list[Trial]:
    """The runs that a TOML file asks for."""
    return trials(Section.read(path))


def trials(study: Section) -> list[Trial]:
    """Each distinct run, instance by instance, with those of one network together."""
    _refuse_unknown(study, [*SECTIONS, *COMMON])
    instances = study.count("instances", 1, limits.SWEEP_RUNS, 1)
    first = study.count("seed", 0, limits.WHOLE_NUMBER - instances + 1, 0)
    timings = study.get("timings", bool, "true or false", False)
    names = [name for name in SECTIONS if name != "outages" or name in study]
    grids = {name: list(_variants(study, name)) for name in names}
    _within_limit(study, instances * math.prod(map(len, grids.values())))
    found: dict[Trial, None] = {}
    for seed in range(first, first + instances):
        settings = (
            [_settings(name, *variant, seed) for variant in grid] for name, grid in grids.items()
        )
        for parts in product(*settings):
            found[Trial(**dict(zip(names, parts, strict=True)), timings=timings)] = None
    return list(found)


def _variants(study: Section, name: str) -> Iterator[tuple[Section, Record]]:
    """The product of the lists in each table of a section, one table after another."""
    repeated = isinstance(study.values.get(name), list) and study.values[name]
    count = 0
    for table in study.repeated(name) if repeated else [study.table(name)]:
        _refuse_unknown(table, SECTIONS[name].names())
        axes = dict(_axes(table))
        _within_limit(study, count := count + math.prod(map(len, axes.values())))
        for values in product(*axes.values()):
            yield table, dict(zip(axes, values, strict=True))


def _axes(table: Section) -> Iterator[tuple[str, list[Any]]]:
    for key, values in table.values.items():
        name = key.replace("-", "_")
        if name != key and name in table:
            raise table.fault(key, f"{name} is given twice", "keep one")
        if values == []:
            raise table.fault(key, f"{key} lists no values", "give one")
        yield name, values if isinstance(values, list) else [values]


def _settings(name: str, table: Section, values: Record, seed: int) -> Any:
    kind = SECTIONS[name]
    if kind is Failures and values.get("mtbf") == math.inf:
        return None
    try:
        with table.at():
            return kind.of({"seed": seed, **values} if "seed" in kind.names() else values)
    except Fault as fault:
        code = Exit.VALUE if fault.code is Exit.USAGE else fault.code
        raise Fault(fault.cause, fault.remedy, code, fault.place) from None


def _refuse_unknown(table: Section, known: list[str]) -> None:
    for key in table.values:
        if (name := key.replace("-", "_")) in known:
            continue
        if homes := [f"[{home}]" for home, kind in SECTIONS.items() if name in kind.names()]:
            remedy = f"put it under {' or '.join(reversed(homes))}"
        else:
            remedy = "put it above the first section" if key in COMMON else nearest(key, known)
        raise table.fault(key, f"unknown key {key!r}", remedy)


def _within_limit(study: Section, runs: int) -> None:
    if runs > limits.SWEEP_RUNS:
        cause = f"the study has more than {limits.SWEEP_RUNS:,} runs"
        raise study.fault("", cause, "split it", Exit.LIMIT)
