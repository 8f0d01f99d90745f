"""Plans in words."""

import textwrap
from collections.abc import Iterator, Mapping

from tscli.analysis.plan.capacity import Planned
from tscli.artifacts.display import Table, render_table
from tscli.artifacts.tables.names import counted
from tscli.faults import one_line
from tscli.model.types import Record

_CAUSES = {
    "no_trusted_route": "trust",
    "delay": "delay bounds",
    "no_backup": "slices that find no backup",
    "no_host": "functions with no host",
    "endpoint_down": "endpoints that are down",
    "outage": "outages",
    "declined": "--rent-limit",
    "undecided": "--time-limit",
    "no_candidate": "the method's choice of paths",
    "not_found": "the method's choice of paths",
}
_ELSE = "capacity that may not be added"


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def _blocking(slice_type: str | None) -> str:
    return "blocking" if slice_type is None else one_line(f"blocking of {slice_type}")


def _causes(reasons: Mapping[str, float]) -> str:
    """What rejections are due to, the commonest first, and where to turn."""
    ranked = sorted(filter(reasons.__getitem__, reasons), key=lambda name: -reasons[name])
    causes = " and ".join(dict.fromkeys(_CAUSES.get(name, _ELSE) for name in ranked))
    if {"no_trusted_route", "delay"} & set(ranked):
        return f"{causes}; `tscli trust advise` shows which trust would help"
    return causes


def load_text(answer: Record) -> str:
    targets = " and ".join(
        f"{_blocking(t['slice_type'])} within {_percent(t['blocking'])}" for t in answer["targets"]
    )
    rate, high, others = answer["rate"], answer["high"], answer["other_reasons"]
    if rate:
        top = "no known limit" if high is None else _amount(high)
        words = (
            f"The highest arrival rate that keeps {targets} is {_amount(rate)} "
            f"(95% interval: {_amount(answer['low'])} to {top}). That is "
            f"{_amount(answer['erlangs'])} Erlangs, and {rate / answer['given_rate']:.3g} times "
            f"the given rate of {answer['given_rate']:g}."
        )
        if len(answer["targets"]) > 1:
            words += f" The {_blocking(answer['slice_type'])} sets the limit."
    else:
        words = (
            f"No arrival rate keeps {targets}: even on an idle network, "
            f"{_blocking(answer['slice_type'])} is {_percent(answer['floor'])}."
        )
        if answer["fills_first"]:
            words += " Some requests are too large for it; `tscli plan capacity` shows what to add."
    if others:
        words += (
            f" {_percent(sum(others.values()))} of the rejections are due to {_causes(others)}."
        )
    parts = [textwrap.fill(words, 100, break_long_words=False, break_on_hyphens=False) + "\n"]
    if answer["fills_first"]:
        fields = ["name", "operator", "capacity", "utilisation", "rejections"]
        columns = ["resource", "operator", "capacity", "mean utilisation", "share of rejections"]
        rows = [[row[field] for field in fields] for row in answer["fills_first"]]
        parts.append(render_table(Table("What fills first", columns, rows)))
    warmup = f", and left out a warm-up of {answer['warmup']:g} from each run" if rate else ""
    return "\n".join([*parts, f"It simulated {answer['requests']:,} requests{warmup}.\n"])


def capacity_notices(planned: Planned, budget: float | None) -> Iterator[str]:
    """What was added, what the check showed, and why a target is missed if one is."""
    plan, additions = planned.network[-1], planned.additions
    if additions:
        sums: dict[str, float] = {}
        for addition in additions:
            sums[addition["resource"]] = sums.get(addition["resource"], 0) + addition["amount"]
        what = " and ".join(f"{_amount(amount)} {kind}" for kind, amount in sums.items())
        where = counted(len(additions), "place")
        yield one_line(f"added {what} in {where}, at a cost of {_amount(plan['cost'])}")
    else:
        yield "added nothing"
    for check in plan["checks"]:
        name, unseen = _blocking(check.get("slice_type")), _percent(check["blocking"])
        if check.get("low", 0) < check.get("high", 0):
            unseen += f" ({_percent(check['low'])} to {_percent(check['high'])})"
        was = f"was {_percent(check['before'])}, and " if additions else ""
        if "own" in check:
            now = f"{_percent(check['own'])} on the stream's requests, and {unseen} in other orders"
        else:
            now = f"{unseen} on traffic"
        yield f"{name} {was}is {now} that the search did not see"
        judged, target = check["own" if planned.is_list else "blocking"], check.get("target", 1)
        missed = f"{name} misses the target of {_percent(target)}"
        if "floor" in check:
            yield (
                f"{missed}, which is unreachable: capacity can only bring it down to "
                f"{_percent(check['floor'])}, and the rest is due to {_causes(planned.beyond)}"
            )
        elif judged > target and budget is not None:
            yield f"{missed} within the budget of {_amount(budget)}"
        elif check.get("low", judged) <= target < judged and not planned.is_list:
            yield f"the target of {_percent(target)} is within that interval; --effort narrows it"
        elif judged > target:
            yield f"{missed}; try a larger --effort, or plan again from this plan"
    if plan["dropped"]:
        yield f"outages and trust changes also drop {_percent(plan['dropped'])} of the requests"
