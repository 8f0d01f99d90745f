"""The steady state of a run or a group of runs, as reports give it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tscli.model.estimates import Estimate
from tscli.model.steady import WINDOWS, Sample, Settling
from tscli.model.types import Flags, Ints, Record
from tscli.simulation.blame import DUE_TO_OUTAGES

NOTES = {
    "unmeasured": "No requests were decided over a stretch of time.",
    "too_short": "The run is too short to show a steady state. Simulate for longer.",
    "short_warmup": "The network is still filling when --warmup ends. Give more, or leave it out.",
    "never_leave": "The run never settles: slices that never leave keep filling the network.",
    "rate_drifts": "The run never settles: its arrival rate keeps rising or falling.",
    "load_drifts": "The run never settles: its load keeps rising or falling.",
}
"""What each status but `settled` means."""

CAUTIONS = {"too_short": "too short", "short_warmup": "warm-up too short"} | dict.fromkeys(
    ("never_leave", "rate_drifts", "load_drifts"), "never settles"
)
"""The same in a word or two."""


@dataclass
class Decided:
    """The decided requests of a run, warm-up included."""

    sample: Sample
    outcomes: list[Record]
    outcome: Ints

    @classmethod
    def of(cls, summary: Record, options: Record, instance: object) -> "Decided":
        """From the body of a run record."""
        outcomes, columns = summary["outcomes"], summary["requests"]
        outcome = np.array(columns["outcome"], dtype=np.int32)

        def flags(test: Callable[[Record], object]) -> Flags:
            return np.array([bool(test(o)) for o in outcomes], dtype=bool)[outcome]

        load = None
        if "promised" in columns:
            holding = np.array(columns.get("served", columns["promised"]), dtype=float)
        else:
            # The first release kept no holding times. Its sweeps drew them as exponential.
            mean = options.get("holding") or options.get("scenario.holding")
            spread = (np.arange(1, len(outcome) + 1) * (math.sqrt(5) - 1) / 2) % 1
            holding = -np.log(spread) * (mean if isinstance(mean, int | float) else 10)
            curves = [kind["mean"] for kind in summary["utilisation"]["resources"].values()]
            load = sum((np.array(c) for c in curves if len(c) == WINDOWS), np.zeros(WINDOWS))
        holding[flags(lambda o: o.get("stays") and "dropped" not in o)] = math.inf
        holding[flags(lambda o: o["status"] != "accepted" or o.get("independent"))] = 0.0
        kept = flags(lambda o: o["status"] != "open")
        arrival, size = (np.array(columns[n], dtype=float)[kept] for n in ("arrival", "bandwidth"))
        blocked = flags(lambda o: o["status"] != "accepted")[kept]
        sample = Sample(arrival, blocked, holding[kept], size, load, instance)
        return cls(sample, outcomes, outcome[kept])

    def having(self, **fields: object) -> Flags:
        """Which requests have an outcome with these fields."""
        matches = [all(o.get(name) == v for name, v in fields.items()) for o in self.outcomes]
        return np.array(matches, dtype=bool)[self.outcome]

    def crowded_out(self, answer: bool | None) -> Flags:
        """For which requests `is_crowded_out` gives this answer."""
        matches = [is_crowded_out(outcome) is answer for outcome in self.outcomes]
        return np.array(matches, dtype=bool)[self.outcome]


def is_crowded_out(outcome: Record) -> bool | None:
    """Whether an outcome of a summary is capacity blocking; None if it does not say."""
    if outcome["status"] != "rejected" or outcome.get("reason") in DUE_TO_OUTAGES:
        return False
    return outcome.get("fits_empty")


@dataclass
class SteadyState:
    """Shares of the requests that arrive after a warm-up."""

    status: str = "unmeasured"
    warmup: float | None = None
    given: bool = False
    """Whether the warm-up was given, and not found from the data."""
    requests: int = 0
    shares: dict[tuple[str, ...], Estimate] = field(default_factory=dict)
    """Blocking, capacity blocking and blocking by slice type, named as a run's figures are."""

    @classmethod
    def of(cls, runs: Sequence[Decided], warmup: float | None) -> "SteadyState":
        runs = [run for run in runs if run.sample.is_timed]
        if not runs or not (settled := Settling([run.sample for run in runs], warmup)).requests:
            return cls()
        blocked = [run.sample.blocked for run in runs]
        found: dict[tuple[str, ...], Estimate | None] = {("blocking",): settled.share(blocked)}
        if not any(run.crowded_out(None).any() for run in runs):
            crowded_out = [run.crowded_out(True) for run in runs]
            found["capacity_blocking",] = settled.share(crowded_out)
        labels = {o["slice_type"] for run in runs for o in run.outcomes if "slice_type" in o}
        for label in sorted(labels):
            among = [run.having(slice_type=label) for run in runs]
            found["slice_types", label, "blocking"] = settled.share(blocked, among)
        shares = {key: share for key, share in found.items() if share}
        return cls(settled.status, settled.warmup, warmup is not None, settled.requests, shares)

    @property
    def caution(self) -> str | None:
        """In a word or two, why the shares are not those of a steady state."""
        return CAUTIONS.get(self.status)

    def figures(self) -> dict[tuple[str, ...], Any]:
        """To stand beside a group's other figures."""
        about = {("warmup",): self.warmup, ("requests",): self.requests, ("status",): self.status}
        return {("steady_state", *key): value for key, value in (self.shares | about).items()}

    def record(self) -> Record:
        """The `steady_state` of a JSON report."""
        types = {key[1]: _ends(share) for key, share in self.shares.items() if len(key) > 1}
        return _ends(self.shares.get(("blocking",))) | {
            "warmup": self.warmup,
            "requests": self.requests,
            "status": self.status,
            "note": NOTES.get(self.status),
            "capacity_blocking": _ends(self.shares.get(("capacity_blocking",))),
            "slice_types": types,
        }


@dataclass
class SteadyGap:
    """The steady-state blocking of some runs minus that of others, instance by instance."""

    blocking: Estimate
    warmup: float

    @classmethod
    def of(cls, *sides: tuple[Sequence[Decided], SteadyState]) -> "SteadyGap | None":
        """Both sides lose the longer warm-up, so that they are compared on the same requests."""
        if not all(steady.shares for _, steady in sides):
            return None
        warmup = max(steady.warmup or 0.0 for _, steady in sides)
        ours, theirs = (_by_instance(runs, warmup) for runs, _ in sides)
        if not (shared := [instance for instance in ours if instance in theirs]):
            return None
        gap = Estimate.of([ours[i] - theirs[i] for i in shared]).within(-1.0, 1.0)
        if not any(ours[i] or theirs[i] for i in shared):
            above, below = (steady.shares["blocking",].high or 0.0 for _, steady in sides)
            gap = replace(gap, low=-below, high=above)
        elif gap.is_flat:
            gap = replace(gap, low=None, high=None)
        return cls(gap, warmup)

    def figures(self) -> dict[tuple[str, ...], Any]:
        return {
            ("steady_state", "blocking"): self.blocking,
            ("steady_state", "warmup"): self.warmup,
        }

    def record(self) -> Record:
        return _ends(self.blocking) | {"warmup": self.warmup}


def warmup_words(states: Sequence[SteadyState]) -> str:
    """Such as `a warm-up of 43, found from the data`."""
    times = [state.warmup for state in states if state.warmup is not None]
    span = " to ".join(dict.fromkeys(f"{time:.12g}" for time in (min(times), max(times))))
    return f"a warm-up of {span}, {'as given' if states[0].given else 'found from the data'}"


def _by_instance(runs: Sequence[Decided], warmup: float) -> dict[object, float]:
    blocked: dict[object, list[Flags]] = {}
    for sample in (run.sample for run in runs):
        if len(kept := sample.blocked[sample.arrival >= warmup]):
            blocked.setdefault(sample.instance, []).append(kept)
    return {instance: float(np.concatenate(parts).mean()) for instance, parts in blocked.items()}


def _ends(share: Estimate | None) -> Record:
    values = (share.mean, share.low, share.high) if share else (None, None, None)
    return dict(zip(("blocking", "low", "high"), values, strict=True))
