"""The figures of one run, from its summary."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from tscli.faults import Fault
from tscli.model.types import Flags, Floats, Record
from tscli.report.recording import Recording
from tscli.report.steady import Decided, SteadyState, is_crowded_out
from tscli.simulation.bottlenecks import ResourceFigures

Key = tuple[str, ...]
"""The name of a figure, as its path in a JSON report."""

Figures = dict[Key, Any]
"""An int is a count, which adds up over runs. A float is averaged. None is not defined."""

STATUSES = ("accepted", "rejected", "undecided", "open")

_SHARES = {"acceptance", "blocking", "capacity_blocking", "blocked_bandwidth", "lost", "delivered"}
_SHARES |= {"backed", "of_capacity", "risk"}


@dataclass
class Run:
    """One trace or one run of a sweep, measured."""

    source: str
    options: Record
    """By flat name, such as `rate` or `method`."""
    instance: tuple[object, ...]
    """Runs of one instance share their random numbers."""
    error: str = ""
    fingerprint: str = ""
    """Equal for the same traffic on the same network."""
    figures: Figures = field(default_factory=dict)
    seconds: Floats = field(default_factory=lambda: np.empty(0))
    curves: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    """For each resource type, times and the busy utilisation around each."""
    bound: Record | None = None
    independent: bool = False
    """Whether any decision was made without being committed."""
    inventory: Record | None = None
    """What a trace holds besides decisions."""
    recording: Recording | None = None
    warmup: float | None = None
    """As given. Without one, `figures` cover the whole run and `steady` finds its own."""
    decided: Decided | None = None
    examine: Callable[[], ResourceFigures] | None = None
    """Works out `resources`, which takes time and which most reports of many runs do not need."""

    @cached_property
    def steady(self) -> SteadyState:
        return SteadyState.of([self.decided] if self.decided else [], self.warmup)

    @cached_property
    def resources(self) -> ResourceFigures | None:
        """The figures of each link and node resource, for a trace that has decisions."""
        return self.examine() if self.examine else None

    def measure(self, summary: Record, warmup: float | None) -> None:
        """Fill in the figures, leaving out the requests that arrive before `warmup`."""
        self.warmup, warmup = warmup, warmup or 0
        try:
            requests = _Requests(summary, warmup)
            self.decided = Decided.of(summary, self.options, self.instance)
            self.figures = requests.figures()
            if requests.decided.any():
                self._measure_utilisation(summary["utilisation"], warmup)
        except (IndexError, KeyError, ValueError, ZeroDivisionError):
            cause = "the columns of a run record do not match"
            raise Fault(cause, "delete the file and sweep again", place=self.source) from None
        self.fingerprint = summary["fingerprint"]
        self.seconds = requests.seconds
        self.independent = any(outcome.get("independent") for outcome in summary["outcomes"])

    def _measure_utilisation(self, utilisation: Record, warmup: float) -> None:
        start, end = utilisation["start"], utilisation["end"]
        if "overbook" in utilisation:
            self.figures["overbooking", "allowed"] = float(utilisation["overbook"])
        for name, series in utilisation["resources"].items():
            count = len(series["mean"])
            width = (end - start) / count
            first = max(0, math.ceil((warmup - start) / width - 1e-9)) if width else 0
            if first >= count:
                continue
            self.figures["period", "start"] = float(start + first * width)
            self.figures["period", "end"] = float(end)
            self.figures["utilisation", name, "mean"] = _mean(series["mean"][first:])
            self.figures["utilisation", name, "busy"] = float(series["busy_onward"][first])
            for operator, shares in series["operators"].items():
                self.figures["utilisation", name, "operators", operator] = _mean(shares[first:])
            if "spare" in series:
                spare, held = _mean(series["spare"][first:]), _mean(series["mean"][first:])
                self.figures["spare", name, "of_capacity"] = spare
                self.figures["spare", name, "of_working"] = _ratio(spare, max(held - spare, 0))
            if "sold_onward" in series:
                for figure in ("sold", "risk"):
                    highest = float(series[f"{figure}_onward"][first])
                    self.figures["overbooking", "resources", name, figure] = highest
                    overall = self.figures.get(("overbooking", figure), 0.0)
                    self.figures["overbooking", figure] = max(highest, overall)
            middles = start + width * (np.arange(first, count) + 0.5)
            self.curves[name] = middles, np.array(series["busy"][first:], dtype=float)


class _Requests:
    """Requests tallied by outcome, so that each figure is a sum over a handful of outcomes."""

    def __init__(self, summary: Record, warmup: float) -> None:
        self.outcomes: list[Record] = summary["outcomes"]
        kept = np.array(summary["requests"]["arrival"], dtype=float) >= warmup
        self.columns = {
            name: np.array(values, dtype=float)[kept]
            for name, values in summary["requests"].items()
            if name != "arrival"
        }
        self.outcome = self.columns["outcome"].astype(int)
        if self.outcome.max(initial=-1) >= len(self.outcomes):
            raise IndexError
        self.count = np.bincount(self.outcome, minlength=len(self.outcomes))
        self.bandwidth = np.bincount(self.outcome, self.columns["bandwidth"], len(self.outcomes))
        self.status = {status: self._having("status", status) for status in STATUSES}
        # An undecided request was not served either; leaving it out would reward timing out.
        self.blocked = self.status["rejected"] | self.status["undecided"]
        self.decided = ~self.status["open"] & (self.count > 0)
        crowded_out = [is_crowded_out(outcome) for outcome in self.outcomes]
        self.crowded_out = np.array([each is True for each in crowded_out], dtype=bool)
        self.unexplained = np.array([each is None for each in crowded_out], dtype=bool)
        period = summary["utilisation"]
        self.duration = max(period["end"] - max(period["start"], warmup), 0)
        seconds = self.columns.get("seconds", np.empty(0))
        self.seconds = seconds[~np.isnan(seconds)]

    def figures(self) -> Figures:
        figures: Figures = {(name,): v for name, v in self._of(self.count >= 0).items()}
        figures |= self._cost_and_time()
        for label in self._values("slice_type"):
            found = self._of(self._having("slice_type", label))
            figures |= {("slice_types", label, name): value for name, value in found.items()}
        reasons = {reason: self._having("reason", reason) for reason in self._values("reason")}
        for reason, these in reasons.items():
            if count := self._total(these & self.status["rejected"]):
                figures["reasons", reason, "requests"] = count
                figures["reasons", reason, "blocking"] = count / self._total(self.decided)
        for reason in self._values("dropped"):
            if count := self._total(self._having("dropped", reason)):
                figures["drop_reasons", reason] = count
        return figures

    def _of(self, these: Flags) -> Record:
        """The figures that are given overall and by slice type, for the outcomes `these`."""
        found = self._blocking(these) | self._disruption(these) | self._revenue(these)
        return found | self._protection(these)

    def _blocking(self, these: Flags) -> Record:
        found: Record = {"requests": self._total(these)}
        found |= {status: self._total(these & flags) for status, flags in self.status.items()}
        found |= dict.fromkeys(("acceptance", "blocking", "capacity_blocking", "blocked_bandwidth"))
        if decided := self._total(these & self.decided):
            found["acceptance"] = found["accepted"] / decided
            found["blocking"] = self._total(these & self.blocked) / decided
            if not self._total(these & self.unexplained):
                found["capacity_blocking"] = self._total(these & self.crowded_out) / decided
            offered = self.bandwidth[these & self.decided].sum() or 1
            found["blocked_bandwidth"] = float(self.bandwidth[these & self.blocked].sum() / offered)
        return found

    def _disruption(self, these: Flags) -> Record:
        hit, moves = self._times("hit", these), self._times("moves", these)
        dropped = self._total(these & ~self._having("dropped", None))
        decided = self._total(these & self.decided)
        return {
            "hit": hit,
            "restored": hit - dropped,
            "dropped": dropped,
            "lost": _ratio(self._total(these & self.blocked) + dropped, decided),
            "moves": moves,
            "moves_per_request": _ratio(moves, decided),
        }

    def _protection(self, these: Flags) -> Record:
        """Only for a run in which some request asked for a backup."""
        if "backed" not in self.columns:
            return {}
        protected = these & self.status["accepted"] & ~self._having("protect", None)
        served = self.columns.get("served", self.columns["promised"])
        backed, served = (c[protected[self.outcome]] for c in (self.columns["backed"], served))
        return {
            "protected": self._total(protected),
            "switched": self._times("switched", these),
            "backed": _ratio(math.fsum(backed), math.fsum(served)),
        }

    def _revenue(self, these: Flags) -> Record:
        """What is weighted by time. Run records of the first release do not hold the times."""
        if "promised" not in self.columns or not self._total(these & self.decided):
            return {}
        accepted = (these & self.status["accepted"])[self.outcome]
        promised, bandwidth, asked, taken = (
            self.columns[name][accepted] for name in ("promised", "bandwidth", "asked", "taken")
        )
        served = self.columns.get("served", self.columns["promised"])[accepted]
        revenue = math.fsum(asked * served)
        # Where no time passes, as for requests that have no times, all slices weigh the same.
        weights = served if promised.any() else np.ones(len(served))
        return {
            "carried": math.fsum(bandwidth * served),
            "delivered": _ratio(math.fsum(served), math.fsum(promised)),
            "revenue": revenue,
            "revenue_rate": _ratio(revenue, self.duration),
            "consumed": math.fsum(taken * served),
            "revenue_ratio": _ratio(math.fsum(asked * weights), math.fsum(taken * weights)),
        }

    def _cost_and_time(self) -> Figures:
        figures: Figures = {}
        accepted = self.status["accepted"][self.outcome]
        if accepted.any():
            cost, delay = self.columns["cost"][accepted], self.columns["delay"][accepted]
            figures["cost", "mean"] = float(cost.mean())
            figures["cost", "total"] = float(cost.sum())
            figures["delay", "mean"] = float(delay.mean())
            figures["delay", "max"] = float(delay.max())
        if len(self.seconds):
            median, slow = np.quantile(self.seconds, (0.5, 0.99)).tolist()
            figures["seconds", "mean"] = float(self.seconds.mean())
            figures["seconds", "median"] = median
            figures["seconds", "p99"] = slow
        figures["handovers",] = self._total(self._having("handover", True))
        return figures

    def _having(self, name: str, value: object) -> Flags:
        return np.array([outcome.get(name) == value for outcome in self.outcomes], dtype=bool)

    def _values(self, name: str) -> list[str]:
        return sorted({outcome[name] for outcome in self.outcomes if name in outcome})

    def _times(self, name: str, these: Flags) -> int:
        return int(self.count[these] @ np.array([o.get(name, 0) for o in self.outcomes])[these])

    def _total(self, these: Flags) -> int:
        return int(self.count[these].sum())


def is_share(key: Key) -> bool:
    """Whether a figure is a probability or a part of a whole, and so lies between 0 and 1."""
    return key[0] == "utilisation" or key[-1] in _SHARES


def load_words(protects: bool, overbooks: bool) -> str:
    """What a title must add to say what its utilisation counts."""
    return ", as peaks sold" * overbooks + ", spare included" * protects


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _mean(values: list[float]) -> float:
    return math.fsum(values) / len(values)


def nested(figures: Figures) -> Record:
    """Figures as a JSON report holds them."""
    tree: Record = {}
    for (*path, name), value in figures.items():
        branch = tree
        for step in path:
            branch = branch.setdefault(step, {})
        branch[name] = value
    return tree
