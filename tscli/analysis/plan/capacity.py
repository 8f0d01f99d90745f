"""The cheapest capacity that meets targets of blocking, and its check on fresh traffic."""

from collections import Counter
from typing import NamedTuple

from tscli.analysis.plan.market import Market, amounts, raised, tidy
from tscli.analysis.plan.plan_options import TARGET, Aim, Building, Goal
from tscli.analysis.plan.runs import Runs
from tscli.analysis.plan.search import CHECK, Search
from tscli.analysis.reruns import Progress, afresh
from tscli.artifacts.stream import Stream
from tscli.embed.policy import Policy
from tscli.experiments.executors import Pool
from tscli.faults import notice
from tscli.model.types import Floats, Record
from tscli.workload.traffic_options import Traffic

REJECTIONS = 3000
"""The default effort is as many requests as would show this many rejections at the target."""

MOST_EFFORT = 5_000_000
"""And it is at most this many requests."""


class Planned(NamedTuple):
    network: list[Record]
    """With the capacities raised, the additions, and last the `plan` record."""
    events: list[Record]
    additions: list[Record]
    beyond: Counter[str]
    """Where a target is out of reach, the reasons for the rejections that capacity leaves."""
    is_list: bool
    simulated: int


def plan_capacity(
    stream: Stream,
    aim: Aim,
    building: Building,
    policy: Policy,
    traffic: Traffic,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda results, total: results,
) -> Planned:
    market = Market(stream.network, building)
    events = afresh(stream.events(), candidates=True)
    targets = aim.targets() if aim.blocking or building.budget is None else {}
    with Pool(workers, scheduler) as pool:
        runs = Runs(stream, events, policy, traffic, pool, progress)
        if not runs.drawn and traffic != Traffic(seed=traffic.seed):
            notice(
                "the stream has its own requests, so the options that draw traffic have no effect"
            )
        usual = REJECTIONS * runs.per_rejection(targets or {None: TARGET})
        search = Search(market, runs, targets, aim.effort or min(usual, MOST_EFFORT))
        plan = search.plan()
        record, beyond = _check(search, plan, market, runs, targets)
    additions = market.additions(plan)
    kept = (record for record in stream.network_records if record["type"] != "plan")
    network = [*raised(kept, stream.network, amounts(plan)), *additions, record]
    return Planned(network, events, additions, beyond, runs.is_list, runs.simulated)


def _check(
    search: Search, plan: Floats, market: Market, runs: Runs, targets: dict[Goal, float]
) -> tuple[Record, Counter[str]]:
    """The `plan` record. Its traffic had no part in the search, and decides nothing."""
    tally = search.batch("check", CHECK, plan)
    own = None if runs.drawn else search.fitting.tally(plan)
    judged = own if own and runs.is_list else tally
    missed = [goal for goal, target in targets.items() if judged.blocking(goal).mean > target]
    ample = None
    if any(map(judged.floor, missed)):
        room = market.for_sale * search.unit * 10 * len(tally.outcomes[0].kinds)  # For a whole run.
        ample = search.fitting.tally(room) if runs.is_list else search.batch("check", CHECK, room)
    checks, beyond = [], Counter[str]()
    for goal in dict.fromkeys([None, *targets]):
        found = tally.blocking(goal)
        floor = ample.blocking(goal).mean if ample and goal in missed else 0.0
        is_beyond = ample is not None and floor > targets.get(goal, 1.0)
        check = {
            "slice_type": goal,
            "target": targets.get(goal),
            "before": (search.before if plan.any() else judged).blocking(goal).mean,
            "blocking": found.mean,
            "low": found.low,
            "high": found.high,
            "own": own.blocking(goal).mean if own else None,
            "floor": floor if is_beyond else None,
        }
        checks.append({key: value for key, value in check.items() if value is not None})
        if ample and is_beyond:
            beyond = sum((outcome.reasons for outcome in ample.outcomes), Counter())
    if undecided := sum(outcome.reasons["undecided"] for outcome in tally.outcomes):
        notice(f"undecided requests count as blocked: {undecided}; try a longer --time-limit")
    dropped = sum(outcome.dropped for outcome in tally.outcomes)
    record = {
        "type": "plan",
        "cost": tidy(market.cost(plan)),
        "requests": tally.requests(),
        "warmup": tally.warmup,
        "dropped": dropped / sum(len(outcome.kinds) for outcome in tally.outcomes),
        "checks": checks,
    }
    return record, beyond
