"""The findings that open the page: a headline and a few sentences."""

from collections import Counter
from collections.abc import Iterator

from tscli.model.estimates import Estimate
from tscli.model.types import Record
from tscli.report.findings import Report
from tscli.report.flat_options import describe
from tscli.report.groups import Difference, Group
from tscli.report.metrics import Run, nested
from tscli.report.page.slices import REASONS
from tscli.report.steady import NOTES, SteadyState, warmup_words


def lead(report: Report) -> tuple[str, list[str]]:
    """The headline, and the paragraphs under it."""
    if run := report.trace:
        tree = nested(run.figures) | (run.inventory or {})
        headline = _headline(run, tree)
        parts = [_blocking(run, tree), _causes(run, tree), _changes(tree)]
        parts += [_protection(tree), _overbooking(tree), _additions(run)]
    else:
        groups = [group for group in report.groups if group.figures.get(("blocking",))]
        groups.sort(key=lambda group: _share(group).mean)
        headline = _study_headline(report, groups)
        parts = [_study(report, groups), _comparison(report.differences), _promises(groups)]
        parts += [_additions(run, f" in {run.source}") for run in report.runs[:3]]
    return headline, [text for part in parts if (text := " ".join(part))]


def _headline(run: Run, tree: Record) -> str:
    if tree["blocking"] is None:
        if added := _records(run, "addition"):
            return f"A plan to add capacity, at a cost of {_amount(sum(a['cost'] for a in added))}"
        sizes = tree["network"]
        return f"A network of {_count(sizes['nodes'], 'node')} and {_count(sizes['links'], 'link')}"
    share = run.steady.shares.get(("blocking",))
    if share and share.mean and not run.steady.caution:
        return f"{_percent(share.mean)} of requests are blocked"
    # Without a steady state, a share would promise more than the run shows.
    blocked = tree["rejected"] + tree["undecided"]
    return f"{blocked:,} of {_count(blocked + tree['accepted'], 'request')} blocked"


def _blocking(run: Run, tree: Record) -> Iterator[str]:
    sizes = tree["network"]
    operators = _count(sizes["operators"], "operator")
    if tree["blocking"] is None:
        yield f"The network has {operators}, {_count(sizes['function_nodes'], 'host')} and"
        yield f"{_count(len(tree['trust']), 'trust relation')}."
        waiting = _count(tree["open"], "request") + " with no decision" * bool(tree["open"])
        yield f"The stream holds {waiting}."
        return
    owners = f"{operators} and " * (sizes["operators"] > 1)
    yield f"A network of {owners}{_count(sizes['nodes'], 'node')} accepted"
    yield f"{tree['accepted']:,} of {_count(tree['requests'], 'request')}."
    if tree["undecided"] or tree["open"]:
        yield f"Time ran out on {tree['undecided']:,}, and {tree['open']:,} have no decision."
    yield from _steady(run.steady)


def _steady(steady: SteadyState) -> Iterator[str]:
    if share := steady.shares.get(("blocking",)):
        yield f"After {warmup_words([steady])}, blocking is {_estimate(share)}."
        if steady.caution:
            yield NOTES[steady.status]


def _causes(run: Run, tree: Record) -> Iterator[str]:
    types = {key[1]: share.mean for key, share in run.steady.shares.items() if len(key) > 1}
    types = types or {name: t["blocking"] or 0 for name, t in tree.get("slice_types", {}).items()}
    if len(types) > 1 and any(types.values()):
        worst = max(types, key=types.__getitem__)
        yield f"Slices of type {worst} fare worst, with {_percent(types[worst])} blocked."
    if reasons := Counter({name: r["requests"] for name, r in tree.get("reasons", {}).items()}):
        ((reason, count),) = reasons.most_common(1)
        words = REASONS.get(reason, f"the reason was {reason}")
        some = f"{count:,} of {tree['rejected']:,} rejections"
        yield f"In {some if count < tree['rejected'] else 'every rejection'}, {words}."
    if (figures := run.resources) and (worst_one := figures.worst(1)):
        network, (resource,) = figures.network, worst_one
        owner = network.operators[network.node_operator[network.resource_node[resource]]]
        name = network.describe(resource) + f" ({owner})" * (len(network.operators) > 1)
        load = f"{figures.mean[resource]:.0%} full on average"
        if count := figures.rejections.item(resource):
            about = "about " * (figures.examined < figures.short_of_room)
            yield f"The worst bottleneck is {name}: it is {load}, and had a part in"
            yield f"{about}{_count(count, 'rejection')}."
        else:
            yield f"The fullest resource is {name}, which is {load}."


def _changes(tree: Record) -> Iterator[str]:
    if changes := tree.get("changes"):
        counts = ((changes["outages"], "outage"), (changes["trust_changes"], "trust change"))
        what = " and ".join(_count(*pair) for pair in counts if pair[0])
        if tree["hit"]:
            yield f"{what} hit slices {_count(tree['hit'], 'time')}:"
            yield f"{tree['restored']:,} found a new route, and {tree['dropped']:,} did not."
        else:
            yield f"{what} hit no slice."
    if tree["moves"]:
        yield f"Making room for new slices took {_count(tree['moves'], 'move')}."


def _protection(tree: Record) -> Iterator[str]:
    if tree.get("protected"):
        yield f"{_count(tree['protected'], 'slice')} had a backup when admitted."
        if tree["backed"] is not None and tree["backed"] < 1:
            yield f"They had one for {_availability(tree['backed'])} of their time."
        if tree["hit"]:
            yield f"A backup took over in {tree['switched']:,} of {_count(tree['hit'], 'hit')}, and"
            yield f"{_availability(tree['delivered'] or 0)} of all promised time was served."
        if ratio := tree.get("spare", {}).get("bandwidth", {}).get("of_working"):
            yield f"For each unit of working bandwidth, {_amount(ratio, 2)} was held spare."
            yield "Utilisation on this page includes the spare."


def _overbooking(tree: Record) -> Iterator[str]:
    if "sold" in (found := tree.get("overbooking", {})):
        yield f"Overbooking was allowed at a risk of {found['allowed']:g}."
        if found["risk"]:
            yield f"The peaks sold on a resource came to {_percent(found['sold'])} of its capacity"
            yield f"at most, and the chance of overload was never above {found['risk']:.3g}."
            yield "Utilisation on this page counts peaks, so it can pass 100%."
        else:
            yield "No resource was sold beyond its capacity."


def _promises(groups: list[Group]) -> Iterator[str]:
    protected = [g.figures.get(("delivered",)) for g in groups if g.figures.get(("protected",))]
    if shares := sorted(share.mean for share in protected if share):
        span = " to ".join(dict.fromkeys(map(_availability, (shares[0], shares[-1]))))
        yield f"Where slices had backups, {span} of the promised time was served."
    keys = [("overbooking", "highest", name) for name in ("sold", "risk")]
    sold, risk = (max((g.figures.get(key, 0) for g in groups), default=0) for key in keys)
    if sold:
        yield f"Under overbooking, the peaks sold on a resource came to {_percent(sold)} of its"
        yield f"capacity at most, and the chance of overload was never above {risk:.3g}."


def _availability(share: float) -> str:
    """With the digits that tell it from the whole."""
    return f"{_amount(100 - float(f'{100 * (1 - share):.2g}'), 12)}%"


def _additions(run: Run, where: str = "") -> Iterator[str]:
    if added := _records(run, "addition"):
        costs: Counter[str] = Counter()
        for record in added:
            costs[record["operator"]] += record["cost"]
        yield f"The plan{where} makes {_count(len(added), 'addition')} of capacity, at a cost of"
        yield f"{_amount(costs.total())}."
        if len(costs) > 1:
            ((operator, cost),) = costs.most_common(1)
            yield f"The largest part, {_amount(cost)}, falls to {operator}."
    for check in (record["checks"][0] for record in _records(run, "plan")):
        share = Estimate(check["blocking"], check.get("low"), check.get("high"), 1)
        yield f"On traffic that its search did not see, the plan blocks {_estimate(share)}."
        if "before" in check:
            yield f"Without it, blocking is {_percent(check['before'])}."
        if "target" in check:
            yield f"The target was {_percent(check['target'])}."
        if "floor" in check:
            yield f"Capacity alone can bring blocking down to {_percent(check['floor'])} at best."


def _records(run: Run, kind: str) -> list[Record]:
    records = run.recording.stream.network_records if run.recording else []
    return [record for record in records if record["type"] == kind]


def _study_headline(report: Report, groups: list[Group]) -> str:
    if not groups:
        return f"{_count(len(report.runs), 'run')} with no decisions"
    low, high = (_percent(_share(groups[end]).mean) for end in (0, -1))
    if low == high:
        return f"{low} of requests are blocked"
    return f"Blocking ranges from {low} to {high}"


def _study(report: Report, groups: list[Group]) -> Iterator[str]:
    totals = report.totals()
    yield f"This report covers {_count(totals['runs'], 'run')}"
    yield f"and {_count(totals['requests'], 'request')}."
    if totals["failed"] or totals["missing"]:
        yield f"It leaves out {_count(totals['failed'], 'failed run')}"
        yield f"and {totals['missing']:,} not yet done."
    if len(groups) == 1:
        yield from _steady(groups[0].steady)
    elif groups:
        for word, group in (("Blocking is lowest", groups[0]), ("It is highest", groups[-1])):
            yield f"{word} with {describe(group.options)}, at {_estimate(_share(group))}."
        if states := [group.steady for group in groups if group.steady.shares]:
            yield f"These figures come after {warmup_words(states)}."
        for caution, count in Counter(s.caution for s in states if s.caution).items():
            yield f"There is no steady state in {count} of the {len(groups)} groups ({caution})."


def _comparison(differences: list[Difference]) -> Iterator[str]:
    """Of the paired differences that their intervals set apart from zero, the largest."""
    gaps = [
        (d.steady.blocking if d.steady else d.figures.get(("blocking",)), d) for d in differences
    ]
    measured = [(gap, d) for gap, d in gaps if gap and gap.margin]
    if clear := [(gap, d) for gap, d in measured if abs(gap.mean) > gap.margins[gap.mean < 0]]:
        gap, largest = max(clear, key=lambda pair: abs(pair[0].mean))
        yield f"On the same traffic, the difference is clear in {len(clear)} of"
        yield f"{_count(len(measured), 'comparison')}."
        yield f"The largest is with {describe(largest.options)}, which blocks"
        yield f"{_amount(100 * abs(gap.mean), 2)} percentage points"
        yield f"{'more' if gap.mean > 0 else 'less'} than {describe(largest.against)}."
    elif measured:
        yield "On the same traffic, no group blocks clearly more or less than its baseline."


def _share(group: Group) -> Estimate:
    return group.steady.shares.get(("blocking",)) or group.figures["blocking",]


def _estimate(share: Estimate) -> str:
    if share.low is None or share.high is None:
        return _percent(share.mean)
    return f"{_percent(share.mean)} (95% interval: {_percent(share.low)} to {_percent(share.high)})"


def _percent(share: float) -> str:
    return f"{_amount(100 * share, 3 if share >= 0.1 else 2)}%"


def _amount(value: float, digits: int = 4) -> str:
    return f"{float(f'{value:.{digits}g}'):,.12f}".rstrip("0").rstrip(".")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}" if number else f"no {noun}s"
