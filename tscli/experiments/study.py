"""A study file: a grid of options, times seeded instances."""

import math
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from tscli import limits
from tscli.artifacts.toml import Section
from tscli.embed.policy import Policy
from tscli.experiments.saved import Saved, Source
from tscli.faults import Exit, Fault, nearest, notice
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
NETWORK = "network"
"""The key of [scenario] that names a saved stream."""

Grids = dict[str, list[tuple[Section, Record]]]
"""By section, each variant's table and values."""


class Trial(NamedTuple):
    """The settings of one run."""

    scenario: Scenario | Saved
    traffic: Traffic | None
    """None where a saved stream has its own requests."""
    policy: Policy
    timings: bool = False
    outages: Failures | None = None

    def options(self) -> Record:
        sections = {name: part.as_dict() for name in SECTIONS if (part := getattr(self, name))}
        return {"scenario": {}, "traffic": {}, **sections, "timings": self.timings}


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
    sources = _sources(study, grids, first)
    found: dict[Trial, None] = {}
    for seed in range(first, first + instances):
        settings = (
            [_settings(name, *variant, seed) for variant in grid] for name, grid in grids.items()
        )
        for parts in product(*settings):
            trial = Trial(**dict(zip(names, parts, strict=True)), timings=timings)
            has_requests = trial.scenario in sources and sources[trial.scenario].has_requests
            found[trial._replace(traffic=None) if has_requests else trial] = None
    return list(found)


def _sources(study: Section, grids: Grids, seed: int) -> dict[Scenario | Saved, Source]:
    """Read each saved network whole, and try the other sections on it."""
    sources: dict[Scenario | Saved, Source] = {}
    for table, values in grids["scenario"]:
        if NETWORK not in values or (saved := _saved(table, values)) in sources:
            continue
        try:
            sources[saved] = source = Source(study.path.parent / saved.network)
        except Fault as fault:
            if fault.code is not Exit.FILE:
                raise
            cause = f"{fault.place}: {fault.cause}"
            remedy = "give a stream's file, starting from the study's folder"
            raise table.fault(NETWORK, cause, remedy, Exit.FILE) from None
        for name, grid in grids.items():
            is_used = name != "scenario" and not (name == "traffic" and source.has_requests)
            for variant in grid if is_used else ():
                settings = _settings(name, *variant, seed)
                with variant[0].at() if name in study else table.at(NETWORK):
                    source.check(settings)
        if source.has_terms:
            notice(f"{saved.network} has terms, but only [policy] overbooks or shares backups here")
        if source.has_requests:
            unused = ["[traffic]"] * ("traffic" in study)
            if study.values.get("instances", 1) > 1 and "outages" not in study:
                unused.append("instances")
            if unused:
                what = " and ".join(unused)
                notice(f"{saved.network} has its own requests, so this has no effect on it: {what}")
    return sources


def _saved(table: Section, values: Record) -> Saved:
    file = values[NETWORK]
    if not isinstance(file, str) or not file or "\0" in file:
        raise table.fault(NETWORK, f"{NETWORK} cannot be {file!r:.60}", "give a file in quotes")
    for key in table.values:
        if key != NETWORK:
            remedy = "a saved network is taken as it is, so change it with `tscli topo equip`"
            raise table.fault(key, f"{key} conflicts with {NETWORK}", remedy)
    return Saved(file.replace("\\", "/"))


def _keys(section: str) -> list[str]:
    return SECTIONS[section].names() + [NETWORK] * (section == "scenario")


def _variants(study: Section, name: str) -> Iterator[tuple[Section, Record]]:
    """The product of the lists in each table of a section, one table after another."""
    repeated = isinstance(study.values.get(name), list) and study.values[name]
    count = 0
    for table in study.repeated(name) if repeated else [study.table(name)]:
        _refuse_unknown(table, _keys(name))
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
    if NETWORK in values:
        return _saved(table, values)
    if kind is Failures and values.get("mtbf") == math.inf:
        return None
    if kind is Policy and values.get("overbook") == 0:
        values = values | {"overbook": None}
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
        if homes := [f"[{home}]" for home in SECTIONS if name in _keys(home)]:
            remedy = f"put it under {' or '.join(reversed(homes))}"
        else:
            remedy = "put it above the first section" if key in COMMON else nearest(key, known)
        raise table.fault(key, f"unknown key {key!r}", remedy)


def _within_limit(study: Section, runs: int) -> None:
    if runs > limits.SWEEP_RUNS:
        cause = f"the study has more than {limits.SWEEP_RUNS:,} runs"
        raise study.fault("", cause, "split it", Exit.LIMIT)
