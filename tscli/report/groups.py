"""Filter runs, group them, and compare the groups pair by pair."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from tscli.faults import Exit, Fault, nearest
from tscli.model.estimates import Estimate
from tscli.model.types import Record
from tscli.options import refuse
from tscli.report.flat_options import SEEDS, UNUSED, section, spell
from tscli.report.metrics import Figures, Key, Run, is_share
from tscli.report.steady import Decided, SteadyGap, SteadyState

_REASONS = ("reasons", "drop_reasons")


class Group:
    """The runs that agree on some options."""

    def __init__(self, options: Record, runs: list[Run], reasons: Iterable[Key]) -> None:
        self.options = options
        self.runs = [run for run in runs if not run.error]
        self.failed = len(runs) - len(self.runs)
        # A reason that a run never gave blocked none of its requests; that is a value, not a gap.
        self._zeros = {k: 0.0 if k[0] == "reasons" and k[-1] == "blocking" else 0 for k in reasons}

    @cached_property
    def samples(self) -> dict[Key, dict[object, float]]:
        """Each figure by instance. Runs of one instance are not independent, so count as one."""
        found: dict[Key, dict[object, list[float]]] = defaultdict(lambda: defaultdict(list))
        for run in self.runs:
            for key, value in self._figures_of(run).items():
                if isinstance(value, float):
                    found[key][run.instance].append(value)
        return {
            key: {instance: math.fsum(v) / len(v) for instance, v in values.items()}
            for key, values in found.items()
        }

    @cached_property
    def figures(self) -> Figures:
        """Counts added up, and an estimate of everything else."""
        figures: Figures = {("runs",): len(self.runs), ("failed",): self.failed}
        for run in self.runs:
            for key, value in self._figures_of(run).items():
                figures[key] = figures.get(key, 0) + value if isinstance(value, int) else None
        for key, values in self.samples.items():
            estimate = Estimate.of([*values.values()])
            figures[key] = estimate.within(0.0, self.most(key)) if is_share(key) else estimate
        if ("overbooking", "risk") in self.samples:
            # A promise is kept by each run, and not by their mean.
            for name in ("sold", "risk"):
                found = [run.figures.get(("overbooking", name), 0.0) for run in self.runs]
                figures["overbooking", "highest", name] = max(found)
        return figures

    def most(self, key: Key) -> float:
        """How large a share can be. Under overbooking, more is sold than there is."""
        is_sold = key[0] in ("utilisation", "spare") and ("overbooking", "risk") in self.samples
        return math.inf if is_sold else 1.0

    @property
    def decided(self) -> list[Decided]:
        return [run.decided for run in self.runs if run.decided]

    @cached_property
    def steady(self) -> SteadyState:
        """Of all its runs together, after one warm-up."""
        return SteadyState.of(self.decided, self.runs[0].warmup if self.runs else None)

    def _figures_of(self, run: Run) -> Figures:
        figures = run.figures
        if figures["blocking",] is not None:
            figures = figures | self._zeros | figures
        if run.inventory:
            sizes = run.inventory["network"].items()
            figures = figures | {("network", name): float(size) for name, size in sizes}
        return figures


class Difference(NamedTuple):
    """A group minus its baseline, over the instances that both have."""

    options: Record
    against: Record
    figures: Figures
    steady: SteadyGap | None


def select(runs: list[Run], where: Sequence[str]) -> list[Run]:
    """The runs that meet every `NAME=VALUE`; a name given several values takes any of them."""
    for name, values in _conditions("where", where, [run.options for run in runs]).items():
        runs = [run for run in runs if _matches(run.options.get(name), values)]
    if not runs:
        raise Fault("no run meets every --where", "leave one out", Exit.EMPTY)
    return runs


def group(runs: list[Run], by: Sequence[str] = ()) -> list[Group]:
    """Group by the options named, else by all that differ between the runs, seeds aside."""
    known = [*dict.fromkeys(name for run in runs for name in run.options), "file"]
    names = [_option_named("by", name, known) for name in by] or _options_that_differ(runs, known)
    members: dict[tuple[object, ...], list[Run]] = defaultdict(list)
    for run in runs:
        members[_values(run, names)].append(run)
    reasons = sorted({key for run in runs for key in run.figures if key[0] in _REASONS})
    return [
        Group(dict(zip(names, values, strict=True)), members[values], reasons)
        for values in _in_order(list(members))
    ]


def differences(groups: list[Group], against: Sequence[str] = ()) -> list[Difference]:
    """Each group minus the like group that meets `against`; by default, minus the first method."""
    names = list(groups[0].options)
    if against:
        wanted = _conditions("against", against, [group.options for group in groups])
    elif "method" in names:
        methods = [spell(group.options["method"]) for group in groups]
        wanted = {"method": ["exact" if "exact" in methods else methods[0]]}
    else:
        return []
    baselines = [
        group
        for group in groups
        if all(_matches(group.options[n], v, unused=False) for n, v in wanted.items())
    ]
    if not baselines:
        raise Fault("no group meets every --against", "leave one out", Exit.USAGE)
    # Variants need not form a product: a baseline with a single k serves every k.
    may_differ = [
        name
        for name in names
        if name in wanted
        or (
            section(name) in map(section, wanted)
            and len({baseline.options[name] for baseline in baselines}) == 1
        )
    ]
    return [
        _difference(group, baseline)
        for group in groups
        if group not in baselines
        for baseline in baselines
        if all(
            n in may_differ
            or baseline.options[n] in (UNUSED, group.options[n])
            or not _uses(group, n)
            for n in names
        )
    ]


def _uses(group: Group, name: str) -> bool:
    return group.options[name] != UNUSED


def _difference(group: Group, baseline: Group) -> Difference:
    shared = {run.instance for run in group.runs} & {run.instance for run in baseline.runs}
    figures: Figures = {("pairs",): len(shared)}
    for key, ours in group.samples.items():
        theirs = baseline.samples.get(key, {})
        gaps = [value - theirs[instance] for instance, value in ours.items() if instance in theirs]
        if gaps and key[0] not in ("period", "network", "bound"):
            estimate, most = Estimate.of(gaps), max(group.most(key), baseline.most(key))
            figures[key] = estimate.within(-most, most) if is_share(key) else estimate
    against = {n: v for n, v in baseline.options.items() if v not in (UNUSED, group.options[n])}
    steady = SteadyGap.of((group.decided, group.steady), (baseline.decided, baseline.steady))
    return Difference(group.options, against, figures, steady)


def _options_that_differ(runs: list[Run], known: list[str]) -> list[str]:
    def repeats_traffic_option(name: str) -> bool:
        plain = name.removeprefix("scenario.")
        return plain != name and all(r.options.get(name) == r.options.get(plain) for r in runs)

    names = [
        name
        for name in known
        if name not in SEEDS
        and len({run.options.get(name) for run in runs} - {UNUSED}) > 1
        and not repeats_traffic_option(name)
    ]
    traces = [(_values(run, names), run.instance) for run in runs if run.inventory]
    # Traces that no option tells apart were made in some way that their headers do not show.
    return [*names, "file"] if len(set(traces)) < len(traces) else names


def _values(run: Run, names: list[str]) -> tuple[object, ...]:
    return tuple([run.source if name == "file" else run.options.get(name) for name in names])


def _in_order(rows: list[tuple[object, ...]]) -> list[tuple[object, ...]]:
    """Numbers ascend; other values keep the order in which the study gave them."""
    ranks = [
        {
            value: (1, value) if isinstance(value, int | float) else (0, place)
            for place, value in enumerate(dict.fromkeys(column))
        }
        for column in zip(*rows, strict=True)
    ]
    return sorted(rows, key=lambda row: [rank[v] for rank, v in zip(ranks, row, strict=True)])


def _conditions(flag: str, texts: Sequence[str], among: list[Record]) -> dict[str, list[str]]:
    conditions: dict[str, list[str]] = defaultdict(list)
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise refuse(flag, f"cannot be {text!r}", "give NAME=VALUE, such as method=exact")
        name = _option_named(flag, name, {known for options in among for known in options})
        present = {options.get(name) for options in among} - {UNUSED}
        if not any(_matches(found, [value]) for found in present):
            raise refuse(flag, f"{text} matches no run", nearest(value, map(spell, present)))
        conditions[name].append(value)
    return conditions


def _option_named(flag: str, name: str, known: Iterable[str]) -> str:
    known = list(known)
    name = name.strip().replace("-", "_")
    for spelling in (name, name.removeprefix(section(name.partition(".")[2]) + ".")):
        if spelling in known:
            return spelling
    subject = "the groups do not differ in" if flag == "against" else "the runs do not have"
    raise refuse(flag, f"names {name!r}, which {subject}", nearest(name, known))


def _matches(value: object, texts: list[str], unused: bool = True) -> bool:
    if value == UNUSED:
        return unused
    return any(spell(value) == text or _number(text) == value for text in texts)


def _number(text: str) -> float:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return math.nan
