"""Blocking in the steady state: the warm-up that an empty start needs, and a 95% interval."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from tscli.model.estimates import Estimate, student
from tscli.model.types import Flags, Floats

WINDOWS = 40
"""A run is searched for its warm-up, and for a trend, in this many equal parts."""

SHORTFALL = 0.1
"""The network has filled once its load lacks this share of the load's standard deviation."""

BATCHES = (5, 20)
"""The fewest and the most batches of one run. A batch should last two holding times."""

FEWEST = 50
"""With fewer requests after the warm-up, a run is too short."""

BURSTS = 3.0
"""Once this many bursts of rejections are seen, their spread counts as much as theory's."""

Status = Literal[
    "settled", "too_short", "short_warmup", "never_leave", "rate_drifts", "load_drifts"
]


@dataclass(frozen=True)
class Sample:
    """The decided requests of one run, in order of arrival."""

    arrival: Floats
    blocked: Flags
    holding: Floats
    """How long each held resources: 0 if it took none, and infinite if it never leaves."""
    size: "Floats | None" = None
    """What each weighs in the load, such as its bandwidth. By default all weigh the same."""
    load: "Floats | None" = None
    """The mean load in `WINDOWS` parts of the run, for where holding times are only a guess."""
    instance: object = None
    """Runs that name the same instance share their random numbers, and count as one."""

    @cached_property
    def start(self) -> float:
        """Time 0, unless the first arrival comes too late for the run to have begun then."""
        first, moments = float(self.arrival[0]), np.count_nonzero(np.diff(self.arrival))
        return 0.0 if first * moments <= 10 * (self.end - first) else first

    @property
    def end(self) -> float:
        return float(self.arrival[-1])

    @property
    def is_timed(self) -> bool:
        """Whether any time passes between its requests."""
        return len(self.arrival) > 0 and self.end - self.arrival[0] > 1e-200

    @cached_property
    def sizes(self) -> Floats:
        if self.size is None or not self.size.any():
            return np.ones(len(self.arrival))
        return self.size / self.size.max()

    def loads(self, start: float, length: float, count: int) -> Floats:
        """The mean load in each of `count` equal parts of a period."""
        # A request that took nothing would leave rounding errors, which may look like a trend.
        sizes = self.sizes * (self.holding > 0)
        steps = np.concatenate([sizes, -sizes])
        times = np.concatenate([self.arrival, self.arrival + self.holding])
        times = np.clip(times - start, 0, length) / length * count
        window = times.astype(int)
        whole = np.bincount(window, steps, count + 1).cumsum()
        return (whole - np.bincount(window, steps * (times - window), count + 1))[:count]


class Steady(NamedTuple):
    """The share blocked of the `requests` that arrive from time `warmup` on."""

    blocking: float
    low: float
    high: float
    warmup: float
    requests: int
    status: Status
    """Unless it is `settled`, the figures describe these requests and no steady state."""


def steady_state(samples: Sequence[Sample], warmup: float | None = None) -> Steady | None:
    """The estimate from one run or several. None if no time passes, or no request is left."""
    if not (timed := [sample for sample in samples if sample.is_timed]):
        return None
    settled = Settling(timed, warmup)
    if (share := settled.share([sample.blocked for sample in timed])) is None:
        return None
    assert share.low is not None and share.high is not None
    return Steady(
        share.mean, share.low, share.high, settled.warmup, settled.requests, settled.status
    )


class Settling:
    """Timed runs of one system with their common warm-up, from which any share can be estimated.

    Rejections are too rare to show the warm-up, so it is found from the load. A network that
    starts empty lacks, at time t, the slices that would have come before the start and stayed
    longer than t. The holding times give that shortfall, and the warm-up lasts until it is lost
    in the load's own noise. The marginal standard error rule (MSER) then lengthens it if the
    load shows a slower start. It is cut off at about half of a run.
    """

    def __init__(self, samples: Sequence[Sample], warmup: float | None = None) -> None:
        self.samples = samples
        self._span = min(s.end - s.start for s in samples)
        filled = self._measure_stays()
        needed = _rounded_up(max(filled, self._slow_start(filled)))
        length = min(needed, _rounded_up(self._span / 2))
        self._cuts = [s.start + length if warmup is None else warmup for s in samples]
        self.warmup = min(self._cuts)
        self._kept = [s.arrival >= cut for s, cut in zip(samples, self._cuts, strict=True)]
        self.requests = sum(int(kept.sum()) for kept in self._kept)
        self._left = min(s.end - cut for s, cut in zip(samples, self._cuts, strict=True))
        self._batches = int(np.clip(self._left / (2 * self._memory or 1e-300), *BATCHES))
        names = [n if s.instance is None else (s.instance,) for n, s in enumerate(samples)]
        numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
        self._instances = [numbers[name] for name in names]
        self.instances = len(numbers)
        self.status = self._judge(needed)

    def share(self, hits: Sequence[Flags], among: Sequence[Flags] = ()) -> Estimate | None:
        """The share of `hits` after the warm-up, given by run, in all requests or `among` some.

        Rejections come in bursts, so n requests say only as much as n / D independent ones. The
        dispersion D is measured between instances, or between the batches of a lone instance,
        and widened by Student's t. Few bursts cannot show it, so it is blended with that of a
        loss system which holds as many slices. The interval is Jeffreys' for n / D trials, which
        is skewed as rare events are, and has a width even where there were none.
        """
        from scipy.special import betaincinv

        # Runs of one instance repeat each other, so they add no trials.
        copies = len(self.samples) / self.instances
        count, total = (tally / copies for tally in self._tallies(hits, among))
        if not (requests := float(total.sum())):
            return None
        share, parts = float(count.sum()) / requests, int(np.count_nonzero(total))
        dispersion = 1 + math.sqrt(self._live * requests * copies / self.requests)
        if 0 < share < 1 and parts > 1:
            variance = float(np.square(count - share * total).sum()) * parts / (parts - 1)
            seen = variance / (requests * share * (1 - share))
            seen *= (student(parts - 1) / student(10**9)) ** 2
            bursts = requests * min(share, 1 - share) / dispersion
            dispersion += (seen - dispersion) * bursts / (bursts + BURSTS)
        trials = requests / max(dispersion, 1.0)
        some, rest = trials * share, trials * (1 - share)
        low = min(float(betaincinv(some + 0.5, rest + 0.5, 0.025)), share)
        # A run that chanced to block little also shows too small a D, so the top gets a trial more.
        high = max(float(betaincinv(some + 0.5 + min(some, 1), rest + 0.5, 0.975)), share)
        return Estimate(share, low, high, self.instances)

    def _tallies(self, hits: Sequence[Flags], among: Sequence[Flags]) -> tuple[Floats, Floats]:
        """The hits and the requests of each instance, or of each batch of a lone instance."""
        size = self.instances if self.instances > 1 else self._batches
        count, total = np.zeros(size), np.zeros(size)
        for number, sample in enumerate(self.samples):
            kept = self._kept[number] & among[number] if among else self._kept[number]
            if self.instances > 1:
                part = np.full(np.count_nonzero(kept), self._instances[number])
            else:
                cut = max(self._cuts[number], sample.start)
                when = (sample.arrival[kept] - cut) / (sample.end - cut or 1.0)
                part = np.minimum((when * size).astype(int), size - 1)
            count += np.bincount(part, hits[number][kept], size)
            total += np.bincount(part, minlength=size)
        return count, total

    def _measure_stays(self) -> float:
        """Note what the holding times say of the load, and return how long it takes to build up."""
        holding = np.concatenate([s.holding for s in self.samples])
        sizes = np.concatenate([s.sizes for s in self.samples])
        passing = (holding > 0) & (holding < math.inf) & (sizes > 0)
        order = np.argsort(-holding[passing])
        holding, sizes = holding[passing][order] / self._span, sizes[passing][order]
        holding = np.minimum(holding, 1e6)
        rate = self._span / sum(s.end - s.start for s in self.samples)
        self._live = rate * float(np.minimum(holding, 1).sum())
        """The mean number of live slices."""
        self._memory = 0.0
        """How long the load remembers: the mean time that a live slice has yet to stay."""
        if not (work := float(sizes @ holding)):
            return 0.0
        self._memory = self._span * float(sizes @ holding**2) / (2 * work)
        times = np.append(holding, 0.0)
        shortfall = rate * np.append(0.0, (sizes.cumsum() * -np.diff(times)).cumsum())
        deviation = math.sqrt(rate * float(sizes**2 @ holding))
        return self._span * float(np.interp(SHORTFALL * deviation, shortfall, times))

    def _slow_start(self, filled: float) -> float:
        """Where MSER cuts the mean load, if that is far better than a cut at `filled`.

        On a short run MSER also cuts chance swings, which would bias the estimate.
        """
        span = self._span
        curves = [
            s.loads(s.start, span, WINDOWS) if s.load is None else s.load for s in self.samples
        ]
        load = np.sum(curves, axis=0)
        first = min(math.ceil(filled / self._span * WINDOWS), WINDOWS // 2)
        noise = (1e-3 * load.mean()) ** 2
        errors = [
            (load[cut:].var() + noise) / (WINDOWS - cut) for cut in range(first, WINDOWS // 2 + 1)
        ]
        best = int(np.argmin(errors))
        return (first + best) * self._span / WINDOWS if errors[best] < errors[0] / 3 else 0.0

    def _judge(self, needed: float) -> Status:
        runs = list(zip(self.samples, self._cuts, strict=True))
        # Slices that come early and stay for good are only a background to those that pass.
        early = min(needed, self._span / 2) if self._memory else -1.0
        if any((s.holding[s.arrival - s.start > early] == math.inf).any() for s, _ in runs):
            return "never_leave"
        if self.requests < FEWEST or self._left <= 0:
            return "too_short"
        starts, left = [(s, max(cut, s.start)) for s, cut in runs], min(self._left, self._span)
        times = np.concatenate([(s.arrival - start) / left for s, start in starts])
        if _drifts(np.histogram(times, WINDOWS, (0, 1))[0]):
            return "rate_drifts"
        if needed > self._span / 2 and any(cut < s.start + needed for s, cut in runs):
            return "too_short"
        if any(cut < s.start + needed / 2 for s, cut in runs):
            return "short_warmup"
        if _drifts(np.sum([s.loads(start, left, self._batches) for s, start in starts], axis=0)):
            return "load_drifts"
        if self.instances == 1 and self._left < 2 * BATCHES[0] * self._memory:
            return "too_short"
        return "settled"


def _drifts(values: Floats) -> bool:
    """Whether a line through the values changes by over a tenth, and by more than chance."""
    count = len(values)
    place = np.arange(count) - (count - 1) / 2
    slope = float(place @ values / (place @ place))
    scatter = float(np.square(values - values.mean() - slope * place).sum()) / (count - 2)
    chance = student(count - 2, 0.999) * math.sqrt(scatter / (place @ place))
    return abs(slope) > max(chance, 0.1 * abs(float(values.mean())) / count)


def _rounded_up(time: float) -> float:
    """To two digits, so that it can be typed as `--warmup`."""
    if time < 1e-300:
        return 0.0
    exponent = math.floor(math.log10(time)) - 1
    return float(f"{math.ceil(time / 10.0**exponent - 1e-9)}e{exponent}")
